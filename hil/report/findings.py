"""What a folder holds, in the one shape that every report is written from."""

import shlex
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from hil.accept import results
from hil.accept.reliability import Reliability
from hil.campaign.result import Sweep
from hil.gate.result import GateResult
from hil.record import Check, Outcome
from hil.record.board_facts import BoardFacts
from hil.record.checksums import Integrity
from hil.record.fcu import FcuInfo
from hil.record.provenance import Provenance
from hil.report.junit import Case
from hil.report.reported_flight import ReportedFlight
from hil.report.text import counted

Verdict = Literal["go", "rehearsal", "no-go", "incomplete", "passed", "failed"]
"""The last two are for anything short of an acceptance run, which alone can give a go."""

VERDICTS: dict[Outcome, Verdict] = {"pass": "passed", "fail": "failed", "error": "incomplete"}

MEANINGS: dict[Verdict, str] = {
    "go": "Passed on the flight hardware",
    "rehearsal": "Not cleared to fly",
    "no-go": "Do not fly this build",
    "incomplete": "Not cleared to fly",
    "passed": "Not a clearance to fly",
    "failed": "Not cleared to fly",
}


CLEARANCE_HEADINGS = {
    True: ("Cleared", "Not cleared"),
    False: ("Rehearsed, but not cleared", "Not rehearsed"),
}
"""By whether the verdict is a go."""


@dataclass(frozen=True)
class Evidence:
    check: Check
    flight: ReportedFlight | None = None

    @property
    def boards(self) -> list[str]:
        if self.check.board:
            return [self.check.board]
        return self.flight.boards if self.flight else []


@dataclass(frozen=True)
class Problem:
    """A failure or an error, with all that it takes to look into it."""

    title: str
    outcome: Literal["fail", "error"]
    checks: tuple[Check, ...] = ()
    message: str = ""
    """For what no check tells."""
    command: str = ""
    flight: ReportedFlight | None = None


@dataclass(frozen=True)
class Findings:
    title: str
    verdict: Verdict
    reason: str
    controller: str
    bench: str
    started: datetime
    provenance: Provenance
    command: str = ""
    cases: tuple[Case, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    problems: tuple[Problem, ...] = ()
    flights: tuple[ReportedFlight, ...] = ()
    boards: dict[str, BoardFacts] = field(default_factory=dict)
    bundles: dict[str, str] = field(default_factory=dict)
    """The hash that each board of the bench was tested with."""
    conditions: tuple[results.Evidence, ...] = ()
    """Those of a run that some flight met."""
    clearances: tuple[results.Clearance, ...] = ()
    not_tested: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    suite: tuple[ReportedFlight, ...] = ()
    """Those of the flights that are the acceptance suite's."""
    settings: tuple[str, ...] = ()
    reliability: tuple[Reliability, ...] = ()
    trials: dict[str, ReportedFlight] = field(default_factory=dict)
    """Those of the flights that are a run's trials, by the names of their records."""
    gate: GateResult | None = None
    sweep: Sweep | None = None
    parts: tuple[Path, ...] = ()
    """The folders within that hold its evidence."""
    integrity: Integrity = Integrity(0, None, ())  # noqa: RUF009

    @property
    def meaning(self) -> str:
        is_for_one = self.verdict == "go" and self.clearances
        return "Cleared for the stated flight only" if is_for_one else MEANINGS[self.verdict]

    @property
    def clearance_headings(self) -> tuple[str, str]:
        return CLEARANCE_HEADINGS[self.verdict == "go"]

    @cached_property
    def plots(self) -> dict[str, bytes]:
        """A sweep's, as PNG files by name."""
        from hil.report.charts.sweep import plots

        return plots(self.sweep) if self.sweep else {}

    @property
    def flights_but_trials(self) -> list[ReportedFlight]:
        """A run's trials did not fly on its bench, and only the worst of them have records."""
        return [flight for flight in self.flights if flight not in self.trials.values()]

    @property
    def firmware(self) -> list[FcuInfo]:
        """Each build that flew, once."""
        builds: dict[str, FcuInfo] = {}
        for fcu in (uav.fcu for flight in self.flights for uav in flight.info.uavs):
            if fcu.sha256 and (fcu.version or fcu.sha256 not in builds):
                builds[fcu.sha256] = fcu
        return list(builds.values())

    @property
    def properties(self) -> dict[str, str]:
        known = {
            "verdict": self.verdict,
            "reason": self.reason,
            "controller": self.controller,
            "bench": self.bench,
            "started": self.started.isoformat(timespec="seconds"),
            "commit": self.provenance.commit,
            "dirty": None if self.provenance.dirty is None else str(self.provenance.dirty).lower(),
            "fingerprint": self.integrity.fingerprint,
            **{f"bundle.{board}": bundle for board, bundle in self.bundles.items()},
            **{f"firmware.{fcu.sha256}": fcu.version for fcu in self.firmware},
            "settings": shlex.join(self.settings),
            **{
                f"reliability.{odds.scenario}.{key}": str(getattr(odds, key))
                for odds in self.reliability
                for key in ("trials", "failures", "failure_rate_below", "confidence")
            },
        }
        return {name: value for name, value in known.items() if value}

    def with_integrity(self, integrity: Integrity) -> Self:
        """With the state of its files. A clearance stands only on files that have checksums."""
        found = replace(self, integrity=integrity)
        if integrity.problems:
            first, *rest = integrity.problems
            more = f", with {counted(len(rest), 'more difference')}" if rest else ""
            return found.with_damaged_records(
                f"The records are not as the run left them: {first}{more}."
            )
        if integrity.fingerprint is None and self.verdict in ("go", "rehearsal"):
            return found.with_damaged_records(
                "The checksums are gone, so the records cannot be trusted."
            )
        return found

    def with_damaged_records(self, why: str) -> Self:
        return self.short_of_evidence("records are intact", why)

    def short_of_evidence(self, case: str, why: str) -> Self:
        """Takes back a good verdict, because its evidence is not all there."""
        stands = self.verdict in ("no-go", "failed")
        return replace(
            self,
            verdict=self.verdict if stands else "incomplete",
            reason=self.reason if stands else why,
            clearances=(),
            cases=(*self.cases, Case("hil", case, "error", why)),
            problems=(Problem("The records", "error", message=why), *self.problems),
        )
