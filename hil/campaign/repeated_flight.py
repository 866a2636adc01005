"""Flies one scenario with many seeds, in this process or in several."""

import functools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from hil.checks import Flight
from hil.errors import InputError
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
        with self._rig(progress, warn) as rig:
            if jobs > 1 and any(board.kind == "ssh" for board in rig.bench.boards):
                raise InputError(
                    f"{self.bench}: a board flies one vehicle at a time. Use --jobs 1."
                )
            # Even with several jobs, the first flight meets any bad input or build here, alone.
            alone = seeds if jobs == 1 else seeds[:1]
            for seed in alone:
                yield self._fly(rig, seed)
        if rest := seeds[len(alone) :]:
            yield from self._fly_in_parallel(rest, jobs)

    def _fly_in_parallel(self, seeds: range, jobs: int) -> Iterator[Flight]:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(min(jobs, len(seeds)), context, initializer=_end_with_parent)
        try:
            yield from pool.map(self._fly_alone, seeds)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in context.active_children():
                worker.terminate()

    def _fly_alone(self, seed: int) -> Flight:
        with _rig_of_this_worker(self) as rig:
            rig.flights.clear()
            return self._fly(rig, seed)

    def _fly(self, rig: Rig, seed: int) -> Flight:
        return rig.fly(self.scenario, clock=self.clock, seed=seed, set=self.changes)

    def _rig(self, progress: _Tell | None = None, warn: _Tell | None = None) -> Rig:
        rig = Rig(self.bench, self.controller, self.out, self.boards, progress, warn)
        rig.series = self.series
        return rig


@functools.cache
def _rig_of_this_worker(flights: RepeatedFlight) -> Rig:
    """So that it reads the files and checks the build only once."""
    return flights._rig()


def _end_with_parent() -> None:
    """A worker ends with its parent, and its controllers end with it."""

    def wait_for_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_for_parent, daemon=True).start()
