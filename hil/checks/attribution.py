"""Gathers a flight's checks. A failure that the rig or the bench may have caused is an error."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from hil.checks import integrity
from hil.checks.commands import control_checks, validity_checks
from hil.checks.fcu import ignored_checks, pilot_checks, with_what_was_ignored
from hil.checks.ground import disarming_checks
from hil.checks.motion import NEED_THE_WHOLE_FLIGHT, motion_checks
from hil.checks.outcomes import as_advisory, failure_as_error, worst
from hil.checks.own_pace import CADENCE, hang_checks
from hil.checks.timing import WALL_CLOCK, memory_growth, timing_checks
from hil.checks.unmet import unmet_checks
from hil.checks.wording import at
from hil.measure import EarlierTimings, Measurements
from hil.record import Check, FlightInfo

_THROTTLED = "a board was throttled, which may be the cause"
_TIMED = (*WALL_CLOCK, *CADENCE)
_OF_THE_MISSION = (
    *("tracking", "waypoints", "arrival", "flight_time", "progress", "goal_time", "max_stray"),
    *("landed", "handover", "failsafe", "setpoints_stopped", *_TIMED),
)


def checks_of(
    info: FlightInfo, measured: Measurements, earlier: EarlierTimings
) -> tuple[Check, ...]:
    """Causes come before their effects, so that the first failure is the one to look into."""
    alive, complete = integrity.controller_alive(info), integrity.record_complete(info, measured)
    checks = list(_of_the_flight(info, measured, earlier)) if measured.uavs else []
    if alive.outcome == "fail" or complete.outcome == "error":
        # When the rig or the bench ends a flight, it cuts off answers that were on their way.
        unprovable = NEED_THE_WHOLE_FLIGHT + (_TIMED if complete.outcome == "error" else ())
        alive, *checks = (_cut_short(check, unprovable) for check in (alive, *checks))
    if info.is_thrifty:  # A program may give up on a rig that kept it waiting.
        alive, *checks = (_unless_disturbed(check, measured) for check in (alive, *checks))
    if (from_s := info.scenario.may_abort_from_s) is not None:
        checks = [_after_a_fault(check, from_s) for check in checks]
    checks += unmet_checks(info, measured)
    boards = {uav.uav: uav.board for uav in info.uavs}
    found = [
        check.model_copy(update={"board": boards.get(check.uav)}) if check.uav else check
        for check in (alive, *checks, *ignored_checks(info), complete)
    ]
    if (first := next((n for n, c in enumerate(found) if c.outcome == "fail"), None)) is not None:
        found[first] = with_what_was_ignored(found[first], info)
    return tuple(found)


def attributed(
    behaviour: Iterable[Check], info: FlightInfo, measured: Measurements
) -> Iterator[Check]:
    """In real time, a vehicle flies worse for whatever goes wrong with the rig or the bench."""
    is_throttled = any(check.outcome == "error" for check in _heat(info).values())
    for check in behaviour:
        cause = _bench_fault(info) or _disturbance(check, measured) or _THROTTLED * is_throttled
        yield failure_as_error(check, cause) if cause and info.clock == "realtime" else check


def _heat(info: FlightInfo) -> dict[str, Check]:
    return {name: integrity.not_throttled(name, board) for name, board in info.boards.items()}


def _of_the_flight(
    info: FlightInfo, measured: Measurements, earlier: EarlierTimings
) -> Iterator[Check]:
    yield from integrity.uncaught_errors(measured)
    yield from validity_checks(measured.uavs)
    behaviour = (
        *control_checks(info, measured.uavs),
        *hang_checks(info, measured),
        *pilot_checks(info),
        *disarming_checks(info, measured),
        *motion_checks(info, measured),
    )
    yield from attributed(behaviour, info, measured)
    if info.clock == "lockstep":
        yield from _of_each_board(info, measured, earlier)
        return

    heat = _heat(info)
    throttled = {name for name, check in heat.items() if check.outcome == "error"}
    for check in _of_each_board(info, measured, earlier):
        slowed = check.board in throttled and check.name in _TIMED
        yield failure_as_error(check, _THROTTLED) if slowed else check
    yield from heat.values()
    yield integrity.rig_lateness(info, measured)


def _of_each_board(
    info: FlightInfo, measured: Measurements, earlier: EarlierTimings
) -> Iterator[Check]:
    """A board that flew several vehicles answers for the worst."""
    found: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for uav, of_uav in zip(info.uavs, measured.uavs, strict=True):
        timing = timing_checks(uav, of_uav.timing, info.clock, earlier.get(uav.uav, ()))
        for check in (*timing, memory_growth(uav, of_uav.timing)):
            died_untimed = uav.cut_off_s is not None and check.value is None
            kept = as_advisory(check, "its board died too soon") if died_untimed else check
            found[uav.board, check.name].append(kept)
    for (board, _), checks in found.items():
        measured_ones = [c for c in checks if c.value is not None or c.outcome != "advisory"]
        yield worst(measured_ones or checks).model_copy(update={"board": board})


def _bench_fault(info: FlightInfo) -> str:
    """In real time a vehicle flies on, uncommanded, until its board is known to be gone."""
    lost = any(fault.kind in ("board", "firmware", "rig") for fault in info.faults)
    return "the bench broke down, which may be the cause" if lost else ""


def _disturbance(check: Check, measured: Measurements) -> str:
    moments_s = [s for uav in measured.uavs if (s := uav.timing.disturbed_from_s) is not None]
    if not moments_s or (check.time_s is not None and check.time_s < min(moments_s)):
        return ""
    return f"the rig's host held up commands{at(min(moments_s))}, which may be the cause"


def _after_a_fault(check: Check, from_s: float) -> Check:
    """With `require.may_abort`, it is enough that nothing is harmed."""
    came_before = check.outcome == "fail" and check.time_s is not None and check.time_s < from_s
    # The start of a trajectory cannot be fitted to a flight that gave it up.
    is_waived = check.name == "tracking" or (check.name in _OF_THE_MISSION and not came_before)
    if not is_waived or check.outcome == "advisory":
        return check
    return as_advisory(check, f"the mission could be given up{at(from_s)}")


def _unless_disturbed(check: Check, measured: Measurements) -> Check:
    is_a_death = check.name in ("controller_alive", "uncaught_errors")
    cause = _disturbance(check, measured) if is_a_death else ""
    return failure_as_error(check, cause) if cause else check


def _cut_short(check: Check, unprovable: tuple[str, ...]) -> Check:
    """Part of a flight can show a fault, but not that there is none."""
    if check.outcome == "fail" and check.name not in unprovable:
        return check
    return check if check.outcome == "advisory" else as_advisory(check, "the flight was cut short")
