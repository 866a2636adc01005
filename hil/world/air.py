"""The wind that pushes the vehicles."""

import math

import numpy as np

from hil.config.scenario.conditions import TICK_MS, World
from hil.world.state import Array


class Wind:
    """A steady wind, plus gusts that wander for each vehicle as a Gauss-Markov process."""

    def __init__(self, world: World, count: int, random: np.random.Generator) -> None:
        toward = math.radians(world.wind_toward_deg)
        self._steady_mps: Array = world.wind_mps * np.array([math.cos(toward), math.sin(toward), 0])
        self._gusts_mps: Array = world.gust_mps * random.standard_normal((count, 3))
        self._memory = math.exp(-TICK_MS / 1000 / world.gust_time_s)
        self._kick_mps = world.gust_mps * math.sqrt(1 - self._memory**2)
        self._random = random
        self.is_gusty = bool(self._kick_mps)

    def next_tick(self) -> Array:
        if self.is_gusty:
            kicks = self._kick_mps * self._random.standard_normal(self._gusts_mps.shape)
            self._gusts_mps = self._memory * self._gusts_mps + kicks
        return self._steady_mps + self._gusts_mps
