"""Keeps a run's cases as they come in, and writes its results and its verdict."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from hil.accept import folder, not_tested
from hil.accept.cases import joined, no_better_than
from hil.accept.options import Options
from hil.accept.refusals import refuse_what_cannot_fly
from hil.accept.results import SUITE, Case, Results
from hil.accept.rig import RunRig
from hil.accept.scope import conditions_not_tested, not_asked
from hil.accept.settings_flown import never_met
from hil.accept.trials import Trials
from hil.accept.verdict import Evidence, conclude, stand_ins
from hil.config.bench import load_bench
from hil.config.controller import load_controller
from hil.config.loading.overrides import as_words
from hil.errors import HilError, InputError
from hil.fcu.firmware.binary import autopilot_of
from hil.gate.scope import require_replayable
from hil.record import FlightInfo, Record
from hil.record.checksums import clear_reports
from hil.record.provenance import provenance

_EXIT_CODES = {"go": 0, "rehearsal": 0, "no-go": 1, "incomplete": 3}
_UNDER_WAY = "the run has not reached its end"


@dataclass(frozen=True)
class Conclusion:
    results: Results
    exit_code: int
    folder: Path
    report_error: str
    """Why the folder holds no reports. Empty if it does."""
    not_as_asked: Sequence[str] = ()
    """What was not tested of the vehicles, scenarios and settings named, a sentence each."""


class AcceptanceRun:
    """Making one begins it: the last run in its folder goes, even if the options are wrong."""

    def __init__(self, options: Options, command: str) -> None:
        folder.clear(options.out)
        whole_bench = load_bench(options.bench)
        self._options, self._command = options, command
        self._bench = whole_bench.select(options.board)
        self._left_out = [b.name for b in whole_bench.boards if b not in self._bench.boards]
        self._controller = load_controller(options.controller)
        if options.firmware:
            autopilot_of(options.firmware)
        if options.baseline is not None:
            from hil.gate import open_baseline

            require_replayable(self._controller)
            open_baseline(options.baseline, options.store)
        unopened = RunRig(options, among_workers=False)
        refuse_what_cannot_fly(unopened, options)
        self._subject = unopened.subject
        self._unflown = [
            Trials(own, options, self._controller).reliability() for own in self._subject.scenarios
        ]
        folder.clear_trials(options.out, but_for=(own.name for own in self._subject.scenarios))
        self._provenance = provenance(self._controller.folder)
        self._started, self._started_s = datetime.now(UTC), time.monotonic()
        self._flights: dict[str, FlightInfo] = {}
        self._unfinished: set[str] = set()
        self.cases: dict[str, Case] = {}
        self.save_so_far()

    def add(self, case: Case, finished: bool = True) -> None:
        """A test, or one phase of it. It has `finished` once its body has run, or cannot."""
        known = self.cases.get(case.name)
        self.cases[case.name] = joined(known, case) if known else case
        if finished:
            self._unfinished.discard(case.name)
        elif not known:
            self._unfinished.add(case.name)

    def save_so_far(self) -> None:
        """So that a run that is killed leaves results that say `incomplete`, or worse."""
        with suppress(OSError):  # A full disk is reported at the end.
            self._results(self._evidence([], [_UNDER_WAY])).save(self._options.out)

    def finish(
        self,
        planned: Sequence[str],
        interruptions: Sequence[str],
        write_reports: Callable[[Path], object],
    ) -> Conclusion:
        """`planned` names the tests that must pass. A run without its reports has not passed."""
        self._flights.clear()  # A test may have added checks to an earlier test's flight.
        out, report_error = self._options.out, ""
        results = self._results(evidence := self._evidence(planned, interruptions))
        try:
            results.save(out)
            write_reports(out)
        except (HilError, OSError) as error:
            report_error = f"the reports could not be written: {error}"
            results = self._results(evidence := self._evidence(planned, [report_error]))
            with suppress(OSError):
                clear_reports(out)
                results.save(out)
        exit_code = _EXIT_CODES[results.verdict]
        if self._options.require_hardware and stand_ins(evidence):
            exit_code = exit_code or _EXIT_CODES["incomplete"]
        not_as_asked = tuple(not_tested.of_the_subject(self._subject, evidence))
        return Conclusion(results, exit_code, out, report_error, not_as_asked)

    def _evidence(self, planned: Sequence[str], interruptions: Sequence[str]) -> Evidence:
        unreadable = list(self._read_flights())
        cases = [self._case(name) for name in dict.fromkeys([*planned, *self.cases])]
        names = [name for case in cases if case.name.startswith(SUITE) for name in case.flights]
        of_suite = [self._flights[name] for name in names if name in self._flights]
        flown = {case.reliability.scenario: case.reliability for case in cases if case.reliability}
        subject = self._subject
        is_fitted = bool(subject.vehicle or subject.scenarios) and self._options.accept
        is_named = is_fitted or "vehicle" in subject.settings
        scenarios = [flight.scenario for flight in self._flights.values()]
        unmet = never_met(subject.from_here(subject.settings), scenarios)
        settings = {k: v for k, v in subject.settings.items() if k not in {*unmet, "vehicle"}}
        return Evidence(
            boards=[board.name for board in self._bench.boards],
            cases=cases,
            flights=list(self._flights.values()),
            suite=of_suite if self._options.accept else None,
            interruptions=[*interruptions, *unreadable],
            not_asked=not_asked(self._controller) if self._options.accept else (),
            own_rate_hz=self._controller.own_rate_hz,
            conditions_not_tested=conditions_not_tested(self._controller)
            if self._options.accept
            else (),
            vehicle=subject.suite_vehicle.name if is_named and "vehicle" not in unmet else "",
            settings=as_words(settings),
            reliability=[flown.get(each.scenario, each) for each in self._unflown],
        )

    def _results(self, evidence: Evidence) -> Results:
        verdict, reason = conclude(evidence)
        flown = [(f, uav) for f in evidence.flights for uav in f.uavs if uav.on_bench]
        # Only the gate has checks of its own.
        gated = any(case.checks for case in self.cases.values())
        return Results(
            verdict=verdict,
            reason=reason,
            bench=self._bench.name,
            controller=self._controller.name,
            command=self._command,
            started=self._started,
            duration_s=round(time.monotonic() - self._started_s, 3),
            provenance=self._provenance,
            boards={
                uav.board: flight.boards[uav.board].before
                for flight, uav in reversed(flown)
                if uav.board in flight.boards
            },
            bundles={uav.board: uav.bundle for _, uav in flown},
            tests=tuple(evidence.cases),
            vehicle=evidence.vehicle,
            settings=tuple(evidence.settings),
            reliability=tuple(evidence.reliability),
            not_tested=(
                *not_tested.of_the_subject(self._subject, evidence),
                *not_tested.of_the_run(evidence, self._options, self._controller, self._left_out),
            ),
            notes=tuple(dict.fromkeys(self._notes(evidence))),
            gate=folder.GATE if gated else None,
        )

    def _read_flights(self) -> Iterator[str]:
        for name in (name for case in self.cases.values() for name in case.flights):
            try:
                if name not in self._flights:
                    self._flights[name] = Record.open(self._options.out / name).info
            except InputError:
                yield f"the record {name} cannot be read"

    def _case(self, name: str) -> Case:
        if (case := self.cases.get(name)) is None:
            return Case(name=name, outcome="skipped", message="it was deselected, or never reached")
        if case.outcome == "pass" and name in self._unfinished:
            case = no_better_than(case, "skipped", "it never finished")
        flights = [self._flights[each] for each in case.flights if each in self._flights]
        return case.model_copy(
            update={"checks": (*(c for f in flights for c in f.checks), *case.checks)}
        )

    def _notes(self, evidence: Evidence) -> Iterator[str]:
        for each in evidence.reliability:
            yield from (f"In {each.scenario}, {clause}." for clause in each.notes)
        for name, flight in self._flights.items():
            yield from (each.message for each in flight.events if each.kind in ("note", "caveat"))
            if spoiled := flight.spoiled_attempts:
                yield f"{name} is try {len(spoiled) + 1}, after errors in {', '.join(spoiled)}."
