"""Checks on how a program dealt with its FCU and its pilot, and what the FCU ignored."""

from collections.abc import Iterator, Sequence

from hil.checks.outcomes import as_advisory, worst
from hil.checks.wording import at
from hil.record import Check, FlightInfo, UavInfo

_REASONS_SHOWN = 5


def pilot_checks(info: FlightInfo) -> Iterator[Check]:
    statuses = [status for uav in info.uavs for status in uav.statuses]
    if info.scenario.begin == "handover" or any(status.awaits_program for status in statuses):
        yield worst(_handover(info, uav) for uav in info.uavs)
    if any(status.flown_by == "pilot" for status in statuses):
        yield _override(info)


def ignored_checks(info: FlightInfo) -> Iterator[Check]:
    """Never a failure by itself: PX4 must ignore some setpoints before it can follow any."""
    if lines := _ignored_lines(info.uavs):
        count = sum(each.count for uav in info.uavs for each in uav.ignored)
        yield as_advisory(Check.at_most("ignored", count, 0, unit="", detail="\n".join(lines)))


def with_what_was_ignored(check: Check, info: FlightInfo) -> Check:
    """It is often the cause of a failure."""
    lines = _ignored_lines([uav for uav in info.uavs if check.uav in (None, uav.uav)])
    return check.model_copy(update={"detail": "\n".join([check.detail, *lines])})


def _handover(info: FlightInfo, uav: UavInfo) -> Check:
    check = Check.at_most("handover", None, info.scenario.duration_s, unit="s", uav=uav.uav)
    waits, offered_s = [(0.0, 0.0)], None
    for status in uav.statuses:
        if status.awaits_program and offered_s is None:
            offered_s = max(status.time_s, 0)
        elif not status.awaits_program and offered_s is not None:
            waits.append((max(status.time_s, 0) - offered_s, offered_s))
            offered_s = None
    if offered_s is not None:
        detail = f"uav {uav.uav} was offered control{at(offered_s)}, and its program never took it"
        return check.model_copy(update={"outcome": "fail", "detail": detail, "time_s": offered_s})
    wait_s, from_s = max(waits)
    detail = f"uav {uav.uav} took control {wait_s:.2f} s after it was offered{at(from_s)}"
    return check.model_copy(update={"value": wait_s, "outcome": "pass", "detail": detail})


def _override(info: FlightInfo) -> Check:
    name = "pilot_overridden"
    if not (events := [event for event in info.events if event.kind == "override"]):
        return Check.at_most(name, 0, 0, unit="", detail="no program took control from a pilot")
    first = events[0]
    detail = first.message + at(first.time_s)
    return Check.at_most(
        name, len(events), 0, unit="", detail=detail, uav=first.uav, time_s=first.time_s
    )


def _ignored_lines(uavs: Sequence[UavInfo]) -> list[str]:
    """The most frequent first. A request for a message that a client can do without comes last."""
    found = [(each, uav.uav) for uav in uavs for each in uav.ignored]
    found.sort(key=lambda pair: ("MESSAGE" in pair[0].what, -pair[0].count))
    lines = [f"uav {uav}: {each.clause}" for each, uav in found[:_REASONS_SHOWN]]
    rest = len(found) - len(lines)
    return lines + ([f"and {rest:,} more reasons, which are in flight.json"] if rest else [])
