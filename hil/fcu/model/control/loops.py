"""The loops from position down to body rates. They run once a tick, and the plant does the rest."""

import math
from collections.abc import Sequence
from typing import TypeVar

from hil.config.scenario.conditions import TICK_MS
from hil.config.vehicle import GRAVITY_MPS2, Vehicle
from hil.fcu.autopilots.description import Tuning
from hil.fcu.model.control.body import Body
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.world.state import product

V = TypeVar("V", float, complex)

_TICK_S = TICK_MS / 1000
_CLIMB_GAIN_PS = 3.0
_DISTURBANCE_S = 0.7  # How long wind, or a wrong mass, takes to be noticed.
_BRAKING_SHARE = 0.7  # Of the acceleration limit. The rest is kept for corrections.
_DAMPING = 0.2
_EASING_PS = 5.0
_LEAST_LIFT_MPS2 = 0.2 * GRAVITY_MPS2  # Without thrust there is nothing to steer with.


class Loops:
    def __init__(self, vehicle: Vehicle, body: Body) -> None:
        self._vehicle, self._body = vehicle, body
        self.restart()

    def restart(self) -> None:
        """From the motion that the vehicle has, with nothing learnt."""
        body = self._body
        self._heading_rad = self._wanted_heading_rad = body.heading_rad
        self._velocity, self._climb_mps = body.velocity, body.climb_mps
        self._seen = (body.velocity, body.climb_mps)
        self._pushed, self._lifted_mps2 = 0j, 0.0
        self._asked_mps2 = self._thrust_mps2 = GRAVITY_MPS2

    def turn_to(self, heading_rad: float) -> None:
        """It holds until a target gives another heading, or a rate of turn."""
        self._wanted_heading_rad = heading_rad

    def command(self, target: Target, tuning: Tuning) -> tuple[float, ...]:
        """Body rates, and collective thrust in newtons."""
        if isinstance(target, Motion):
            return self._towards(target, tuning)
        rates = target.rates_radps
        if target.attitude is not None:
            rates = self._rates_to(target.attitude, rates, tuning)
        return (*rates, self.force_n(target))

    def force_n(self, stance: Stance) -> float:
        if stance.force_n is not None:
            return stance.force_n
        upright, vehicle = self._body.up_in_body[2], self._vehicle
        too_slow_mps = stance.climb_mps - self._body.climb_mps
        lift_n = vehicle.weight_n + vehicle.mass_kg * _CLIMB_GAIN_PS * too_slow_mps
        return max(lift_n, 0) / max(upright, 0.5) if upright > 0 else 0.0

    def _towards(self, motion: Motion, tuning: Tuning) -> tuple[float, ...]:
        felt = self._learn_disturbance()
        across = self._across(motion, tuning) - self._pushed
        if motion.place is not None or motion.velocity is not None:
            across -= _DAMPING * (felt - across - self._pushed)
        lift = self._upwards(motion, tuning) - self._lifted_mps2 + GRAVITY_MPS2
        most = self._vehicle.collective_max_n / self._vehicle.mass_kg
        lift = min(max(lift, _LEAST_LIFT_MPS2), most)
        tilt_rad = min(max(tuning.max_tilt_rad, 0.0), math.radians(89))
        across = _capped(across, min(lift * math.tan(tilt_rad), math.sqrt(most**2 - lift**2)))

        self._asked_mps2 = min(lift / max(self._body.up_in_body[2], 0.5), most)
        turn_radps = self._turn(motion, tuning)
        rates = self._rates_to(
            _leaning(across, lift, self._heading_rad), (0, 0, turn_radps), tuning
        )
        return (*rates, self._asked_mps2 * self._vehicle.mass_kg)

    def _learn_disturbance(self) -> complex:
        """It is the acceleration that thrust does not explain. Gives all that was felt across."""
        body, (velocity, climb_mps) = self._body, self._seen
        self._seen = (body.velocity, body.climb_mps)
        felt, felt_up = (body.velocity - velocity) / _TICK_S, (body.climb_mps - climb_mps) / _TICK_S
        spooled = min(_TICK_S / self._vehicle.rotor_lag_s, 1)
        self._thrust_mps2 += spooled * (self._asked_mps2 - self._thrust_mps2)
        if body.height_m <= 0:  # The ground explains anything.
            return 0j
        (lean, upright), share = body.thrust_axis, _TICK_S / _DISTURBANCE_S
        self._pushed += share * (felt - self._thrust_mps2 * lean - self._pushed)
        unexplained = felt_up + GRAVITY_MPS2 - self._thrust_mps2 * upright
        self._lifted_mps2 += share * (unexplained - self._lifted_mps2)
        return felt

    def _across(self, motion: Motion, tuning: Tuning) -> complex:
        body, limits, gains = self._body, motion.limits, tuning.gains
        given = motion.acceleration or 0j
        if motion.place is None and motion.velocity is None:
            self._velocity = body.velocity
            return _capped(given, limits.accel_mps2)
        wanted = motion.velocity or 0j
        if motion.place is not None:
            wanted += _approach(motion.place - body.place, gains.position, limits.accel_mps2)
        wanted = _capped(wanted, limits.speed_mps)
        self._velocity, ahead = _eased(self._velocity, wanted, given, limits.accel_mps2)
        return ahead + gains.velocity * (self._velocity - body.velocity)

    def _upwards(self, motion: Motion, tuning: Tuning) -> float:
        body, limits, gains = self._body, motion.limits, tuning.gains
        given, most = motion.rise_mps2 or 0.0, limits.vertical_accel_mps2
        if motion.height_m is None and motion.climb_mps is None:
            self._climb_mps = body.climb_mps
            return _capped(given, most)
        wanted = motion.climb_mps or 0.0
        if motion.height_m is not None:
            wanted += _approach(motion.height_m - body.height_m, gains.height, most)
        wanted = min(max(wanted, -limits.down_mps), limits.up_mps)
        self._climb_mps, ahead = _eased(self._climb_mps, wanted, given, most)
        return ahead + gains.climb * (self._climb_mps - body.climb_mps)

    def _turn(self, motion: Motion, tuning: Tuning) -> float:
        """Moves the heading that it holds, and gives the rate of turn that was asked for."""
        most = min(abs(tuning.max_turn_radps), self._vehicle.max_rates_radps[2])
        turn_radps = _capped(motion.turn_radps or 0.0, most)
        if motion.heading_rad is not None:
            self._wanted_heading_rad = motion.heading_rad
        elif turn_radps:
            self._wanted_heading_rad = self._heading_rad + turn_radps * _TICK_S
        off_rad = math.remainder(self._wanted_heading_rad - self._heading_rad, math.tau)
        self._heading_rad += _capped(off_rad, most * _TICK_S)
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
            _capped(2 * min(gain, steadiest) * error + rate, most)
            for gain, error, rate, most in zip(
                gains, errors, ahead, self._vehicle.max_rates_radps, strict=True
            )
        )
        return roll, pitch, yaw


