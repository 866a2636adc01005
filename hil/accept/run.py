"""Keeps a run's cases as they come in, and writes its results and its verdict."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from hil.accept import folder
from hil.accept.cases import joined, no_better_than
from hil.accept.claim import Claim
from hil.accept.clearance import clearances
from hil.accept.evidence import evidence_for, not_tested
from hil.accept.flown import Flown, FlownFlight
from hil.accept.options import Options
from hil.accept.refusals import refuse_what_cannot_fly
from hil.accept.reliability import OF_THE_MODEL
from hil.accept.results import Case, Results
from hil.accept.rig import RunRig
from hil.accept.trials import Trials
from hil.accept.verdict import conclude, shown_settings
from hil.config.bench import load_bench
from hil.config.controller import load_controller
from hil.errors import HilError, InputError
from hil.fcu.firmware.binary import autopilot_of
from hil.gate.scope import require_replayable
from hil.record import Record
from hil.record.checksums import clear_reports
from hil.record.info import firmware_versions
from hil.record.provenance import provenance

_UNDER_WAY = "the run has not reached its end"


@dataclass(frozen=True)
class Conclusion:
    results: Results
    folder: Path
    report_error: str
    """Why the folder holds no reports. Empty if it does."""

    @property
    def exit_code(self) -> int:
        return self.results.exit_code or 0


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
        self._flights: dict[str, FlownFlight] = {}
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
            self._results([], [_UNDER_WAY]).save(self._options.out)

    def finish(
        self,
        planned: Sequence[str],
        interruptions: Sequence[str],
        write_reports: Callable[[Path], object],
    ) -> Conclusion:
        """`planned` names the tests that must pass. A run without its reports has not passed."""
        self._flights.clear()  # A test may have added checks to an earlier test's flight.
        out, report_error = self._options.out, ""
        results = self._results(planned, interruptions)
        try:
            results.save(out)
            write_reports(out)
        except (HilError, OSError) as error:
            report_error = f"the reports could not be written: {error}"
            results = self._results(planned, [report_error])
            with suppress(OSError):
                clear_reports(out)
                results.save(out)
        return Conclusion(results, out, report_error)

    def _claim(self, planned: Sequence[str]) -> Claim:
        options, subject = self._options, self._subject
        is_fitted = bool(subject.vehicle or subject.scenarios) and options.accept
        return Claim(
            controller=self._controller,
            boards=[board.name for board in self._bench.boards],
            tests=planned,
            is_acceptance=options.accept,
            requires_hardware=options.require_hardware,
            real_boards=[b.name for b in self._bench.boards if b.kind == "ssh" and not b.stand_in],
            other_boards=self._left_out,
            vehicle=subject.suite_vehicle if is_fitted or "vehicle" in subject.settings else None,
            scenarios=[own.loaded for own in subject.scenarios],
            missions=[own.loaded for own in subject.missions] if options.accept else (),
            settings=subject.from_here(subject.settings),
        )

    def _flown(self, planned: Sequence[str], interruptions: Sequence[str]) -> Flown:
        for name in (name for case in self.cases.values() for name in case.flights):
            if name not in self._flights:
                with suppress(InputError):  # The list of evidence tells of it.
                    self._flights[name] = FlownFlight(Record.open(self._options.out / name).info)
        cases = [self._case(name) for name in dict.fromkeys([*planned, *self.cases])]
        trials = {case.reliability.scenario: case.reliability for case in cases if case.reliability}
        reliability = [trials.get(each.scenario, each) for each in self._unflown]
        # A case holds only the gate's checks, until `_case` adds those of its flights.
        gate_checks = [check for case in self.cases.values() for check in case.checks]
        return Flown(cases, self._flights, reliability, interruptions, gate_checks)

    def _results(self, planned: Sequence[str], interruptions: Sequence[str]) -> Results:
        claim, flown = self._claim(planned), self._flown(planned, interruptions)
        evidence = evidence_for(claim, flown)
        verdict, reason, exit_code = conclude(claim, evidence)
        if has_passed := verdict in ("go", "rehearsal"):
            reason = " ".join([reason, *_firmware_and_odds(flown)])
        settings = shown_settings(claim, evidence)
        infos = [flight.info for flight in flown.flights.values()]
        on_bench = [(info, uav) for info in infos for uav in info.uavs if uav.on_bench]
        is_gated = (self._options.out / folder.GATE).is_dir() and flown.gate_checks
        return Results(
            verdict=verdict,
            reason=reason,
            exit_code=exit_code,
            clearances=clearances(claim, flown, evidence) if has_passed else (),
            bench=self._bench.name,
            controller=self._controller.name,
            command=self._command,
            started=self._started,
            duration_s=round(time.monotonic() - self._started_s, 3),
            provenance=self._provenance,
            boards={
                uav.board: info.boards[uav.board].before
                for info, uav in reversed(on_bench)
                if uav.board in info.boards
            },
            bundles={uav.board: uav.bundle for _, uav in on_bench},
            tests=tuple(flown.cases),
            vehicle=claim.vehicle.name if claim.vehicle and "vehicle" in settings else "",
            settings=tuple(word for key, word in settings.items() if key != "vehicle"),
            reliability=tuple(flown.reliability),
            evidence=evidence,
            not_tested=not_tested(evidence),
            notes=tuple(dict.fromkeys(_notes(flown))),
            gate=folder.GATE if is_gated else None,
        )

    def _case(self, name: str) -> Case:
        if (case := self.cases.get(name)) is None:
            return Case.never_run(name)
        if case.outcome == "pass" and name in self._unfinished:
            case = no_better_than(case, "skipped", "it never finished")
        flights = [self._flights[each].info for each in case.flights if each in self._flights]
        return case.model_copy(
            update={"checks": (*(c for f in flights for c in f.checks), *case.checks)}
        )


def _firmware_and_odds(flown: Flown) -> Iterator[str]:
    if firmware := firmware_versions(flight.info for flight in flown.flights.values()):
        yield f"It flew on {' and '.join(firmware)}."
    if flown.reliability:
        yield from (f"In {each.scenario}, {each.statement}." for each in flown.reliability)
        yield OF_THE_MODEL


def _notes(flown: Flown) -> Iterator[str]:
    for each in flown.reliability:
        yield from (f"In {each.scenario}, {clause}." for clause in each.notes)
    for name, flight in flown.flights.items():
        yield from (each.message for each in flight.info.events if each.kind in ("note", "caveat"))
        if spoiled := flight.info.spoiled_attempts:
            yield f"{name} is try {len(spoiled) + 1}, after errors in {', '.join(spoiled)}."
