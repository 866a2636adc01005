"""What `results.json` holds: a run of tests, and its verdict."""

from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_serializer

from hil.accept.reliability import Reliability
from hil.record import stored
from hil.record.board_facts import BoardFacts
from hil.record.check import Check, Outcome
from hil.record.provenance import Provenance
from hil.record.stored import Stored

RESULTS = "results.json"
SUITE = "acceptance/"
"""How the names of the acceptance suite's tests begin."""

Verdict = Literal["go", "rehearsal", "no-go", "incomplete"]

CaseOutcome = Literal["pass", "fail", "error", "skipped"]
"""`skipped` is any test that gave no answer: skipped, deselected, xfailed or never reached."""


class Case(Stored):
    """One test of the run."""

    name: str
    """Unique in the run: the pytest node id."""
    outcome: CaseOutcome
    message: str = ""
    """Why it did not pass, then the command that flies it again. Empty only for a pass."""
    purpose: str = ""
    """The first line of its docstring."""
    board: str | None = None
    """The board that it was run for, if it runs once for each."""
    duration_s: float = 0.0
    flights: tuple[str, ...] = ()
    """Its records' folders, relative to the run's. Each record names its own spoiled attempts."""
    checks: tuple[Check, ...] = ()
    """Those of all its flights, with the test's own."""
    trials_of: str | None = None
    """The scenario whose trials it flew."""
    reliability: Reliability | None = None
    """On its way from the test that flew the trials. `results.json` has it at the top instead."""

    @classmethod
    def never_run(cls, name: str) -> Self:
        return cls(name=name, outcome="skipped", message="it was deselected, or never reached")

    @property
    def is_of_a_mission(self) -> bool:
        return self.name.startswith(SUITE) and "its_mission" in self.name.partition("[")[0]

    @property
    def is_of_the_suite(self) -> bool:
        """Whether it flew built-in scenarios, and not a team's."""
        return self.name.startswith(SUITE) and not self.is_of_a_mission

    @property
    def checks_of_own_scenarios(self) -> tuple[Check, ...]:
        """Its checks, if a team chose what it flew. The suite replaces goals on purpose."""
        return () if self.is_of_the_suite else self.checks


Need = Literal["rehearsal", "go"] | None


class Evidence(Stored):
    """One condition, with the flights that met it."""

    condition: str
    needed_for: Need = None
    """The least verdict that cannot be had without it. None if it is only listed."""
    flights: tuple[str, ...] = ()
    trials: int = 0
    outcome: Outcome | None = None
    """None if nothing shows it, which makes it "not tested"."""
    detail: str = ""
    """Why it has not passed, or what was measured. A clause."""

    @property
    def is_lacking(self) -> bool:
        return self.needed_for is not None and self.outcome != "pass"


class Clearance(Stored):
    """What a `go` for one mission means, in sentences. After a rehearsal, what it would mean."""

    flight: str
    covers: tuple[str, ...]
    leaves_out: tuple[str, ...]


class Results(Stored):
    format: int = 1
    verdict: Verdict
    reason: str
    """What decided the verdict, then what it is for."""
    exit_code: int | None = None
    clearances: tuple[Clearance, ...] = ()
    bench: str
    controller: str
    command: str = ""
    started: datetime
    duration_s: float = 0.0
    provenance: Provenance = Provenance()
    boards: dict[str, BoardFacts] = Field(default_factory=dict)
    """The boards of the bench that flew, as they were before their first flight."""
    bundles: dict[str, str] = Field(default_factory=dict)
    """The hash of the bundle that each of those boards flew."""
    vehicle: str = ""
    """The name of the one that the suite was fitted to. Empty if the run named none."""
    settings: tuple[str, ...] = ()
    """The run's KEY=VALUE words, but for any that no flight had."""
    reliability: tuple[Reliability, ...] = ()
    """For each of a team's scenarios."""
    tests: tuple[Case, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    """The verdict follows from this."""
    not_tested: tuple[str, ...] = ()
    """The conditions there that nothing shows, in sentences."""
    notes: tuple[str, ...] = ()
    """What happened to the bench on the way, such as a power cycle or a flight flown again."""
    gate: str | None = None
    """The folder of the regression gate's results, relative to the run's."""

    @field_serializer("tests")
    def _each_without_its_trials(self, tests: tuple[Case, ...]) -> list[dict[str, Any]]:
        return [case.model_dump(mode="json", exclude={"reliability"}) for case in tests]

    @classmethod
    def open(cls, folder: Path) -> Self:
        return stored.load(folder / RESULTS, cls)

    def save(self, folder: Path) -> None:
        stored.save(self, folder / RESULTS)