def level(heading_rad: float) -> tuple[float, ...]:
    return (math.cos(heading_rad / 2), 0.0, 0.0, math.sin(heading_rad / 2))


def _leaning(across: complex, lift: float, heading_rad: float) -> tuple[float, ...]:
    """The attitude whose thrust points that way."""
    half_rad = math.atan2(abs(across), lift) / 2
    axis = 1j * across / abs(across) * math.sin(half_rad) if across else 0j
    return product((math.cos(half_rad), axis.real, axis.imag, 0.0), level(heading_rad))


def _capped(value: V, most: float) -> V:
    return value * (most / abs(value)) if abs(value) > most else value


def _approach(gap: V, gain: float, accel_mps2: float) -> V:
    """The velocity towards a point: in proportion when near, and no more than it can brake from."""
    braking = _BRAKING_SHARE * accel_mps2
    if abs(gap) * gain**2 <= braking:
        return gap * gain
    return gap / abs(gap) * math.sqrt(2 * braking * abs(gap) - (braking / gain) ** 2)


def _eased(velocity: V, wanted: V, given: V, accel_mps2: float) -> tuple[V, V]:
    """The next velocity to hold, and the acceleration that goes with it."""
    if accel_mps2 == math.inf:
        return wanted, given
    change = _capped(_EASING_PS * (wanted - velocity) + given, accel_mps2)
    return velocity + change * _TICK_S, change
