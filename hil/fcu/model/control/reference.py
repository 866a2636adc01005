"""The smooth path that the loops follow towards a setpoint, either across or upwards."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from hil.config.scenario.conditions import TICK_MS

V = TypeVar("V", float, complex)

_TICK_S = TICK_MS / 1000
_QUICKEST_PS = 5.0
_BRAKING_SHARE = 0.5  # Of the acceleration limit. The rest is kept for corrections.
_FURTHEST_AHEAD_M = 0.5
_MOST_SUM_MPS2 = 2.0


class Asked(NamedTuple, Generic[V]):
    place: V | None
    velocity: V | None
    acceleration: V | None


class Bounds(NamedTuple, Generic[V]):
    velocity: Callable[[V], V]
    """Brings one within the limits."""
    accel_mps2: float
    jerk_mps3: float


class Reference(Generic[V]):
    def __init__(self, place: V, velocity: V) -> None:
        self._place: V = place
        self._velocity: V = velocity
        self._accel: V = 0 * velocity
        self._sum: V = 0 * velocity

    def acceleration(
        self,
        now: tuple[V, V],
        asked: Asked[V],
        bounds: Bounds[V],
        gains: tuple[float, float, float],
    ) -> V:
        """Once a tick. `gains` are on the errors of place, velocity and velocity's sum."""
        (place, velocity), (on_place, on_velocity, on_sum) = now, gains
        given, wanted = asked.acceleration or 0 * place, asked.velocity or 0 * place
        if asked.place is None and asked.velocity is None:
            self._place, self._velocity = now
            return capped(given, bounds.accel_mps2)
        if bounds.accel_mps2 == math.inf:  # Nothing smooths it.
            self._place, self._velocity = now
            if asked.place is not None:
                wanted += on_place * (asked.place - place)
            too_slow = bounds.velocity(wanted) - velocity
            self._sum = capped(self._sum + on_sum * too_slow * _TICK_S, _MOST_SUM_MPS2)
            return given + on_velocity * too_slow + self._sum
        self._place = place + capped(self._place - place, _FURTHEST_AHEAD_M)
        self._advance(asked.place, wanted, given, bounds)
        behind = self._velocity - velocity + on_place * (self._place - place)
        return self._accel + on_velocity * behind

    def _advance(self, place: V | None, wanted: V, given: V, bounds: Bounds[V]) -> None:
        most, jerk = bounds.accel_mps2, bounds.jerk_mps3
        gain = min(jerk / most, _QUICKEST_PS)
        if place is not None:
            wanted += closing(place - self._place, gain / 2, _BRAKING_SHARE * most)
        accel = capped(closing(bounds.velocity(wanted) - self._velocity, gain, jerk) + given, most)
        self._accel += capped(accel - self._accel, jerk * _TICK_S)
        self._velocity += self._accel * _TICK_S
        self._place += self._velocity * _TICK_S


def capped(value: V, most: float) -> V:
    return value * (most / abs(value)) if abs(value) > most else value


def closing(gap: V, gain: float, braking: float) -> V:
    """The rate that closes a gap: in proportion when near, and no more than it can brake from."""
    if abs(gap) * gain**2 <= braking:
        return gap * gain
    return gap / abs(gap) * math.sqrt(2 * braking * abs(gap) - (braking / gain) ** 2)
