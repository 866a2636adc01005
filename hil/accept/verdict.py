"""What a whole run concludes, from its tests and their records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hil.accept.reliability import OF_THE_MODEL, Reliability
from hil.accept.results import Case, Verdict
from hil.checks.own_pace import CADENCE
from hil.checks.timing import WALL_CLOCK
from hil.config.scenario.conditions import TICK_MS
from hil.measure import Measurements, Timing
from hil.record import FlightInfo
from hil.record.info import firmware_versions

MIN_TIMED_TICKS = 1000
"""For `go`, each board must be in control for this long in one real-time flight."""


@dataclass(frozen=True)
class Evidence:
    boards: Sequence[str]
    """Those that the run was to test."""
    cases: Sequence[Case]
    flights: Sequence[FlightInfo]
    suite: Sequence[FlightInfo] | None
    """Those of the flights that are the acceptance suite's. None unless it was to run whole."""
    interruptions: Sequence[str] = ()
    """What kept the run from its end, a clause each."""
    not_asked: Sequence[str] = ()
    """What the suite left out, as the controller does not declare it."""
    own_rate_hz: float | None = None
    conditions_not_tested: Sequence[str] = ()
    """Of a real field. They do not stand in the way of a `go`, which names them."""
    vehicle: str = ""
    """Its name, if a team chose it or any scenario."""
    settings: Sequence[str] = ()
    reliability: Sequence[Reliability] = ()

    @property
    def firmware(self) -> list[str]:
        return firmware_versions(self.flights)


def conclude(evidence: Evidence) -> tuple[Verdict, str]:
    """The verdict, and its reason. More sentences tell of firmware, and of any lesser demands."""
    verdict, reason = _conclude(evidence)
    if verdict in ("go", "rehearsal") and evidence.firmware:
        reason += f" It flew on {' and '.join(evidence.firmware)}."
    reason += "".join(f" {sentence}" for sentence in _of_the_subject(evidence, verdict))
    terms = []
    if evidence.own_rate_hz:
        rate = f"{evidence.own_rate_hz:g} Hz at its own pace"
        checks = (check for flight in evidence.flights for check in flight.checks)
        is_measured = any(c.name == "setpoint_rate" and c.value is not None for c in checks)
        terms.append(
            f"was held to {rate}" if is_measured else f"declares {rate}, which no flight measured"
        )
    if evidence.not_asked:
        terms.append(f"was not asked to {_any_of(evidence.not_asked)}")
    if terms:
        reason += f" The controller {', and '.join(terms)}."
    if untested := evidence.conditions_not_tested:
        reason += f" Not tested, as the controller does not declare it: {_any_of(untested)}."
    return verdict, reason


def _of_the_subject(evidence: Evidence, verdict: Verdict) -> Iterator[str]:
    terms = [f'the vehicle "{evidence.vehicle}"'] if evidence.vehicle else []
    if terms := terms + list(evidence.settings):
        yield f"This is for {', '.join(terms)}."
    if verdict in ("go", "rehearsal") and evidence.reliability:
        yield from (f"In {each.scenario}, {each.statement}." for each in evidence.reliability)
        yield OF_THE_MODEL


def _any_of(things: Sequence[str]) -> str:
    *first, last = things
    return f"{', '.join(first)}{' or ' * bool(first)}{last}"


def _conclude(evidence: Evidence) -> tuple[Verdict, str]:
    cases = evidence.cases
    if failed := [case for case in cases if case.outcome == "fail"]:
        return "no-go", _of_tests(failed, cases, "failed")
    if unsafe := [each for each in evidence.reliability if each.failures]:
        return "no-go", f"In {unsafe[0].scenario}, {unsafe[0].count}."
    if evidence.interruptions:
        return "incomplete", f"Nothing failed, but {evidence.interruptions[0]}."
    for outcome, ending in (("error", "ended in error"), ("skipped", "gave no answer")):
        if found := [case for case in cases if case.outcome == outcome]:
            return "incomplete", _of_tests(found, cases, ending)
    if gap := next(_gaps(evidence), None):
        return "incomplete", f"Nothing failed, but {gap}."
    if reasons := stand_ins(evidence):
        board, why = next(iter(reasons.items()))
        return "rehearsal", (
            f'Every check passed, but this is no flight evidence: board "{board}" is a stand-in, '
            f"as {why[0]}."
        )
    if evidence.suite is None:
        return "rehearsal", "Every check passed on real boards, but only hil accept gives a go."
    if evidence.not_asked:
        return "rehearsal", "Every check passed on real boards, but a go takes the whole suite."
    if untimed := [board for board in evidence.boards if not _was_timed(board, evidence.flights)]:
        return "incomplete", f'Nothing failed, but board "{untimed[0]}" was not timed in real time.'
    return "go", f"Every required check passed on real boards: {', '.join(evidence.boards)}."


