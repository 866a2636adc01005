"""Checks on what the controllers sent."""

from collections.abc import Iterator, Sequence

from hil.checks.outcomes import as_advisory, worst
from hil.checks.own_pace import NO_ECHO
from hil.checks.wording import at
from hil.measure import UavMeasurements
from hil.record import Check, FlightInfo

MAX_FROZEN_S = 0.5
MAX_SOLVER_FAILURES_PERCENT = 1.0

_RULES = {
    "finite": "was finite",
    "mask": "was of a kind that the autopilot takes",
    "target": "went to its own FCU",
    "thrust": "kept to the thrust limits",
    "rates": "kept to the body rate limits",
}


def validity_checks(uavs: Sequence[UavMeasurements]) -> Iterator[Check]:
    """What a command holds is the controller's doing, whatever else went wrong."""
    sending = [uav for uav in uavs if uav.commands.count]
    for rule, held in _RULES.items():
        check = _rule_check(rule, held, sending or uavs)
        yield check if sending else as_advisory(check, "a program may fly without setpoints")


def control_checks(info: FlightInfo, uavs: Sequence[UavMeasurements]) -> Iterator[Check]:
    yield _stamps(info)
    yield worst(map(_frozen, uavs))
    yield _failsafe(info)
    told = [uav for uav in uavs if uav.timing.solver_failures is not None]
    yield worst(map(_solver, told)) if told else as_advisory(_solver(uavs[0]))


def _rule_check(rule: str, held: str, uavs: Sequence[UavMeasurements]) -> Check:
    name = f"command_{rule}"
    offences = {uav.uav: found for uav in uavs if (found := uav.commands.offences.get(rule))}
    if offences:
        uav, first = min(offences.items(), key=lambda each: each[1].time_s)
        count = sum(offence.count for offence in offences.values())
        detail = f"uav {uav} sent {first.example}{at(first.time_s)}"
        detail += f", the first of {count:,} such commands" if count > 1 else ""
        return Check.at_most(
            name, count, 0, unit="commands", detail=detail, uav=uav, time_s=first.time_s
        )
    if mute := [uav.uav for uav in uavs if not uav.commands.count]:
        return Check.at_most(name, None, 0, unit="commands", detail=f"uav {mute[0]} sent none")
    detail = f"each of {sum(uav.commands.count for uav in uavs):,} commands {held}"
    return Check.at_most(name, 0, 0, unit="commands", detail=detail)


def _stamps(info: FlightInfo) -> Check:
    """The rig drops a command that answers no state, where a real FCU would obey it."""
    if all(uav.pace == "own" for uav in info.uavs):
        return as_advisory(Check.at_most("command_stamp", None, 0, unit="commands"), NO_ECHO)
    worst_uav = max(info.uavs, key=lambda uav: uav.stray_commands)
    if not (count := worst_uav.stray_commands):
        detail = "each command echoed the time of a state"
        return Check.at_most("command_stamp", 0, 0, unit="commands", detail=detail)
    detail = f"uav {worst_uav.uav} sent {count:,} commands whose time is that of no waiting state"
    return Check.at_most(
        "command_stamp", count, 0, unit="commands", detail=detail, uav=worst_uav.uav
    )


def _frozen(uav: UavMeasurements) -> Check:
    span_s, from_s = uav.commands.frozen_s, uav.commands.frozen_from_s
    detail = "no command stayed the same when it should have changed"
    if from_s is not None:
        detail = f"uav {uav.uav} repeated one command for {span_s:.2f} s, starting{at(from_s)}"
    return Check.at_most(
        "command_frozen",
        span_s,
        MAX_FROZEN_S,
        unit="s",
        detail=detail,
        uav=None if from_s is None else uav.uav,
        time_s=from_s,
    )


def _failsafe(info: FlightInfo) -> Check:
    events = [event for event in info.events if event.kind == "failsafe"]
    if not events:
        return Check.at_most("failsafe", 0, 0, unit="", detail="no FCU took over")
    first = events[0]
    detail = first.message + at(first.time_s)
    return Check.at_most(
        "failsafe", len(events), 0, unit="", detail=detail, uav=first.uav, time_s=first.time_s
    )


def _solver(uav: UavMeasurements) -> Check:
    name, failures, ticks = "solver_failures", uav.timing.solver_failures, uav.timing.ticks
    if failures is None:
        detail = "the controller sends no telemetry"
        return Check.at_most(name, None, MAX_SOLVER_FAILURES_PERCENT, unit="%", detail=detail)
    detail = f"the solver of uav {uav.uav} failed in {failures:,} of {ticks:,} ticks"
    return Check.at_most(
        name,
        100 * failures / ticks,
        MAX_SOLVER_FAILURES_PERCENT,
        unit="%",
        detail=detail if failures else "no solve failed",
        uav=uav.uav if failures else None,
    )
