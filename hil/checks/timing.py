"""Checks on time and memory. Which are required depends on the kind of board, and the clock."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from hil.checks.outcomes import as_advisory, failure_as_error
from hil.checks.own_pace import own_pace_checks
from hil.checks.wording import at, quantity
from hil.measure import Distribution, Timing
from hil.measure.measurements import Response
from hil.record import Check, Clock, UavInfo

WALL_CLOCK = ("rate", "missed_deadlines", "missed_in_a_row", "latency_p99", "jitter_p99")
CPU = ("cpu_p99", "cpu_max")
INSTRUCTIONS = ("instructions_p50", "instructions_max")

_MEASURED_SHARE = 0.8  # Of the ticks. Below it a count says too little about the rest.
_SAME_MOMENT_S = {"lockstep": 0.015, "realtime": 0.1}
"""Lockstep repeats exactly, but work done after an answer may be charged to the next tick."""
_TICKS_PER_HOST_PAUSE = 10_000
_NOT_COUNTED = "no ARM instructions were counted"


def timing_checks(
    uav: UavInfo, timing: Timing, clock: Clock, earlier: Sequence[Timing]
) -> Iterator[Check]:
    """`earlier` holds this vehicle's timing in tries at this flight that ended in error."""
    if timing.own_pace:
        yield from own_pace_checks(uav, timing.own_pace)
        return
    due = timing.ticks if timing.ticks_in_control is None else timing.ticks_in_control
    measured = _wall_clock(uav, timing.response, due)
    if timing.ticks_in_control == 0:
        never = {"detail": f"uav {uav.uav} was never in control"}
        yield as_advisory(measured[0].model_copy(update=never))
    elif clock == "lockstep":
        # Physics waits, so only a controller that does not ask for its states can fall short.
        rate = measured[0]
        yield rate.model_copy(update={"detail": f"{rate.detail} of flight time"})
        if uav.kind != "emulated":
            yield as_advisory(measured[WALL_CLOCK.index("latency_p99")], "in lockstep")
    elif uav.kind == "ssh":
        at_best = _wall_clock(uav, timing.response_at_best, due)
        for check, best in zip(measured, at_best, strict=True):
            other_cause = "the rig fell behind its own clock, which may be the cause"
            yield check if best.outcome == "fail" else failure_as_error(check, other_cause)
    else:
        yield from map(as_advisory, measured)

    if timing.on_host:
        yield from _uncounted(uav, timing.on_host, [old.on_host for old in earlier if old.on_host])
    elif uav.kind == "emulated":
        yield from _instructions(uav, _if_covered(timing.instructions, timing.ticks))
    if uav.kind == "local":
        yield from _cpu(uav, timing, clock, earlier)


def memory_growth(uav: UavInfo, timing: Timing) -> Check:
    grown_kb, leaked_kb = timing.memory_growth_kb, timing.memory_leak_kb
    check = Check.at_most("memory_growth", leaked_kb, uav.budget.memory_growth_kb, unit="kB")
    if grown_kb is None:
        return as_advisory(check, "it is read on local and ssh boards, in flights that last")
    detail = f"the controller of uav {uav.uav} grew by {quantity(grown_kb, 'kB')} in flight"
    if leaked_kb != grown_kb:
        detail += f", and {quantity(leaked_kb, 'kB')} of that was growth that kept going"
    if check.outcome == "fail":
        detail += "\nA buffer that is still filling looks the same. Allocate it at start-up."
    return check.model_copy(update={"detail": detail, "uav": uav.uav})


def not_counted(checks: Iterable[Check]) -> list[str]:
    """Why no instructions were counted, if that is so."""
    return [check.detail for check in checks if check.detail.startswith(_NOT_COUNTED)][:1]


def _wall_clock(uav: UavInfo, response: Response, ticks: int) -> list[Check]:
    budget, who = uav.budget, f"uav {uav.uav}"
    missed, in_a_row = response.missed_deadlines or 0, response.missed_in_a_row or 0
    return [
        Check.at_least(
            "rate",
            response.rate_hz,
            budget.min_rate_hz,
            unit="Hz",
            detail=f"{who} sent {response.rate_hz or 0:.2f} commands a second",
            uav=uav.uav,
        ),
        Check.at_most(
            "missed_deadlines",
            100 * missed / ticks if ticks else None,
            100 * budget.missed_fraction,
            unit="%",
            detail=f"{who} missed {missed:,} of {ticks:,} deadlines of {budget.deadline_ms:g} ms",
            uav=uav.uav,
        ),
        Check.at_most(
            "missed_in_a_row",
            in_a_row if ticks else None,
            budget.missed_in_a_row,
            unit="ticks",
            detail=f"{who} missed {in_a_row:,} in a row{at(response.missed_from_s)}",
            uav=uav.uav,
            time_s=response.missed_from_s,
        ),
        _p99("latency_p99", uav, "a latency", response.latency_us, budget.latency_p99_ms),
        _p99("jitter_p99", uav, "a jitter", response.jitter_us, budget.jitter_p99_ms),
    ]


