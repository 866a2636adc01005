"""What `gate.json` holds."""

from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from hil.config.board import BoardKind
from hil.record import stored
from hil.record.check import Check, Outcome
from hil.record.provenance import Provenance
from hil.record.stored import Stored

FILE = "gate.json"

Measure = Literal["instructions", "cpu", "latency", "compute"]
"""Only `compute` is the controller's own word. The rig takes the others."""
Statistic = Literal["median", "mean", "p95", "max", "stalls"]
Finding = Literal["slower", "faster", "same", "unclear"]


class Change(Stored):
    """How one statistic of the cost of a tick moved. Positive is slower."""

    measure: Measure
    statistic: Statistic
    unit: str
    """Of `baseline` and `candidate`: "us", "instructions", or for stalls "ms/s"."""
    baseline: float
    candidate: float
    change_unit: str
    """Of the next four: "%", or for stalls "ms/s"."""
    change: float
    low: float
    high: float
    limit: float
    confidence: float = 0.999
    """Of the interval from `low` to `high`."""
    finding: Finding
    stage: str | None = None
    """Where most of the change arose: "plan", "constraints", "solve" or "other". None: unknown."""

    @property
    def name(self) -> str:
        return f"{self.measure}_{self.statistic}"

    @property
    def interval(self) -> str:
        """Such as `+5.1 % (+4.2 to +6.0)`."""
        digits = 2 if self.limit < 1 else 1
        change, low, high = (f"{each:+z.{digits}f}" for each in (self.change, self.low, self.high))
        return f"{change} {self.change_unit} ({low} to {high})"


class BoardComparison(Stored):
    board: str
    kind: BoardKind
    baseline_bundle: str
    candidate_bundle: str
    rounds: int
    """The size of the sample."""
    ticks: int
    """Measured per bundle in each round."""
    wall_s: float
    changes: tuple[Change, ...]
    """The first is the headline, which a trend should follow."""


class GateRun(Stored):
    """As much of a run as the history keeps."""

    format: int = 1
    started: datetime
    provenance: Provenance
    outcome: Outcome
    boards: tuple[BoardComparison, ...]
    """Those that were compared. A check says why any other was not."""


class GateResult(GateRun):
    baseline: str
    baseline_saved: datetime
    baseline_provenance: Provenance
    bench: str
    controller: str
    summary: str
    """One sentence that gives the reason for the outcome."""
    checks: tuple[Check, ...]
    """Each name is unique on its board."""
    history: tuple[GateRun, ...] = ()
    """Earlier runs against this baseline, oldest first."""

    @classmethod
    def open(cls, folder: Path) -> Self:
        return stored.load(folder / FILE, cls)

    def save(self, folder: Path) -> None:
        stored.save(self, folder / FILE)
