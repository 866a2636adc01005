"""What `sweep.json` holds."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import ClassVar, Self

from pydantic import JsonValue, computed_field

from hil.config.loading.overrides import as_words
from hil.record import Check, Outcome, overall, stored
from hil.record.provenance import Provenance
from hil.record.stored import Stored

FILE = "sweep.json"
CONFIDENCE = 0.95


class Endurance(Stored):
    """What a flight with random goals adds to a trial."""

    goals_reached: int
    mean_speed_mps: float | None
    separation_histogram: tuple[int, ...]
    """As in a flight's measurements."""
    rig_memory_mb: tuple[tuple[float, float], ...]
    """The rig's resident memory, as (flight time in s, MB)."""
    rig_peak_memory_mb: float
    """The most that the rig's process had held by the end of judging."""


class Trial(Stored):
    """One flight, in brief."""

    seed: int
    outcome: Outcome
    """Of all its checks."""
    success: bool | None
    """All arrived, with no collision or crash. None if an error leaves that open."""
    flight_time_s: float | None = None
    min_separation_m: float | None = None
    closest_call: Check | None = None
    """The check in which it came nearest to hitting something."""
    mean_distance_m: float | None = None
    simulated_s: float = 0.0
    failed_checks: tuple[str, ...] = ()
    message: str = ""
    """What went wrong, a line for each check."""
    not_tested: tuple[str, ...] = ()
    """What its scenario named and the flight did not show, a clause each."""
    conditions: tuple[str, ...] = ()
    """Those of a field that it met."""
    caveats: tuple[str, ...] = ()
    """What was known before it flew, a clause each."""
    spoiled_attempts: int = 0
    in_real_time: tuple[float, float] | None = None
    """From and until when it flew, in Unix time. None in lockstep."""
    command: str = ""
    """The shell command that flies it again."""
    record: str | None = None
    """Relative to the sweep's folder. Only failures, errors and worst cases keep theirs."""
    endurance: Endurance | None = None


def distinct(clauses: Iterable[str]) -> list[str]:
    """Of trials' `not_tested`. Those that differ only in their figures count as one."""
    return list({re.sub(r"-?[\d.]+", "", clause): clause for clause in clauses}.values())


def most_at_once(trials: Iterable[Trial]) -> int:
    """Of those that flew in real time."""
    spans = [trial.in_real_time for trial in trials if trial.in_real_time]
    changes = sorted(change for span in spans for change in zip(span, (1, -1), strict=True))
    return max([int(bool(spans)), *accumulate(change for _, change in changes)])


def how_they_flew(trials: Sequence[Trial]) -> list[str]:
    """A clause, if they flew in real time."""
    if not (at_once := most_at_once(trials)):
        return []
    together = f"up to {at_once:,} at once" if at_once > 1 else "one after another"
    again = sum(trial.spoiled_attempts > 0 for trial in trials)
    return [
        f"the trials flew in real time, {together}, and {again or 'none'} "
        f"{'were' if again > 1 else 'was'} flown again after load or an error had spoiled a try"
    ]


class Rate(Stored):
    """A share of trials, with its exact (Clopper-Pearson) interval."""

    count: int
    of: int
    low: float
    high: float

    @property
    def share(self) -> float:
        return self.count / self.of


class Spread(Stored):
    """A figure over trials. `low` and `high` bound its mean (Student's t), given two or more."""

    count: int
    mean: float
    low: float | None
    high: float | None
    least: float
    most: float


class Point(Stored):
    """One combination of settings. A figure is None where no trial gave it."""

    label: str
    row: str = ""
    """The name of the experiment's row that this belongs to."""
    settings: dict[str, JsonValue]
    """Its place in the grid."""
    published: str = ""
    """Someone else's figures for the same conditions."""
    planned: int
    errors: int
    """Trials that the rig spoiled. They count in neither rate, and make the sweep incomplete."""
    success: Rate | None
    passed: Rate | None
    """Every check passed."""
    flight_time_s: Spread | None
    """Over the successes, like `distance_m`."""
    distance_m: Spread | None
    separation_m: Spread | None
    """Of each flight's closest approach, failures included."""
    trials: tuple[Trial, ...]
    """In order of seed. Fewer than `planned` if the sweep was interrupted."""

    def setting_text(self, axis: str) -> str:
        """As `--set` would take it. Empty for an axis that this point is not on."""
        return as_words({"": self.settings[axis]})[0][1:] if axis in self.settings else ""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def outcome(self) -> Outcome:
        unflown: list[Outcome] = ["error"] * (len(self.trials) < self.planned or self.errors > 0)
        return overall([*(trial.outcome for trial in self.trials), *unflown])


class Sweep(Stored):
    most_bytes: ClassVar[int] = 500_000_000

    format: int = 1
    name: str
    description: str = ""
    command: str
    """The shell command that runs or resumes it."""
    bench: str
    controller: str
    bundles: dict[str, str]
    """The content hash of what flew, by architecture."""
    provenance: Provenance
    finished: datetime
    points: tuple[Point, ...]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def outcome(self) -> Outcome:
        return overall(point.outcome for point in self.points)

    @property
    def records(self) -> list[str]:
        """Those that belong to this sweep. Its folder may also hold an earlier one's."""
        return [t.record for point in self.points for t in point.trials if t.record]

    @classmethod
    def open(cls, folder: Path) -> Self:
        return stored.load(folder / FILE, cls)

    def save(self, folder: Path) -> None:
        stored.save(self, folder / FILE)
