"""What the model flies by itself. Each task yields one target a tick."""

import itertools
import math
from collections.abc import Callable, Iterator

from hil.config.scenario.conditions import TICK_MS
from hil.fcu.autopilots.description import Limits, Tuning
from hil.fcu.model.control.body import Body
from hil.fcu.model.control.targets import Motion, Stance, Target
from hil.world import pilot
from hil.world.state import level

Task = Iterator[Target]

_THERE_M = 0.3
_STILL_MPS = 0.1
_SLOWEST_MPS = 0.1
_FAR_TOO_FAST, _BRAKED_MPS, _HARD_MPS2, _HARD_MPS3 = 1.3, 3.0, 9.8, 10.0
_PILOT = Limits(5.0, pilot.CLIMB_MPS, 1.5, 5.0, 3.0)


class Navigation:
    def __init__(self, body: Body, tuning: Callable[[], Tuning]) -> None:
        self._body, self._tuning = body, tuning

    def hold(self, limits: Limits | None = None) -> Task:
        """Brakes, and stays where that ends."""
        body, limits = self._body, limits or self._tuning().own_limits
        while abs(body.velocity) + abs(body.climb_mps) > _STILL_MPS:
            yield Motion(limits, velocity=0j, climb_mps=0.0)
        yield from itertools.repeat(Motion(limits, body.place, body.height_m))

    def brake_hard(self) -> Task:
        """From well over its top speed, an autopilot sets its usual limits aside."""
        body, tuning = self._body, self._tuning()
        if abs(body.velocity) > _FAR_TOO_FAST * tuning.setpoint_limits.speed_mps:
            limits = tuning.own_limits._replace(accel_mps2=_HARD_MPS2, jerk_mps3=_HARD_MPS3)
            while abs(body.velocity) > _BRAKED_MPS:
                yield Motion(limits, velocity=0j, climb_mps=0.0)

    def level(self, force_n: float | None) -> Task:
        """Upright, at a fixed thrust or else at a fixed height. It keeps whatever speed it has."""
        return itertools.repeat(Stance(level(self._body.heading_rad), (0, 0, 0), force_n))

    def as_pilot(self, fly_to: tuple[float, ...] | None) -> Task:
        if fly_to is None:
            return self.hold(_PILOT)
        return itertools.repeat(Motion(_PILOT, complex(*fly_to[:2]), fly_to[2]))

    def go_to(self, place: complex, height_m: float, heading_rad: float | None = None) -> Task:
        while True:
            yield Motion(self._tuning().own_limits, place, height_m, heading_rad=heading_rad)

    def take_off(self, place: complex, height_m: float) -> Task:
        """Ends near that height."""
        while self._body.height_m < max(height_m - _THERE_M, height_m / 2):
            tuning = self._tuning()
            limits = tuning.own_limits._replace(up_mps=max(tuning.takeoff_mps, _SLOWEST_MPS))
            yield Motion(limits, place, height_m)

    def land(self, place: complex | None = None) -> Task:
        body = self._body
        while True:
            tuning = self._tuning()
            slow_mps, limits = max(abs(tuning.land_mps), _SLOWEST_MPS), tuning.own_limits
            above_m = max(body.height_m - tuning.slow_below_m, 0)
            down_mps = max(min(slow_mps + above_m / 2, limits.down_mps), slow_mps)
            if place is None and abs(body.velocity) < _STILL_MPS:
                place = body.place
            limits = limits._replace(down_mps=down_mps)
            yield Motion(limits, place, velocity=0j, climb_mps=-down_mps)

    def return_to(self, home: complex, slope: float, ceiling_m: float) -> Task:
        """Up to the return height, across, and down."""
        body, tuning = self._body, self._tuning()
        away_m = abs(home - body.place)
        cone_m = slope * away_m if away_m <= tuning.return_cone_m else math.inf
        height_m = max(body.height_m, min(tuning.return_height_m, cone_m, ceiling_m))
        while body.height_m < height_m - _THERE_M:
            yield Motion(tuning.own_limits, height_m=height_m, velocity=0j)
        above_home = self.go_to(home, height_m)
        while body.range_to(home, height_m) > _THERE_M:
            yield next(above_home)
        if tuning.return_wait_s < 0:  # It waits to be told.
            yield from above_home
        yield from itertools.islice(
            above_home, min(round(1000 * tuning.return_wait_s / TICK_MS), 10**9)
        )
        yield from self.land(home)