def stand_ins(evidence: Evidence) -> dict[str, tuple[str, ...]]:
    """Why each board is no flight evidence. A board must have been real at every reading."""
    reasons = {}
    for board in evidence.boards:
        known = [flight.boards[board] for flight in evidence.flights if board in flight.boards]
        readings = [facts for each in known for facts in (each.before, each.after) if facts]
        found = [reason for facts in readings for reason in facts.stand_in_reasons]
        if not found and any(facts.kind != "ssh" for facts in readings):
            found = ["it runs on the rig's own computer"]
        if found or not readings:
            reasons[board] = tuple(dict.fromkeys(found)) or ("it never flew",)
    return reasons


def _of_tests(some: Sequence[Case], cases: Sequence[Case], ending: str) -> str:
    cause = some[0].message.strip().partition("\n")[0].rstrip(".")[:300]
    name = some[0].name.rpartition("::")[2]
    return f"{len(some)} of {len(cases)} tests {ending}; in {name}, {cause}."


def _gaps(evidence: Evidence) -> Iterator[str]:
    if not evidence.flights:
        yield "nothing was flown"
    if any(flight.outcome != "pass" for flight in evidence.flights):
        yield "a record does not show the pass that its test reported"
    for board in evidence.boards:
        flown = {uav.bundle for f in evidence.flights for uav in f.uavs if uav.board == board}
        if len(flown) > 1:
            yield f'the controller changed during the run, so board "{board}" flew several builds'
    fcus = ((f.scenario.fcu.firmware, uav.fcu) for f in evidence.flights for uav in f.uavs)
    builds = {(file, fcu.sha256) for file, fcu in fcus if fcu.sha256}
    if len(builds) > len(dict(builds)):
        yield "the firmware changed during the run"
    for each in evidence.reliability:
        if not each.is_complete:
            yield f"in {each.scenario}, {each.count}"
        if any(
            not uav.on_bench and uav.bundle != each.bundle
            for flight in evidence.flights
            for uav in flight.uavs
        ):
            yield f"the controller changed during the run, so {each.scenario} had trials of another"
    if evidence.suite is None:
        return
    if not evidence.suite:
        yield "the acceptance suite did not run"
    flown_by: dict[str, set[str]] = {}
    for flight in evidence.suite:
        # Real time is asked of real boards only, further on, unless it is the only clock.
        if flight.clock == "lockstep" or evidence.own_rate_hz:
            boards = flown_by.setdefault(flight.scenario.name, set())
            boards.update(uav.board for uav in flight.uavs if uav.on_bench)
    for scenario, boards in flown_by.items():
        yield from (
            f'board "{b}" did not fly {scenario}' for b in evidence.boards if b not in boards
        )


def _was_timed(board: str, flights: Sequence[FlightInfo]) -> bool:
    for flight in flights:
        passed = {c.name for c in flight.checks if c.board == board and c.outcome == "pass"}
        has_passed = passed >= set(WALL_CLOCK) or passed >= {*CADENCE, "cpu_share"}
        measured = Measurements.stored_in(flight) if has_passed else None
        if measured and any(
            uav.board == board and _timed_ticks(of_uav.timing) >= MIN_TIMED_TICKS
            for uav, of_uav in zip(flight.uavs, measured.uavs, strict=True)
        ):
            return True
    return False


def _timed_ticks(timing: Timing) -> float:
    if timing.own_pace:
        return 1000 * timing.own_pace.in_control_s / TICK_MS
    return timing.response.latency_us.count
