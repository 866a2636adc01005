"""What setpoints mean in the true world."""

import cmath
import math

from hil.config.scenario import Scenario
from hil.fcu.estimate import Estimate
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.fcu.model.modes import Modes
from hil.fcu.model.parameters import Parameters
from hil.fcu.setpoint_forms import (
    BODY,
    OFFSET,
    attitude_and_rates,
    motion_values,
)
from hil.mavlink import setpoints as wire
from hil.mavlink.axes import rates_from_wire
from hil.mavlink.messages import Command


class Setpoints:
    """One that the autopilot would not take in any mode raises a Refusal."""

    def __init__(
        self, scenario: Scenario, parameters: Parameters, estimate: Estimate, modes: Modes
    ) -> None:
        self._fcu, self._full_thrust_n = scenario.fcu, scenario.vehicle.full_thrust_n
        self._parameters, self._estimate, self._modes = parameters, estimate, modes
        self._rules, self._body = modes.autopilot.rules, modes.body

    def target_of(self, setpoint: wire.Setpoint) -> Target:
        return self._stance(setpoint) if isinstance(setpoint, Command) else self._motion(setpoint)

    def _stance(self, command: Command) -> Stance:
        attitude, rates = attitude_and_rates(command, self._rules)
        attitude = attitude and self._estimate.true_attitude(attitude)
        thrust, tuning = min(max(command.thrust, 0.0), 1.0), self._parameters.tuning
        if tuning.thrust_is_climb_rate:
            stick, limits = 2 * thrust - 1, tuning.setpoint_limits
            climb_mps = stick * (limits.up_mps if stick > 0 else limits.down_mps)
            return Stance(
                attitude, rates_from_wire(*rates), None, climb_mps, limits.vertical_accel_mps2
            )
        if tuning.boosts_thrust:  # Up to tenfold, and faded out by 90°.
            upright = self._body.up_in_body[2]
            thrust = min(thrust * (min(max(10 * upright, 0.0), 1.0) / max(upright, 0.1)), 1.0)
        force_n = self._fcu.thrust_share(thrust) * self._full_thrust_n
        return Stance(attitude, rates_from_wire(*rates), force_n)

    def _motion(self, target: wire.PositionTarget) -> Motion:
        frame, body, estimate = target.frame, self._body, self._estimate
        values = motion_values(target, self._rules)
        x, y, z, north, east, down, north_2, east_2, down_2, yaw, yaw_rate = values
        # As complex numbers, (forward, right) is a quarter turn from (north, east).
        turn = cmath.rect(1, body.heading_rad - math.pi / 2) if frame in BODY else 1

        def across(north: float, east: float) -> complex | None:
            return None if math.isnan(north) else complex(east, north) * turn

        if target.is_global:
            place = None if math.isnan(x) else estimate.true_place_at(x, y)
            height_m = self._modes.places.true_height_m(frame, z)
        elif frame in OFFSET:
            place = None if (offset := across(x, y)) is None else body.place + offset
            height_m = body.height_m - z
        else:
            place = None if math.isnan(x) else estimate.true_place(x, y)
            height_m = estimate.true_height_m(-z)
        is_relative = frame in BODY and self._rules == "ardupilot"
        heading_rad = body.heading_rad - yaw if is_relative else estimate.true_heading_rad(yaw)
        return Motion(
            self._parameters.tuning.setpoint_limits,
            place,
            _given(height_m),
            across(north, east),
            _given(-down),
            across(north_2, east_2),
            _given(-down_2),
            _given(heading_rad),
            _given(-yaw_rate),
        )


def _given(value: float) -> float | None:
    return None if math.isnan(value) else value
