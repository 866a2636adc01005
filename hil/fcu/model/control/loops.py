"""The loops from position down to body rates. They run once a tick, and the plant does the rest."""

import math
from collections.abc import Sequence

from hil.config.scenario.conditions import TICK_MS
from hil.config.vehicle import GRAVITY_MPS2, Vehicle
from hil.fcu.autopilots.description import Tuning
from hil.fcu.model.control.body import Body
from hil.fcu.model.control.reference import Asked, Bounds, Reference, capped
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.world.plant import NO_ATTITUDE
from hil.world.rate_loops import Kind
from hil.world.state import level, product

_TICK_S = TICK_MS / 1000
_CLIMB_GAIN_PS = 3.0
_DISTURBANCE_S = 0.7  # How long wind, or a wrong mass, takes to be noticed.
_DAMPING = 0.2
_LEAST_LIFT_MPS2 = 0.2 * GRAVITY_MPS2  # Without thrust there is nothing to steer with.


class Loops:
    def __init__(self, vehicle: Vehicle, body: Body) -> None:
        self._vehicle, self._body = vehicle, body
        self.restart()

    def restart(self) -> None:
        """From the motion that the vehicle has, with nothing learnt."""
        body = self._body
        self._heading_rad = self._wanted_heading_rad = body.heading_rad
        self._horizontal = Reference(body.place, body.velocity)
        self._vertical = Reference(body.height_m, body.climb_mps)
        self._seen = (body.velocity, body.climb_mps)
        self._pushed, self._lifted_mps2 = 0j, 0.0
        self._asked_mps2 = self._thrust_mps2 = GRAVITY_MPS2

    def turn_to(self, heading_rad: float) -> None:
        """It holds until a target gives another heading, or a rate of turn."""
        self._wanted_heading_rad = heading_rad

    def command(self, target: Target, tuning: Tuning) -> tuple[tuple[float, ...], Sequence[float]]:
        """Body rates and collective thrust in newtons, and any attitude for the plant's loop."""
        stance = self._towards(target, tuning) if isinstance(target, Motion) else target
        rates, attitude = stance.rates_radps, stance.attitude
        if attitude and not (tuning.rate_loop and tuning.rate_loop.kind == Kind.ARDUPILOT):
            rates, attitude = self._rates_to(attitude, rates, tuning), None
        return (*rates, self.force_n(stance)), attitude or NO_ATTITUDE

    def force_n(self, stance: Stance) -> float:
        if stance.force_n is not None:
            return stance.force_n
        upright, vehicle = self._body.up_in_body[2], self._vehicle
        too_slow_mps = stance.climb_mps - self._body.climb_mps
        lift_n = vehicle.weight_n + vehicle.mass_kg * capped(
            _CLIMB_GAIN_PS * too_slow_mps, stance.most_rise_mps2
        )
        return max(lift_n, 0) / max(upright, 0.5) if upright > 0 else 0.0

    def _towards(self, motion: Motion, tuning: Tuning) -> Stance:
        felt = self._learn_disturbance()
        across = self._across(motion, tuning) - self._pushed
        if motion.place is not None or motion.velocity is not None:
            is_smoothed = motion.limits.accel_mps2 < math.inf or motion.is_planned
            across -= _DAMPING * (felt - is_smoothed * (across + self._pushed))
        lift = self._upwards(motion, tuning) - self._lifted_mps2 + GRAVITY_MPS2
        most = self._vehicle.collective_max_n / self._vehicle.mass_kg
        lift = min(max(lift, _LEAST_LIFT_MPS2), most)
        tilt_rad = min(max(tuning.max_tilt_rad, 0.0), math.radians(89))
        across = capped(across, min(lift * math.tan(tilt_rad), math.sqrt(most**2 - lift**2)))

        self._asked_mps2 = min(lift / max(self._body.up_in_body[2], 0.5), most)
        turn_radps = self._turn(motion, tuning)
        attitude = _leaning(across, lift, self._heading_rad)
        return Stance(attitude, (0, 0, turn_radps), self._asked_mps2 * self._vehicle.mass_kg)

    def _learn_disturbance(self) -> complex:
        """It is the acceleration that thrust does not explain. Gives all that was felt across."""
        body, (velocity, climb_mps) = self._body, self._seen
        self._seen = (body.velocity, body.climb_mps)
        felt, felt_up = (body.velocity - velocity) / _TICK_S, (body.climb_mps - climb_mps) / _TICK_S
        spooled = min(_TICK_S / self._vehicle.rotor_lag_s, 1)
        self._thrust_mps2 += spooled * (self._asked_mps2 - self._thrust_mps2)
        if body.true_height_m <= 0:  # The ground explains anything.
            return 0j
        (lean, upright), share = body.thrust_axis, _TICK_S / _DISTURBANCE_S
        self._pushed += share * (felt - self._thrust_mps2 * lean - self._pushed)
        unexplained = felt_up + GRAVITY_MPS2 - self._thrust_mps2 * upright
        self._lifted_mps2 += share * (unexplained - self._lifted_mps2)
        return felt

    def _across(self, motion: Motion, tuning: Tuning) -> complex:
        body, limits, gains = self._body, motion.limits, tuning.gains
        return self._horizontal.acceleration(
            (body.place, body.velocity),
            Asked(motion.place, motion.velocity, motion.acceleration),
            Bounds(
                lambda velocity: capped(velocity, limits.speed_mps),
                limits.accel_mps2,
                limits.jerk_mps3,
            ),
            (gains.position, gains.velocity, tuning.velocity_i_ps2),
        )

    def _upwards(self, motion: Motion, tuning: Tuning) -> float:
        body, limits, gains = self._body, motion.limits, tuning.gains
        return self._vertical.acceleration(
            (body.height_m, body.climb_mps),
            Asked(motion.height_m, motion.climb_mps, motion.rise_mps2),
            Bounds(
                lambda climb_mps: min(max(climb_mps, -limits.down_mps), limits.up_mps),
                limits.vertical_accel_mps2,
                limits.vertical_jerk_mps3,
            ),
            (gains.height, gains.climb, tuning.climb_i_ps2),
        )

    def _turn(self, motion: Motion, tuning: Tuning) -> float:
        """Moves the heading that it holds, and gives the rate of turn that was asked for."""
        most = min(abs(tuning.max_turn_radps), self._vehicle.max_rates_radps[2])
        turn_radps = capped(motion.turn_radps or 0.0, most)
        if motion.heading_rad is not None:
            self._wanted_heading_rad = motion.heading_rad
        elif turn_radps:
            self._wanted_heading_rad = self._heading_rad + turn_radps * _TICK_S
        off_rad = math.remainder(self._wanted_heading_rad - self._heading_rad, math.tau)
        self._heading_rad += capped(off_rad, most * _TICK_S)
        return turn_radps

    def _rates_to(
        self, attitude: Sequence[float], ahead: Sequence[float], tuning: Tuning
    ) -> tuple[float, float, float]:
        """Tilt and heading are corrected apart, so that a turn does not throw it off its line."""
        qw, qx, qy, qz = self._body.attitude
        w, x, y, z = product((qw, -qx, -qy, -qz), attitude)
        twist = math.hypot(w, z)
        errors = (x, y, 0.0)
        if twist > 1e-6:
            errors = ((w * x - y * z) / twist, (w * y + x * z) / twist, math.copysign(1, w) * z)
        steadiest = self._vehicle.rate_bandwidth_ps / 3
        gains = (tuning.gains.tilt, tuning.gains.tilt, tuning.gains.heading)
        roll, pitch, yaw = (
            capped(2 * min(gain, steadiest) * error + rate, most)
            for gain, error, rate, most in zip(
                gains, errors, ahead, self._vehicle.max_rates_radps, strict=True
            )
        )
        return roll, pitch, yaw


def _leaning(across: complex, lift: float, heading_rad: float) -> tuple[float, ...]:
    """The attitude whose thrust points that way."""
    half_rad = math.atan2(abs(across), lift) / 2
    axis = 1j * across / abs(across) * math.sin(half_rad) if across else 0j
    return product((math.cos(half_rad), axis.real, axis.imag, 0.0), level(heading_rad))
