"""Which setpoints each autopilot takes, and what they mean in the true world."""

import cmath
import math

from hil.config.scenario import Scenario
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.fcu.model.estimate import Estimate
from hil.fcu.model.modes import Modes
from hil.fcu.model.parameters import Parameters
from hil.fcu.model.refusal import Refusal
from hil.mavlink import setpoints as wire
from hil.mavlink.axes import rates_from_wire
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Command

_BODY = (mavlink.MAV_FRAME_BODY_NED, mavlink.MAV_FRAME_BODY_OFFSET_NED)
_OFFSET = (*_BODY, mavlink.MAV_FRAME_LOCAL_OFFSET_NED)
ABOVE_THE_SEA = (mavlink.MAV_FRAME_GLOBAL_INT, mavlink.MAV_FRAME_GLOBAL)
ABOVE_HOME = (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT)
ABOVE_TERRAIN = (mavlink.MAV_FRAME_GLOBAL_TERRAIN_ALT_INT, mavlink.MAV_FRAME_GLOBAL_TERRAIN_ALT)
_FRAMES = {
    ("px4", False): (mavlink.MAV_FRAME_LOCAL_NED, mavlink.MAV_FRAME_BODY_NED),
    ("px4", True): (ABOVE_THE_SEA[0], ABOVE_HOME[0], ABOVE_TERRAIN[0]),
    ("ardupilot", False): (mavlink.MAV_FRAME_LOCAL_NED, *_OFFSET),
    ("ardupilot", True): (*ABOVE_THE_SEA, *ABOVE_HOME, *ABOVE_TERRAIN),
}
_GROUPS = (wire.NO_POSITION, wire.NO_VELOCITY, wire.NO_ACCELERATION)
_NOT_FINITE = "it held a value that is not finite"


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

    def true_height_m(self, frame: int, altitude_m: float) -> float:
        """Of an altitude in one of the global frames."""
        if frame in ABOVE_TERRAIN:
            return altitude_m
        base_m = self._estimate.origin.altitude_m
        if frame in ABOVE_HOME:
            base_m = self._modes.reported_home[2]
        return self._estimate.true_height_m(altitude_m - base_m)

    def _stance(self, command: Command) -> Stance:
        rates, thrust, attitude = command.rates_radps, command.thrust, None
        if command.type_mask != wire.BODY_RATES_AND_THRUST:
            attitude, rates = self._attitude_and_rates(command)
        if not math.isfinite(sum(rates) + thrust):
            raise Refusal(_NOT_FINITE, rule="finite")
        thrust, tuning = min(max(thrust, 0.0), 1.0), self._parameters.tuning
        if tuning.thrust_is_climb_rate:
            stick, limits = 2 * thrust - 1, tuning.setpoint_limits
            climb_mps = stick * (limits.up_mps if stick > 0 else limits.down_mps)
            return Stance(attitude, rates_from_wire(*rates), None, climb_mps)
        if tuning.boosts_thrust:  # Up to tenfold, and faded out by 90°.
            upright = self._body.up_in_body[2]
            thrust = min(thrust * (min(max(10 * upright, 0.0), 1.0) / max(upright, 0.1)), 1.0)
        force_n = self._fcu.thrust_share(thrust) * self._full_thrust_n
        return Stance(attitude, rates_from_wire(*rates), force_n)

    def _attitude_and_rates(self, command: Command) -> tuple[tuple[float, ...] | None, wire.Vector]:
        mask, is_px4 = command.type_mask, self._rules == "px4"
        has_attitude, unused_rates = not mask & wire.NO_ATTITUDE, mask & wire.NO_RATES
        if mask & (wire.NO_THRUST | wire.THRUST_BODY):
            raise _wrong_mask(mask, "gives no plain thrust")
        if not is_px4 and unused_rates not in (0, wire.NO_RATES):
            raise _wrong_mask(mask, "gives only some of the body rates")
        if is_px4 and not has_attitude and unused_rates & 3:
            raise _wrong_mask(mask, "gives neither an attitude nor roll and pitch rates")
        if is_px4 and has_attitude:
            unused_rates |= 3  # It adds only the yaw rate to an attitude.
        roll, pitch, yaw = (
            0.0 if unused_rates >> axis & 1 else rate
            for axis, rate in enumerate(command.rates_radps)
        )
        if not has_attitude:
            return None, (roll, pitch, yaw)
        if not math.isfinite(length := math.hypot(*command.attitude)):
            raise Refusal(_NOT_FINITE, rule="finite")
        if not length or (abs(length**2 - 1) >= 1e-3 and not is_px4):
            raise Refusal("its quaternion was not of unit length", rule="mask")
        unit = tuple(part / length for part in command.attitude)
        return self._estimate.true_attitude(unit), (roll, pitch, yaw)

    def _motion(self, target: wire.PositionTarget) -> Motion:
        frame, body, estimate = target.frame, self._body, self._estimate
        if frame not in _FRAMES[self._rules, target.is_global]:
            raise Refusal(f"the autopilot does not take frame {frame} there", rule="mask")
        values = self._px4_values(target) if self._rules == "px4" else _ardupilot_values(target)
        x, y, z, north, east, down, north_2, east_2, down_2, yaw, yaw_rate = values
        # As complex numbers, (forward, right) is a quarter turn from (north, east).
        turn = cmath.rect(1, body.heading_rad - math.pi / 2) if frame in _BODY else 1

        def across(north: float, east: float) -> complex | None:
            return None if math.isnan(north) else complex(east, north) * turn

        if target.is_global:
            place = None if math.isnan(x) else estimate.true_place_at(x, y)
            height_m = self.true_height_m(frame, z)
        elif frame in _OFFSET:
            place = None if (offset := across(x, y)) is None else body.place + offset
            height_m = body.height_m - z
        else:
            place = None if math.isnan(x) else estimate.true_place(x, y)
            height_m = estimate.true_height_m(-z)
        is_relative = frame in _BODY and self._rules == "ardupilot"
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

    def _px4_values(self, target: wire.PositionTarget) -> list[float]:
        """PX4 takes each axis by itself, and reads NaN as "not given"."""
        mask = target.type_mask
        if target.frame in _BODY:
            mask = _whole_groups(mask) | wire.NO_POSITION
        elif target.is_global and mask & wire.NO_POSITION:
            mask |= wire.NO_POSITION
        values = target._replace(type_mask=mask).masked()
        given = [math.isfinite(value) for value in values[:9]]
        if any(map(math.isinf, values)):
            raise Refusal(_NOT_FINITE, rule="finite")
        if mask & wire.FORCE and any(given[6:]):
            raise _wrong_mask(target.type_mask, "gives a force")
        if not all(any(given[axis::3]) for axis in range(3)) or given[::3] != given[1::3]:
            if any(not (mask >> bit & 1 or is_given) for bit, is_given in enumerate(given)):
                raise Refusal(_NOT_FINITE, rule="finite")
            raise _wrong_mask(target.type_mask, f"leaves an axis open in frame {target.frame}")
        return values


def _ardupilot_values(target: wire.PositionTarget) -> list[float]:
    """ArduPilot ignores all of a position, velocity or acceleration if one bit says so."""
    mask = _whole_groups(target.type_mask)
    position, velocity, acceleration = (not mask & group for group in _GROUPS)
    if mask & wire.FORCE and acceleration:
        raise _wrong_mask(target.type_mask, "gives a force")
    if not velocity and position == acceleration:
        raise _wrong_mask(target.type_mask, "gives no mix that ArduPilot takes")
    values = target._replace(type_mask=mask).masked()
    if sum(map(math.isfinite, values)) != 11 - (mask & 0xFFF & ~wire.FORCE).bit_count():
        raise Refusal(_NOT_FINITE, rule="finite")
    return values


def _whole_groups(mask: int) -> int:
    return mask | sum(group for group in _GROUPS if mask & group)


def _wrong_mask(mask: int, fault: str) -> Refusal:
    return Refusal(f"type mask {mask} {fault}", rule="mask")


def _given(value: float) -> float | None:
    return None if math.isnan(value) else value
