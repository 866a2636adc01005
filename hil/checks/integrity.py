"""Checks on whether a flight ran its course, and can be believed."""

from collections.abc import Iterator

from hil.checks.outcomes import as_advisory
from hil.checks.wording import at, without_colours
from hil.measure import Measurements
from hil.record import BoardInfo, Check, FlightInfo
from hil.record.board_facts import Throttled, throttling
from hil.record.layout import SAMPLE_PERIOD_S

MIN_SAMPLES = 10
MAX_RIG_BEHIND_MS = 200.0
"""Beyond this a flight was not in real time, whatever came of it."""

_SLOWEST_STREAM_S = 0.26  # ArduPilot's, before it is asked for more.
_OUTPUT_LINES = 10


def controller_alive(info: FlightInfo) -> Check:
    faults = [fault for fault in info.faults if fault.is_controllers]
    if not faults:
        return Check.at_most("controller_alive", 0, 0, unit="", detail="none died or fell silent")
    first = faults[0]
    detail = first.message
    if lines := without_colours(first.last_output).strip().splitlines()[-_OUTPUT_LINES:]:
        detail += f"\nIts last output:{_quoted(lines)}"
    return Check.at_most(
        "controller_alive",
        len(faults),
        0,
        unit="",
        detail=detail,
        uav=first.uav,
        time_s=first.time_s,
    )


def uncaught_errors(measured: Measurements) -> Iterator[Check]:
    """Only if there was one. A program that prints nothing may have lost a thread too."""
    if not (stricken := [uav for uav in measured.uavs if uav.uncaught_error]):
        return
    first, *rest = without_colours(stricken[0].uncaught_error).strip().splitlines()
    detail = f"a thread of the program of uav {stricken[0].uav} died, and its process lived on:"
    detail += _quoted([first, *rest[-_OUTPUT_LINES:]])
    yield Check.at_most(
        "uncaught_errors", len(stricken), 0, unit="", detail=detail, uav=stricken[0].uav
    )


def _quoted(lines: list[str]) -> str:
    return "".join(f"\n  {line[:300]}" for line in lines)


def record_complete(info: FlightInfo, measured: Measurements) -> Check:
    gap = next(_gaps(info, measured), None)
    return Check(
        name="record_complete",
        value=max(measured.samples - 1, 0) * SAMPLE_PERIOD_S,
        limit=None,
        unit="s",
        outcome="error" if gap else "pass",
        detail=gap or "the record holds all that was flown",
    )


def _gaps(info: FlightInfo, measured: Measurements) -> Iterator[str]:
    if not info.finished:
        yield "the rig was stopped before it could close the record"
    yield from (fault.message for fault in info.faults if not fault.is_controllers)
    if info.faults:
        return
    if [uav.uav for uav in info.uavs] != list(range(1, info.scenario.count + 1)):
        yield "the record does not say what flew each vehicle"
    if measured.samples < max(MIN_SAMPLES, info.simulated_s / SAMPLE_PERIOD_S - 1):
        yield (
            f"the trajectory of {info.simulated_s:.2f} s has only {measured.samples} sound samples"
        )
    early = info.simulated_s < info.scenario.duration_s - 2 * SAMPLE_PERIOD_S
    early &= not info.scenario.require.may_abort
    if early and measured.flight_time_s is None and _all_airborne(measured):
        yield f"the flight ended{at(info.simulated_s)}, with time left and vehicles on their way"
    for uav, of_uav in zip(info.uavs, measured.uavs, strict=True):
        last_s, end_s = of_uav.timing.last_tick_s, info.simulated_s
        end_s = min(s for s in (end_s, uav.finished_s, uav.cut_off_s) if s is not None)
        if uav.pace == "state" and uav.statuses and not uav.statuses[-1].wants_setpoints:
            continue  # It may not have asked for a state.
        if 0 in (uav.finished_s, uav.cut_off_s):
            continue
        if last_s is None or last_s < end_s - _SLOWEST_STREAM_S:
            yield f"the ticks of uav {uav.uav} stop before the end of the flight"


def _all_airborne(measured: Measurements) -> bool:
    return measured.ground is None or measured.ground.distance_m > 0


def rig_lateness(info: FlightInfo, measured: Measurements) -> Check:
    """Lesser delays make an error only of a result that they could have changed.

    At a program's own pace they void a pass too. If only failures were flown again, a program that
    fails now and then would get better odds on a busier computer.
    """
    seen = max((uav.timing.rig_lateness_us for uav in measured.uavs), key=lambda d: d.max or 0)
    limit_ms = min(uav.budget.rig_lateness_ms for uav in info.uavs)
    if seen.max is None:
        return Check.at_most("rig_lateness", None, limit_ms, unit="ms", detail="was not recorded")
    behind_ms = seen.max / 1e3
    detail = f"the rig was up to {behind_ms:.2f} ms behind its own clock,{at(seen.max_at_s)}"
    check = Check.at_most(
        "rig_lateness", behind_ms, limit_ms, unit="ms", detail=detail, time_s=seen.max_at_s
    )
    if behind_ms > max(limit_ms, MAX_RIG_BEHIND_MS):
        return check.model_copy(update={"outcome": "error"})
    moments_s = [s for uav in measured.uavs if (s := uav.timing.disturbed_from_s) is not None]
    if info.is_thrifty and moments_s:
        detail = f"the rig's computer was too busy{at(min(moments_s))}; {detail}"
        return check.model_copy(update={"outcome": "error", "detail": detail})
    return as_advisory(check)


def not_throttled(name: str, board: BoardInfo) -> Check:
    """A throttled board is the bench's fault, and its times are not those that it should give."""
    check = Check.at_most("throttling", None, 0, unit="", board=name)
    if board.after is None:
        return as_advisory(check, "the board was not read after the flight")
    if cause := throttling(board.before, board.after):
        check = check.model_copy(update={"value": 1.0, "detail": cause})
        return check if board.before.kind == "ssh" else as_advisory(check)
    if board.after.throttled == Throttled():
        return as_advisory(check, "the board has no way to tell")
    return Check.at_most("throttling", 0, 0, unit="", board=name, detail="the board showed none")
