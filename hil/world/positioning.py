"""The slow wander and the jumps of each vehicle's position estimate."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.placement import Point
from hil.config.scenario.positioning import PositionErrors
from hil.world.state import Array

_TICK_S = TICK_MS / 1000
_SMOOTHING_S = 5.0  # An estimator follows its receiver only so fast.


@dataclass(frozen=True)
class Fix:
    """How one vehicle's estimate is out: east, north and up."""

    bias_m: Sequence[float] = (0.0, 0.0, 0.0)
    """At time 0, and before."""
    drift_m: Array = field(default_factory=lambda: np.zeros(3))
    """What has been added to that since. It changes in place."""
    jumps_m: deque[Point] = field(default_factory=deque)
    """Those that its FCU has yet to make."""
    reckoned_m: Array = field(default_factory=lambda: np.zeros(3))
    """What its FCU has run up without a fix. The FCU writes it, and it joins the drift."""
    way: complex = 1
    """The direction of that, east and north."""


class Wander:
    """A Gauss-Markov process on each axis, seen through an estimator's lag. Each row is a uav's."""

    def __init__(self, errors: PositionErrors, count: int, random: np.random.Generator) -> None:
        self._errors, self._random = errors, random
        kept = errors.wander_s / (errors.wander_s + _SMOOTHING_S)  # of the variance, by that lag
        sigma_m = np.array(errors.wander_m) / math.sqrt(kept)
        self._memory = math.exp(-_TICK_S / errors.wander_s)
        self._kick_m = sigma_m * math.sqrt(1 - self._memory**2)
        smooth, rest = random.standard_normal((2, count, 3))
        self._bias_m: Array = sigma_m * math.sqrt(kept) * smooth
        self._received_m: Array = self._bias_m + sigma_m * math.sqrt(1 - kept) * rest
        self._wandered_m, self._reckoned_m = self._bias_m.copy(), np.zeros((count, 3))
        self.errors_m: Array = self._bias_m.copy()
        self.drifts_m: Array = np.zeros((count, 3))
        self.jumped: list[int] = []
        """Those whose FCU has been given a jump to make in the latest tick."""
        ways = np.exp(1j * random.spawn(1)[0].uniform(0, math.tau, count)).tolist()
        rows = zip(self._bias_m.tolist(), self.drifts_m, self._reckoned_m, ways, strict=True)
        self.fixes = [Fix(bias, drift, deque(), lost, way) for bias, drift, lost, way in rows]

    def next_tick(self, heights_m: Array) -> None:
        """It stands still for a vehicle on the ground, which has landed where it has."""
        is_aloft = heights_m > 0
        kicks_m = self._kick_m * self._random.standard_normal(self.errors_m.shape)
        self._received_m = self._memory * self._received_m + kicks_m
        followed = is_aloft[:, None] * _TICK_S / _SMOOTHING_S
        self._wandered_m += (self._received_m - self._wandered_m) * followed
        self.errors_m[:] = self._wandered_m + self._reckoned_m
        self.drifts_m[:] = self.errors_m - self._bias_m
        if sizes_m := self._errors.jumps_m:
            is_due = self._random.random(len(heights_m)) < _TICK_S / self._errors.jumps_every_s
            self.jumped = np.flatnonzero(is_due & is_aloft).tolist()
            for index in self.jumped:
                way = self._random.standard_normal(3)
                way *= self._random.uniform(*sizes_m) / np.linalg.norm(way)
                self.fixes[index].jumps_m.append(tuple(way.round(2).tolist()))
