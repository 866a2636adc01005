"""Flies one scenario with many seeds, in this process or in several."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from pathlib import Path

from hil.campaign.pool import process_pool
from hil.campaign.side_by_side import side_by_side
from hil.checks import Flight
from hil.config.bench import load_bench
from hil.errors import HilError, InputError
from hil.fly.company import Turn, fixed_port_note, flies_side_by_side
from hil.fly.plan import FlightPlan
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

    def fly(self, seeds: range, jobs: int | None, progress: _Tell, warn: _Tell) -> Iterator[Flight]:
        """The flights, in the order of their seeds."""
        with Rig(self.bench, self.controller, self.out, self.boards, progress, warn) as rig:
            rig.series = self.series
            if (jobs or 1) > 1 and any(board.kind == "ssh" for board in rig.bench.boards):
                raise InputError(
                    f"{self.bench}: a board flies one vehicle at a time. Use --jobs 1."
                )
            if len(seeds) > 1:
                plan = self._plan(rig, seeds[0])
                if note := fixed_port_note(plan):
                    warn(note)
                if jobs != 1 and flies_side_by_side(plan):
                    yield from self._fly_side_by_side(rig, seeds, jobs, warn)
                    return
            jobs = jobs or 1
            # Even with several jobs, the first flight meets any bad input or build here, alone.
            alone = seeds if jobs == 1 else seeds[:1]
            for seed in alone:
                yield self._fly(rig, seed)
        if rest := seeds[len(alone) :]:
            yield from self._fly_in_parallel(rig, rest, jobs)

    def _fly_in_parallel(self, rig: Rig, seeds: range, jobs: int) -> Iterator[Flight]:
        rig.is_one_of_many = True
        with process_pool(min(jobs, len(seeds))) as pool:
            yield from _results([pool.submit(self._fly_and_close, rig, seed) for seed in seeds])

    def _fly_side_by_side(
        self, rig: Rig, seeds: range, most: int | None, warn: _Tell
    ) -> Iterator[Flight]:
        for spec in (*rig.bench.boards, *load_bench("local").boards):
            rig.bundle_for(spec)  # here, so that all fly one build
        told = set()
        with side_by_side(most) as field:
            for flight in _results([field.submit(self._take_turn, rig, seed) for seed in seeds]):
                for event in flight.record.info.events:
                    if event.kind == "caveat" and event.message not in told:
                        told.add(event.message)
                        warn(event.message)
                yield flight

    def _take_turn(self, rig: Rig, seed: int, turn: Turn) -> Flight | Turn:
        with rig:
            return rig.take_turn(self._plan(rig, seed), turn)

    def _plan(self, rig: Rig, seed: int) -> FlightPlan:
        return rig.plan_of(self.scenario, clock=self.clock, seed=seed, set=self.changes)

    def _fly_and_close(self, rig: Rig, seed: int) -> Flight:
        with rig:
            return self._fly(rig, seed)

    def _fly(self, rig: Rig, seed: int) -> Flight:
        return rig.fly(self.scenario, clock=self.clock, seed=seed, set=self.changes)


def _results(flying: Iterable[Future[Flight]]) -> Iterator[Flight]:
    try:
        yield from (flight.result() for flight in flying)
    except BrokenExecutor:
        raise HilError("A worker process died: the run is incomplete.") from None
