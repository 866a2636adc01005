"""The evidence on a claim's boards: that they are real, flew the suite, and kept time."""

from collections.abc import Iterator
from typing import NamedTuple

from hil.accept.claim import Claim
from hil.accept.flown import Flights, Flown, shown_by, unshown
from hil.accept.results import Evidence, Need
from hil.checks.own_pace import CADENCE
from hil.checks.timing import WALL_CLOCK
from hil.measure import Timing
from hil.record import UavInfo

MIN_TIMED_S = 10
"""For a `go`, each board must be in control for this long in real time: in one flight, unless
the program has its own pace, and so flies every flight in real time."""
MOST_MISSED = 0.01
"""No profile can allow a `go` with more of its deadlines missed, or its rate further short."""


def as_hardware(board: str) -> str:
    return f'board "{board}" as flight hardware'


def in_real_time(claim: Claim, board: str) -> str:
    return f'{claim.rate_hz:g} Hz within {claim.period_ms:.4g} ms on board "{board}"'


def suite_on_each(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    if not claim.is_acceptance:
        return
    # Real time is asked of real boards only, unless it is the only clock.
    has_one_clock = bool(claim.controller.own_rate_hz)
    suite = {n: f for n, f in flown.suite.items() if has_one_clock or f.info.clock == "lockstep"}
    suite |= flown.missions
    scenarios = dict.fromkeys(flight.info.scenario.name for flight in suite.values())
    for board in claim.boards:
        condition, flights = f'the suite on board "{board}"', _of(board, suite)
        names = {flight.info.scenario.name for flight in flights.values()}
        if left := [name for name in scenarios if name not in names]:
            yield unshown(condition, f'board "{board}" did not fly {left[0]}', "rehearsal")
        else:
            yield shown_by(flights, condition, "rehearsal", "the acceptance suite did not run")


def hardware(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    """A board must have been real at every reading, before and after each of its flights."""
    for board in claim.boards:
        flights = _of(board, flown.flights)
        known = [flight.info.boards.get(board) for flight in flights.values()]
        readings = [facts for each in filter(None, known) for facts in (each.before, each.after)]
        reasons = [reason for facts in filter(None, readings) for reason in facts.stand_in_reasons]
        if not reasons and any(facts.kind != "ssh" for facts in filter(None, readings)):
            reasons = ["it runs on the rig's own computer"]
        if not reasons and not all([*known, *readings]):
            reasons = ["it was not inspected around every flight"]
        if reasons:
            why = f"it is a stand-in, as {'; '.join(dict.fromkeys(reasons))}"
            yield unshown(as_hardware(board), why, "go")
        else:
            yield shown_by(flights, as_hardware(board), "go", "it never flew")
    yield from (unshown(f'board "{board}"', "it was not selected") for board in claim.other_boards)


class _Timed(NamedTuple):
    """One vehicle's flight in real time."""

    in_control_s: float
    rate_hz: float
    deadline_ms: float
    misses_too_many: bool
    longest_ms: float
    """From a state to its answer, or between two setpoints."""


def real_time(claim: Claim, flown: Flown, need: Need) -> Iterator[Evidence]:
    """By what was measured, whatever the board's profile allows."""
    for board in claim.boards:
        flights, timed = {}, []
        for name, flight in _of(board, flown.flights).items():
            binding = {
                c.name for c in flight.info.checks if c.board == board and c.outcome != "advisory"
            }
            if flight.measured and (binding >= {*WALL_CLOCK} or binding >= {*CADENCE, "cpu_share"}):
                flights[name] = flight
                pairs = zip(flight.info.uavs, flight.measured.uavs, strict=False)
                timed += [
                    _timed(claim, uav, seen.timing) for uav, seen in pairs if uav.board == board
                ]
        condition = in_real_time(claim, board)
        if claim.is_for_its_missions and _never_streamed(_of(board, flown.missions)):
            yield unshown(condition, "the program sends no stream of setpoints, so it has no rate")
        elif why := _why_not_held(claim, timed):
            yield unshown(condition, f"it {why}", need)
        else:
            line = shown_by(flights, condition, need)
            yield line.model_copy(update={"detail": line.detail or _held(claim, timed)})


def _of(board: str, flights: Flights) -> Flights:
    return {
        name: flight
        for name, flight in flights.items()
        if any(uav.on_bench and uav.board == board for uav in flight.info.uavs)
    }


def _never_streamed(flights: Flights) -> bool:
    """As a program that only starts a stored mission."""
    measured = [flight.measured for flight in flights.values()]
    paces = [uav.timing.own_pace for each in measured if each for uav in each.uavs]
    return bool(paces) and all(measured) and all(p and p.cadence.rate_hz is None for p in paces)


def _timed(claim: Claim, uav: UavInfo, timing: Timing) -> _Timed:
    if own := timing.own_pace:  # A setpoint has missed its deadline once it is a period late.
        late, gaps = own.cadence.jitter_us, own.cadence.gap_us
        misses = ((late.max if late.p99 is None else late.p99) or 0) > 1000 * claim.period_ms
        rate_hz = own.cadence.rate_hz or 0
        return _Timed(own.in_control_s, rate_hz, claim.period_ms, misses, (gaps.max or 0) / 1000)
    seen, due = timing.response, timing.ticks_in_control or timing.ticks
    return _Timed(
        seen.latency_us.count * claim.period_ms / 1000,
        seen.rate_hz or 0,
        uav.budget.deadline_ms,
        (seen.missed_deadlines or 0) > MOST_MISSED * due,
        (seen.latency_us.max or 0) / 1000,
    )


def _why_not_held(claim: Claim, timed: list[_Timed]) -> str:
    spans_s = [each.in_control_s for each in timed]
    if (sum(spans_s) if claim.controller.own_rate_hz else max(spans_s, default=0)) < MIN_TIMED_S:
        return f"was not held to the wall clock for {MIN_TIMED_S} s"
    if (deadline_ms := max(each.deadline_ms for each in timed)) > claim.period_ms:
        return f"was held to a deadline of {deadline_ms:g} ms, which is longer than the period"
    if any(each.misses_too_many for each in timed):
        return f"missed over {MOST_MISSED:.0%} of its deadlines of {deadline_ms:g} ms"
    if (rate_hz := min(each.rate_hz for each in timed)) < (1 - MOST_MISSED) * claim.rate_hz:
        return f"kept only {rate_hz:.1f} Hz"
    return ""


def _held(claim: Claim, timed: list[_Timed]) -> str:
    longest = "longest gap" if claim.controller.own_rate_hz else "slowest answer"
    return (
        f"the deadline was {max(each.deadline_ms for each in timed):.4g} ms, and the {longest} "
        f"{max(each.longest_ms for each in timed):.1f} ms"
    )
