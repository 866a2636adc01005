"""Straight legs from point to point, with limited jerk. Where two overlap, a corner is rounded."""

import math
from collections import deque
from typing import NamedTuple

from hil.config.scenario.conditions import TICK_MS
from hil.fcu.autopilots.description import Limits
from hil.fcu.model.control.body import Body
from hil.fcu.model.control.reference import capped, closing
from hil.fcu.model.control.targets import Motion

_TICK_S = TICK_MS / 1000
_GAIN_PS = 10.0
_AT_REST_MPS = 0.01
_FURTHEST_AHEAD_M = 2.0
_CORRECTION_MPS = 1.0  # What the loops may add to the speed of a leg.


class Point(NamedTuple):
    place: complex
    height_m: float


class Leg:
    """It goes from rest to rest."""

    def __init__(self, start: Point, end: Point) -> None:
        across, up_m = end.place - start.place, end.height_m - start.height_m
        self.length_m = self.left_m = math.hypot(abs(across), up_m)
        self.across, self.up = across / (self.length_m or 1), up_m / (self.length_m or 1)
        self.speed_mps = self.accel_mps2 = 0.0
        self.braking: deque[tuple[float, float, float]] | None = None
        """Once it brakes: the distance left, the speed and the acceleration in each tick."""

    @property
    def is_over(self) -> bool:
        return self.braking is not None and not self.braking

    @property
    def is_slowing(self) -> bool:
        return self.braking is not None and self.accel_mps2 <= 0

    def step(
        self, limits: Limits, may_move: bool, braking_share: float, carried_mps: float
    ) -> None:
        """`carried_mps` is the speed along this leg that the legs before it still give."""
        if self.braking is None:
            vertical_mps = limits.up_mps if self.up > 0 else limits.down_mps
            speed_mps = self._along(limits.speed_mps, vertical_mps) - carried_mps
            most = self._along(limits.accel_mps2, limits.vertical_accel_mps2)
            jerk = self._along(limits.jerk_mps3, limits.vertical_jerk_mps3)
            stopping_m = self._stopping_m(most, jerk, braking_share * jerk)
            if self.left_m > stopping_m + self.speed_mps * _TICK_S:
                self._head_for(max(speed_mps, 0) if may_move else 0, most, jerk)
                return
            self.braking = self._plan_the_stop(most, jerk, braking_share * jerk)
        if self.braking:
            self.left_m, self.speed_mps, self.accel_mps2 = self.braking.popleft()

    def _along(self, across: float, up: float) -> float:
        """The limit along the leg that keeps within both."""
        return 1 / (max(abs(self.across) / across, abs(self.up) / up) or 1)

    def _head_for(self, speed_mps: float, most: float, jerk: float) -> None:
        wanted = capped(closing(speed_mps - self.speed_mps, _GAIN_PS, jerk), most)
        self.accel_mps2 += capped(wanted - self.accel_mps2, jerk * _TICK_S)
        self.speed_mps += self.accel_mps2 * _TICK_S
        self.left_m -= self.speed_mps * _TICK_S

    def _stopping_m(self, most: float, jerk: float, gentle: float) -> float:
        easing_s = max(self.accel_mps2, 0) / jerk
        top_mps = max(self.speed_mps + jerk * easing_s**2 / 2, 0)
        peak = min(most, math.sqrt(top_mps * gentle))
        braking_s = top_mps / peak + peak / gentle if peak else 0
        return self.speed_mps * easing_s + jerk * easing_s**3 / 3 + top_mps * braking_s / 2

    def _plan_the_stop(
        self, most: float, jerk: float, gentle: float
    ) -> deque[tuple[float, float, float]]:
        """It is stretched a little, so as to end on the point."""
        left_m, ticks = self.left_m, []
        while self.speed_mps > _AT_REST_MPS:
            self._head_for(0, most, jerk if self.accel_mps2 > 0 else gentle)
            ticks.append((self.left_m, self.speed_mps, self.accel_mps2))
        stretch = left_m / (left_m - self.left_m) if ticks else 1
        stop = [((left - self.left_m) * stretch, speed, accel) for left, speed, accel in ticks]
        return deque([*stop, (0.0, 0.0, 0.0)])


class Route:
    def __init__(self, body: Body, start: Point, braking_share: float) -> None:
        """It brakes with that share of the jerk with which it sets off."""
        self._body, self.end, self._braking_share = body, start, braking_share
        self._legs: list[Leg] = []
        self._is_ahead = False

    def leg_to(self, point: Point) -> Leg:
        """It sets off as soon as the leg before it brakes."""
        if point != self.end or not self._legs:
            self._legs.append(Leg(self.end, point))
            self.end = point
        return self._legs[-1]

    def may_turn(self, leg: Leg, onward: Point, radius_m: float) -> bool:
        """Whether to set off for the next point now would pass the end of this leg that near."""
        if not leg.is_slowing:
            return False
        following = Leg(self.end, onward)
        bend = math.hypot(abs(following.across - leg.across), following.up - leg.up)
        halfway_m = leg.braking[len(leg.braking) // 2][0] if leg.braking else 0
        return halfway_m * bend <= radius_m and halfway_m <= following.length_m / 2

    def step(self, limits: Limits, heading_rad: float | None, is_paused: bool) -> Motion:
        """Once a tick. It waits for a vehicle that has fallen behind."""
        place, height_m = self.end
        velocity = acceleration = 0j
        climb_mps = rise_mps2 = 0.0
        may_move = not (is_paused or self._is_ahead)
        self._legs = [leg for leg in self._legs if not leg.is_over]
        for leg in self._legs:
            carried_mps = (velocity * leg.across.conjugate()).real + climb_mps * leg.up
            leg.step(limits, may_move, self._braking_share, max(carried_mps, 0))
            may_move &= leg.is_slowing
            place, height_m = place - leg.left_m * leg.across, height_m - leg.left_m * leg.up
            velocity += leg.speed_mps * leg.across
            climb_mps += leg.speed_mps * leg.up
            acceleration += leg.accel_mps2 * leg.across
            rise_mps2 += leg.accel_mps2 * leg.up
        self._is_ahead = self._body.range_to(place, height_m) > _FURTHEST_AHEAD_M
        fastest = (max(limits.speed_mps, abs(velocity)), limits.up_mps, limits.down_mps)
        unsmoothed = Limits(*(each + _CORRECTION_MPS for each in fastest))
        path = (place, height_m, velocity, climb_mps, acceleration, rise_mps2)
        return Motion(unsmoothed, *path, heading_rad, is_planned=True)
