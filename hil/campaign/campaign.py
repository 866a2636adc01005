"""Flies the points of a sweep, a margin or a search into one folder."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from hil.campaign import journal
from hil.campaign.batch import RECORDS, Batch, Build, Setup
from hil.campaign.plan import Cell
from hil.campaign.result import Point, Sweep, Trial, distinct
from hil.campaign.statistics import load_scipy, point_of
from hil.campaign.trial import TrialInterrupted, TrialRunner
from hil.campaign.workers import Dispatch, Workers
from hil.errors import InputError
from hil.fly.company import fixed_port_note, flies_side_by_side
from hil.fly.plan import FlightPlan
from hil.record.provenance import provenance
from hil.rig import Rig


class Campaign:
    """A context manager that holds the folder `out`, and flies only what is not there yet.

    With `fresh` it first forgets what is. `progress` is told what goes on.
    """

    def __init__(
        self,
        out: Path,
        setup: Setup | None = None,
        workers: Workers | None = None,
        progress: Callable[[str], None] = lambda _: None,
        fresh: bool = False,
    ) -> None:
        self.out, self.setup = out, setup or Setup()
        self.resumed = 0
        """Trials that were asked for, and found in the folder."""
        self.not_tested: list[str] = []
        """What the scenarios named and the trials so far did not show, a clause each."""
        self.notes: list[str] = []
        """What its user should know of how they flew, likewise."""
        self._workers, self._progress, self._fresh = workers or Workers(), progress, fresh
        rig = Rig(self.setup.bench, self.setup.controller, out, self.setup.boards)
        self._runner = TrialRunner(rig, out, lambda text: progress(f"{self._prefix}{text}"))
        self._held = ExitStack()
        self._keys: set[str] = set()
        self._prefix = ""

    def check(self, cells: Sequence[Cell]) -> None:
        """Refuses what this bench, controller and workers cannot fly. Nothing is written."""
        self._check_plans(cells)
        self._workers.check()

    def _check_plans(self, cells: Sequence[Cell]) -> list[FlightPlan]:
        rig = self._runner.rig
        if not self._workers.in_process() and any(b.kind == "ssh" for b in rig.bench.boards):
            raise InputError(
                f"{self.setup.bench}: a board flies one vehicle at a time. Use --jobs 1 alone."
            )
        return [rig.plan_of(cell.scenario, seed=cell.seeds[0]) for cell in cells]

    def __enter__(self) -> Self:
        self.out.mkdir(parents=True, exist_ok=True)
        with ExitStack() as held:
            try:
                held.enter_context(FileLock(self.out / journal.LOCK, timeout=0))
            except Timeout:
                raise InputError(
                    f"{self.out}: another campaign is writing here. Wait, or give another --out."
                ) from None
            if self._fresh:
                journal.forget(self.out)
            self._journal = journal.Journal(self.out)
            self.build = Build.of(held.enter_context(self._runner).rig)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self.out.glob(RECORDS):
            with suppress(OSError):
                folder.rmdir()  # only if empty
        self._held.close()

    @property
    def left_out(self) -> int:
        """Trials in the folder that are of another build or scenario."""
        return self._journal.others(self._keys)

    def keep_only(self, cell: Cell) -> list[Trial]:
        """Deletes the trials that `cell` does not ask for. Gives its failures among them."""
        return self._journal.keep_only(self._batch(cell))

    def fly(
        self,
        cells: Sequence[Cell],
        *,
        doing: str = "",
        keep_worst: bool = True,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> list[Point]:
        """`meanwhile` is work for this process, which it gets to only if others do the flying."""
        plans = self._check_plans(cells)
        side_by_side = all(map(flies_side_by_side, plans))
        remaining = self._remaining(cells)
        total = sum(len(cell.seeds) for cell in cells)
        left = to_fly = sum(len(batch.commands) for batch in remaining)
        self.resumed += total - to_fly
        began_s, not_passed = time.monotonic(), 0
        lead = f"{doing}: " if doing else ""
        self._prefix = f"{lead}[{total - left}/{total}] "

        def on_trial(batch: Batch, trial: Trial) -> None:
            nonlocal left, not_passed
            self._journal.add(batch, trial, keep_worst=keep_worst)
            left -= 1
            not_passed += trial.outcome != "pass"
            to_go = timedelta(seconds=round((time.monotonic() - began_s) * left / (to_fly - left)))
            self._prefix = (
                f"{lead}[{total - left}/{total}, {not_passed} not passed, {to_go} to go] "
            )
            self._progress(self._prefix.strip())

        if self._workers.in_process(side_by_side):
            for batch in remaining:
                for seed in batch.commands:
                    try:
                        on_trial(batch, self._runner.fly(batch, seed))
                    except TrialInterrupted as cut:
                        on_trial(batch, cut.trial)
                        raise
        elif remaining:
            self._progress(f"{self._prefix}starting the workers")
            Dispatch(remaining, self.out, self._journal.rivals, on_trial).fly(
                lambda: self._workers.crew(self._runner.rig, remaining, self.out, side_by_side),
                meanwhile=[load_scipy, meanwhile],
            )
        points = self.points(cells)
        said = (clause for point in points for t in point.trials for clause in t.not_tested)
        self.not_tested = distinct([*self.not_tested, *said])
        known = (clause for point in points for t in point.trials for clause in t.caveats)
        self.notes = distinct([*self.notes, *filter(None, map(fixed_port_note, plans)), *known])
        return points

    def points(self, cells: Sequence[Cell]) -> list[Point]:
        """As far as they have been flown."""
        return [point_of(cell, self._journal.trials(self._batch(cell))) for cell in cells]

    def sweep(self, cells: Sequence[Cell], name: str, command: str, description: str = "") -> Sweep:
        rig = self._runner.rig
        return Sweep(
            name=name,
            description=description,
            command=command,
            bench=rig.bench.name,
            controller=rig.controller.name,
            bundles=self.build.bundles,
            provenance=provenance(rig.controller.folder),
            finished=datetime.now(UTC),
            points=tuple(self.points(cells)),
        )

    def _batch(self, cell: Cell) -> Batch:
        batch = Batch.of(cell, self.setup, self.build)
        self._keys.add(batch.key)
        return batch

    def _remaining(self, cells: Sequence[Cell]) -> list[Batch]:
        """Cells that come to the same scenario share their trials."""
        remaining: dict[str, Batch] = {}
        for batch in map(self._batch, cells):
            first = remaining.get(batch.key)
            commands = {seed: batch.commands[seed] for seed in self._journal.remaining(batch)}
            remaining[batch.key] = batch.model_copy(
                update={
                    "folder": first.folder if first else self._journal.folder_for(batch),
                    "commands": commands | (first.commands if first else {}),
                }
            )
        return [batch for batch in remaining.values() if batch.commands]
