"""Decides whether a machine can take one more flight in real time."""

import math

from hil.campaign.demand import Demand

MOST_PER_CORE = 16
_MOST_RUNNING, _MOST_RUNNABLE = 0.7, 1.0
"""For each core. What is left is for the peaks: a program's start-up, and judging."""
_LEAST_MEMORY_MB = 600
_MEMORY_OF_A_READING = 0.6
_MANY_FALLS = 3
_BACK_OFF, _RECOVERY = 0.75, 0.5


class Headroom:
    """Two limits apply. Demand is measured, and so follows the programs and any other load. The
    ceiling falls when a flight is spoiled all the same, and creeps back while none is."""

    def __init__(self, cores: float, most: int | None = None) -> None:
        self._cores = cores
        self.most = most or math.ceil(MOST_PER_CORE * cores)
        self._ceiling = float(self.most)
        self._usual = Demand(0, 0)
        self.generation = 0
        """Counts how often the ceiling has fallen."""

    @property
    def ceiling(self) -> int:
        return int(self._ceiling)

    @property
    def is_exhausted(self) -> bool:
        """Whether so many were spoiled that each had better have the machine to itself."""
        return self._ceiling < 2 and self.generation >= _MANY_FALLS

    def places(self, flying: int, latest: Demand, spare_mb: float) -> int:
        """How many may launch, given a new reading. A start-up shows in the next, which so
        staggers them."""
        kept, usual = _MEMORY_OF_A_READING, self._usual
        self._usual = usual = Demand(
            *(kept * old + (1 - kept) * new for old, new in zip(usual, latest, strict=True))
        )
        spare_cores = min(
            min(
                _MOST_RUNNING * self._cores - seen.running,
                _MOST_RUNNABLE * self._cores - seen.running - seen.waiting,
            )
            for seen in (latest, usual)
        )
        by_demand = min(math.ceil(spare_cores / 4), int(spare_mb // _LEAST_MEMORY_MB))
        return max(min(by_demand, self.ceiling - flying), 0 if flying else 1)

    def landed(self, was_spoiled: bool, generation: int, flying: int) -> None:
        """`generation` is from its launch, and `flying` the most that flew at once with it.

        One overload spoils many flights, and lowers the ceiling once.
        """
        if generation < self.generation:
            return
        if was_spoiled:
            self._ceiling = max(_BACK_OFF * min(self._ceiling, flying), 1)
            self.generation += 1
        else:
            self._ceiling = min(self._ceiling + _RECOVERY, self.most)
