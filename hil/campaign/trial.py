"""Flies one trial, and sums it up."""

import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

from hil.campaign.batch import Batch
from hil.campaign.close_calls import closest_call
from hil.campaign.result import Endurance, Trial
from hil.checks import Flight
from hil.checks.conditions import conditions_met
from hil.checks.motion import COLLISIONS
from hil.checks.unmet import left_out
from hil.checks.wording import sentence
from hil.config.scenario import Scenario
from hil.fly.company import Turn
from hil.record import Record
from hil.rig import Rig

SUCCESS_CHECKS = ("controller_alive", *COLLISIONS, "arrival", "progress", "goal_time")
"""All arrive, with no collision or crash. The last two stand for arrival with random goals."""

_LONGEST_SHORT_FLIGHT_S = 120  # A longer one has no .tlog files, and is worth having in part.
_MEMORY_SAMPLES = 200


class TrialInterrupted(KeyboardInterrupt):
    """A long flight was interrupted. What it had flown stands as an error until it is resumed."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial


class TrialRunner:
    """A context manager around a copy of `rig`, which holds one flight at most."""

    def __init__(
        self, rig: Rig, out: Path, progress: Callable[[str], None] = lambda _: None
    ) -> None:
        self.out = out
        self._progress = progress
        self._memory_mb: list[float] = []
        self.rig = rig.reporting_to(self._step)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.rig.close()

    def fly(self, batch: Batch, seed: int) -> Trial:
        scenario, wire = self._prepare(batch)
        discard(self.rig.out, seed)
        try:
            return self._trial(self.rig.fly(scenario, seed=seed, wire=wire), batch, seed)
        except KeyboardInterrupt:
            if wire or not self.rig.flights:
                discard(self.rig.out, seed)
                raise
            part = self._trial(self.rig.flights[-1], batch, seed)
            raise TrialInterrupted(
                part.model_copy(update={"outcome": "error", "success": None})
            ) from None

    def take_turn(self, batch: Batch, seed: int, turn: Turn) -> Trial | Turn:
        scenario, wire = self._prepare(batch)
        if not turn.earlier:
            discard(self.rig.out, seed)
        flown = self.rig.take_turn(self.rig.plan_of(scenario, seed=seed), turn, wire)
        return flown if isinstance(flown, Turn) else self._trial(flown, batch, seed)

    def _prepare(self, batch: Batch) -> tuple[Scenario, bool]:
        """Gives the scenario, and whether to keep its wire logs."""
        scenario = batch.resolved()
        self.rig.out = self.out / batch.folder
        self._memory_mb.clear()
        self.rig.flights.clear()
        return scenario, scenario.duration_s <= _LONGEST_SHORT_FLIGHT_S

    def _trial(self, flight: Flight, batch: Batch, seed: int) -> Trial:
        record = flight.record.updated(command=batch.commands[seed])
        measured = flight.measurements
        wrong = [check for check in flight.checks if check.outcome in ("fail", "error")]
        return Trial(
            seed=seed,
            outcome=flight.outcome,
            success=succeeded(flight),
            flight_time_s=measured.flight_time_s,
            min_separation_m=measured.min_separation_m,
            closest_call=closest_call(record.info.scenario, flight.checks),
            mean_distance_m=measured.mean_distance_m,
            simulated_s=record.info.simulated_s,
            failed_checks=tuple(dict.fromkeys(c.name for c in wrong if c.outcome == "fail")),
            message="\n".join(dict.fromkeys(map(sentence, wrong))),
            not_tested=tuple(left_out(flight.checks)),
            conditions=conditions_met(record.info, measured),
            caveats=tuple(each.message for each in record.info.events if each.kind == "caveat"),
            spoiled_attempts=len(record.info.spoiled_attempts),
            in_real_time=_span_in_real_time(record),
            command=record.info.command,
            record=f"{batch.folder}/{record.folder.name}",
            endurance=self._endurance(flight),
        )

    def _step(self, text: str) -> None:
        self._memory_mb.append(_memory_mb("VmRSS"))
        self._progress(text)

    def _endurance(self, flight: Flight) -> Endurance | None:
        measured, end_s = flight.measurements, int(flight.record.info.simulated_s)
        if measured.goals_reached is None:
            return None
        # The rig reports progress once in each second of flight.
        samples = self._memory_mb[-max(end_s, 1) :]
        step = -(-len(samples) // _MEMORY_SAMPLES)
        return Endurance(
            goals_reached=measured.goals_reached,
            mean_speed_mps=measured.mean_speed_mps,
            separation_histogram=measured.separation_histogram,
            rig_memory_mb=tuple(
                (at, max(samples[at : at + step])) for at in range(0, len(samples), step)
            ),
            rig_peak_memory_mb=_memory_mb("VmHWM"),
        )


def _span_in_real_time(record: Record) -> tuple[float, float] | None:
    from_s = record.info.started.timestamp()
    return (from_s, from_s + record.info.wall_s) if record.info.clock == "realtime" else None


def succeeded(flight: Flight) -> bool | None:
    outcomes = {check.outcome for check in flight.checks if check.name in SUCCESS_CHECKS}
    if "fail" in outcomes:
        return False
    return True if outcomes == {"pass"} and flight.outcome != "error" else None


def attempts(folder: Path, seed: int) -> list[Path]:
    """The records of one seed in a batch's folder: the trial, and tries that were spoiled."""
    return [path for path in folder.glob("*") if re.search(rf"-seed{seed}(-\d+)?$", path.name)]


def discard(folder: Path, seed: int) -> None:
    for record in attempts(folder, seed):
        with suppress(FileNotFoundError):
            shutil.rmtree(record)


def _memory_mb(field: str) -> float:
    status = Path("/proc/self/status").read_bytes()
    return round(int(status.partition(f"{field}:".encode())[2].split()[0]) * 1024 / 1e6, 1)