def _p99(name: str, uav: UavInfo, what: str, seen_us: Distribution, limit_ms: float) -> Check:
    if seen_us.max is None:
        detail = f"too few ticks of uav {uav.uav} were timed"
        return Check.at_most(name, None, limit_ms, unit="ms", detail=detail, uav=uav.uav)
    if seen_us.p99 is None:
        value_ms, time_s = seen_us.max / 1e3, seen_us.max_at_s
        basis = f"at worst, which stands in for p99 as {seen_us.count} ticks are too few"
    else:
        value_ms, time_s, basis = seen_us.p99 / 1e3, None, f"at p99 of {seen_us.count:,} ticks"
    detail = f"uav {uav.uav} had {what} of {value_ms:.2f} ms {basis}"
    return Check.at_most(
        name, value_ms, limit_ms, unit="ms", detail=detail, uav=uav.uav, time_s=time_s
    )


def _if_covered(seen: Distribution, ticks: int) -> Distribution:
    """A counter that was seldom read, or never moved, measured nothing."""
    return seen if seen.max and seen.count >= _MEASURED_SHARE * ticks else Distribution()


def _instructions(uav: UavInfo, seen: Distribution) -> Iterator[Check]:
    for name, value, limit, time_s in (
        ("instructions_p50", seen.p50 or None, uav.budget.instructions_p50, None),
        ("instructions_max", seen.max, uav.budget.instructions_max, seen.max_at_s),
    ):
        which = "its median tick" if time_s is None else f"its worst tick,{at(time_s)}"
        detail = f"too few ticks of uav {uav.uav} were counted"
        if value is not None:
            detail = f"uav {uav.uav} ran {value:,.0f} ARM instructions in {which}"
        yield Check.at_most(
            name, value, limit, unit="instructions", detail=detail, uav=uav.uav, time_s=time_s
        )


def _uncounted(uav: UavInfo, on_host: Timing, earlier: Sequence[Timing]) -> Iterator[Check]:
    why = f"{_NOT_COUNTED}, as {uav.not_counted}. CPU time on the rig's computer was required"
    for check in _instructions(uav, Distribution()):
        yield as_advisory(check.model_copy(update={"detail": why}))
    for check in _cpu(uav, on_host, "lockstep", earlier):
        yield check.model_copy(update={"detail": f"on the rig's computer, {check.detail}"})


def _cpu(uav: UavInfo, timing: Timing, clock: Clock, earlier: Sequence[Timing]) -> Iterator[Check]:
    """A virtual machine charges a process for pauses of its own, so one long tick proves little.

    Chance seldom strikes one vehicle twice at the same moment of a flight. A slow path does.
    """
    seen = _if_covered(timing.cpu_us, timing.ticks)
    p99 = _p99("cpu_p99", uav, "a CPU time", seen, uav.budget.cpu_p99_ms)
    longest = Check.at_most("cpu_max", None, uav.budget.cpu_max_ms, unit="ms", detail=p99.detail)
    if seen.max is not None:
        longest = Check.at_most(
            "cpu_max",
            seen.max / 1e3,
            uav.budget.cpu_max_ms,
            unit="ms",
            detail=f"uav {uav.uav} used {seen.max / 1e3:.2f} ms of CPU on one tick"
            + at(seen.max_at_s),
            uav=uav.uav,
            time_s=seen.max_at_s,
        )
    old_p99_s = [s for old in earlier for s in old.cpu_over_p99_at_s]
    old_max_s = [s for old in earlier for s in old.cpu_over_max_at_s]
    for check, count, now_s, before_s in (
        (p99, timing.cpu_over_p99, timing.cpu_over_p99_at_s, old_p99_s),
        (longest, timing.cpu_over_max, timing.cpu_over_max_at_s, old_max_s),
    ):
        if check.outcome != "fail" or count > max(2, seen.count // 1000):
            yield check
        elif count <= seen.count // _TICKS_PER_HOST_PAUSE:
            yield as_advisory(check, f"{count} such in {seen.count:,} ticks is a host's noise")
        elif (again_s := _repeated_s(now_s, before_s, clock)) is not None:
            detail = f"{check.detail}; the tick{at(again_s)} overran in an earlier try too"
            yield check.model_copy(update={"detail": detail, "time_s": again_s})
        else:
            lone = check.model_copy(update={"time_s": seen.max_at_s})
            yield failure_as_error(lone, "a busy host can cause that once")


def _repeated_s(now_s: Sequence[float], before_s: Sequence[float], clock: Clock) -> float | None:
    for moment_s, old_s in product(now_s, before_s):
        if abs(moment_s - old_s) <= _SAME_MOMENT_S[clock]:
            return moment_s
    return None
