"""Flies one scenario with many seeds, in this process or in several."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from pathlib import Path

from hil.campaign.pool import process_pool
from hil.checks import Flight
from hil.errors import HilError, InputError
from hil.record import Clock
from hil.record.info import Series
from hil.rig import Rig

_Tell = Callable[[str], None]


@dataclass(frozen=True)
class RepeatedFlight:
    scenario: str
    changes: tuple[str, ...]
    clock: Clock | None
    bench: str
    boards: tuple[str, ...]
    controller: str
    out: Path
    series: Series | None = None

    def fly(self, seeds: range, jobs: int, progress: _Tell, warn: _Tell) -> Iterator[Flight]:
        """The flights, in the order of their seeds."""
        with Rig(self.bench, self.controller, self.out, self.boards, progress, warn) as rig:
            rig.series = self.series
            if jobs > 1 and any(board.kind == "ssh" for board in rig.bench.boards):
                raise InputError(
                    f"{self.bench}: a board flies one vehicle at a time. Use --jobs 1."
                )
            # Even with several jobs, the first flight meets any bad input or build here, alone.
            alone = seeds if jobs == 1 else seeds[:1]
            for seed in alone:
                yield self._fly(rig, seed)
        if rest := seeds[len(alone) :]:
            yield from self._fly_in_parallel(rig, rest, jobs)

    def _fly_in_parallel(self, rig: Rig, seeds: range, jobs: int) -> Iterator[Flight]:
        try:
            with process_pool(min(jobs, len(seeds))) as pool:
                for flight in [pool.submit(self._fly_and_close, rig, seed) for seed in seeds]:
                    yield flight.result()
        except BrokenExecutor:
            raise HilError("A worker process died: the run is incomplete.") from None

    def _fly_and_close(self, rig: Rig, seed: int) -> Flight:
        with rig:
            return self._fly(rig, seed)

    def _fly(self, rig: Rig, seed: int) -> Flight:
        return rig.fly(self.scenario, clock=self.clock, seed=seed, set=self.changes)
