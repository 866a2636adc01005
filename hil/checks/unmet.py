"""What a scenario set, and its flight was no test of.

A fault, an intruder, an event or a mission that was not met makes the flight incomplete. A setting
that was merely idle does not: it is just no evidence.
"""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from hil.checks.exposure import Exposure
from hil.checks.outcomes import as_advisory, worst
from hil.checks.own_pace import at_own_pace
from hil.config.timing_budget import OF_THE_WALL_CLOCK
from hil.errors import first_few
from hil.measure import Measurements
from hil.measure.own_pace import allowed_gap_ms
from hil.record import Check, FlightInfo
from hil.record.fcu import Ignored

NOT_SHOWN, NOT_EXERCISED = "not_shown", "not_exercised"

_STEERS = re.compile(
    r"NAV_|MISSION|SET_MODE|ORBIT|FOLLOW|PAUSE|SET_HOME|TERMINATION|RC_CHANNELS_OVERRIDE"
    r"|MANUAL_CONTROL|ACTUATOR_CONTROL|MOTOR_TEST"
)
"""In the name of a message or a command that decides where a vehicle goes."""


def unmet_checks(info: FlightInfo, measured: Measurements) -> Iterator[Check]:
    if info.faults or not info.finished or not measured.samples:
        return  # It was cut short, and other checks say so.
    flight = Exposure(info, measured)
    if missed := [
        c for find in (_missions, _radio, _intruders, _events, _fcu) for c in find(flight)
    ]:
        check = Check.at_most(NOT_SHOWN, len(missed), 0, unit="", detail="\n".join(missed))
        yield check.model_copy(update={"outcome": "error"})
    if idle := [c for find in (_idle_settings, _untimed, _not_acted_on) for c in find(flight)]:
        yield as_advisory(
            Check.at_most(NOT_EXERCISED, len(idle), 0, unit="", detail="; ".join(idle))
        )


def left_out(checks: Iterable[Check]) -> list[str]:
    """What scenarios named and was idle in their flights, a clause each.

    Skipped goals differ a little from flight to flight, so the worst case stands for all.
    """
    found = [check for check in checks if check.value]
    clauses = [check.detail for check in found if check.name == NOT_EXERCISED]
    if skipped := [check for check in found if check.name == "goals_skipped"]:
        clauses.append(worst(skipped).detail)
    return list(dict.fromkeys(clauses))


def _missions(flight: Exposure) -> Iterator[str]:
    """A vehicle that hovers at the end looks the same, whether its mission is over or dead."""
    scenario = flight.scenario
    if scenario.may_land or scenario.random_goals:
        return
    has_routes = any(scenario.has_a_route(uav.uav) for uav in flight.info.uavs)
    is_judged = has_routes or scenario.intruder or scenario.require.max_stray_m is not None
    for uav, seen in zip(flight.info.uavs, flight.measured.uavs, strict=False):
        has_ended = uav.finished_s is not None or uav.cut_off_s is not None
        is_commanding = seen.commands.count > 1 and all(
            s.wants_setpoints for s in uav.statuses[-1:]
        )
        if not (scenario.has_a_route(uav.uav) or has_ended or (is_judged and is_commanding)):
            yield (
                f"nothing shows that the program of uav {uav.uav} flew its mission: it has no "
                "route to check, and had not exited when time ran out. Give it one, or set "
                'end = "landed", or have it exit with 0 when it is done'
            )
            return


def _radio(flight: Exposure) -> Iterator[str]:
    scenario = flight.scenario
    if scenario.has_company and not flight.has_traffic and (keys := scenario.radio.hardships):
        named = ", ".join(f"radio.{key}" for key in keys)
        yield f"{named} reached no program, as none of them broadcast anything"
        return
    for from_s, to_s in scenario.radio.blackouts_s:
        if not flight.met_blackout(from_s, to_s):
            yield f"no vehicle was flying in the blackout from {from_s:g} s to {to_s:g} s"


def _intruders(flight: Exposure) -> Iterator[str]:
    for number, was_met in enumerate(flight.met_intruders(), 1):
        if not was_met:
            yield f"intruder {number} never came within {flight.near_m:.3g} m of a flying vehicle"


def _events(flight: Exposure) -> Iterator[str]:
    """A fleet that gives up at its first fault need not meet the rest."""
    last_s = flight.scenario.may_abort_from_s
    for number, event in enumerate(flight.scenario.event, 1):
        is_due = event.at_s <= (math.inf if last_s is None else last_s)
        if is_due and (spared := flight.spared_by(event)):
            yield (
                f"event {number}, {event.kind}, came at {event.at_s:g} s, when the program of "
                f"uav {spared[0]} had no vehicle in the air"
            )


def _fcu(flight: Exposure) -> Iterator[str]:
    fcu = flight.scenario.fcu
    if fcu.reboot_at_s is not None and not flight.noted("reboot"):
        yield f"the flight was over before fcu.reboot_at_s = {fcu.reboot_at_s:g}"
    if fcu.command_delay_ms and not flight.sent_setpoints:
        yield "fcu.command_delay_ms delayed nothing, as no program sent a setpoint"
    for clause in _beyond_the_model(flight, steering=True):
        yield f"{clause}, so a real one would have flown otherwise. Fly it on firmware"


def _not_acted_on(flight: Exposure) -> Iterator[str]:
    return _beyond_the_model(flight, steering=False)


def _beyond_the_model(flight: Exposure, *, steering: bool) -> Iterator[str]:
    def counts(each: Ignored) -> bool:
        return each.not_modelled and bool(_STEERS.search(each.what)) == steering

    for uav in flight.info.uavs:
        if asked := [f"{each.what} ({each.reason})" for each in filter(counts, uav.ignored)]:
            yield f"the FCU of uav {uav.uav} did not act on: {first_few(asked)}"
            return


def _idle_settings(flight: Exposure) -> Iterator[str]:
    scenario, info = flight.scenario, flight.info
    if not scenario.has_company and scenario.radio.hardships:
        yield "[radio] had no effect, as one vehicle has nobody to hear"
    if not flight.was_in_range:
        range_m = scenario.radio.range_m
        yield f"no vehicle heard another, as none came within radio.range_m = {range_m:g}"
    is_timed = info.clock == "realtime" and any(uav.kind == "ssh" for uav in info.uavs)
    keys = sorted(f"timing.{key}" for key in scenario.timing.model_fields_set & OF_THE_WALL_CLOCK)
    if keys and not is_timed:
        yield f"{', '.join(keys)} can be tested only on ssh boards in real time"
    radius_m, idle = scenario.require.waypoint_radius_m, 0
    for uav in scenario.uavs:
        via, steps = set(uav.waypoints), pairwise(uav.route)
        idle += sum(point in via and math.dist(last, point) <= radius_m for last, point in steps)
        idle -= bool(uav.via and not uav.goal)  # Its last via point comes again, as the goal.
    if idle:
        yield (
            f"{idle} of the via points needed no flying, being within "
            f"require.waypoint_radius_m = {radius_m:g} of the point before"
        )


def _untimed(flight: Exposure) -> Iterator[str]:
    flown = list(at_own_pace(flight.info, flight.measured))
    for uav, seen in flown:
        if seen.cadence.rate_hz is None:
            yield f"uav {uav.uav} never sent two setpoints in one spell, so rate_hz was not tested"
            break
    for uav, seen in flown:
        if 1000 * seen.longest_untimed_s > allowed_gap_ms(uav):
            yield (
                f"uav {uav.uav} stayed in control for {seen.longest_untimed_s:.1f} s after the "
                "last setpoint of a spell, where a stall is not counted as a gap"
            )
            break
