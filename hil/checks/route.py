"""Checks on how much of its scenario a flight went through."""

from collections.abc import Iterable, Iterator

from hil.checks.fcu import unmet
from hil.checks.outcomes import as_advisory, worst
from hil.checks.own_pace import untimed
from hil.config.scenario import Scenario
from hil.config.scenario.empty_flights import never_met
from hil.measure import Measurements
from hil.measure.measurements import MissedPoint, Route
from hil.record import Check, FlightInfo

_POINTS_NAMED = 3
_STANDSTILL_MPS = 0.2


def route_checks(info: FlightInfo, measured: Measurements) -> Iterator[Check]:
    scenario = info.scenario
    routes = {uav.uav: uav.route for uav in measured.uavs if uav.route}
    if routes and any(scenario.uavs[uav - 1].waypoints for uav in routes):
        yield _waypoints(scenario, routes)
    if routes and any(uav.then for uav in scenario.uavs):
        yield _goals_skipped(routes)
    if clauses := [
        *never_met(scenario),
        *_unheard(scenario, measured),
        *_unmoved(scenario, measured),
        *_unfinished(scenario, measured),
        *untimed(info, measured),
        *unmet(info),
    ]:
        detail = "; ".join(clauses)
        yield as_advisory(Check.at_most("not_exercised", len(clauses), 0, unit="", detail=detail))


def left_out(checks: Iterable[Check]) -> list[str]:
    """What scenarios named and their flights did not show, a clause each.

    Skipped goals differ a little from flight to flight, so the worst case stands for all.
    """
    found = [check for check in checks if check.value]
    clauses = [check.detail for check in found if check.name == "not_exercised"]
    if skipped := [check for check in found if check.name == "goals_skipped"]:
        clauses.append(worst(skipped).detail)
    return list(dict.fromkeys(clauses))


def _unheard(scenario: Scenario, measured: Measurements) -> Iterator[str]:
    range_m, closest_m = scenario.radio.range_m, measured.min_separation_m
    if range_m and closest_m and closest_m > range_m:
        yield f"no vehicle heard another, as none came within radio.range_m = {range_m:g}"


def _unmoved(scenario: Scenario, measured: Measurements) -> Iterator[str]:
    for uav, flown in zip(scenario.uavs, measured.uavs, strict=False):
        has_stayed = flown.travel and flown.travel.top_speed_mps < _STANDSTILL_MPS
        if has_stayed and not (uav.legs or scenario.random_goals or scenario.meets_the_ground):
            yield f"uav {flown.uav} had no goal, and only hovered"
            return


def _unfinished(scenario: Scenario, measured: Measurements) -> Iterator[str]:
    if scenario.end != "hover" or scenario.random_goals:
        return
    for uav, flown in zip(scenario.uavs, measured.uavs, strict=False):
        speed_mps = (flown.travel.final_speed_mps if flown.travel else None) or 0
        if speed_mps >= _STANDSTILL_MPS and not uav.last_goal:
            yield (
                f"uav {flown.uav} was still flying at {speed_mps:.1f} m/s when the flight ended, "
                "and no goal says where it should stop"
            )
            return


def _waypoints(scenario: Scenario, routes: dict[int, Route]) -> Check:
    given = sum(len(scenario.uavs[uav - 1].waypoints) for uav in routes)
    reached = sum(route.via_reached for route in routes.values())
    who, detail = None, f"{reached:,} of {given:,} via points were reached"
    for uav, route in routes.items():
        if missed := route.via_missed:
            who, point = uav, f"via point {route.via_reached + 1}, {_shown(missed)}"
            detail += f": uav {uav} stayed {missed.nearest_m:.2f} m from {point}"
            detail += ", once past the one before" if route.via_reached else ""
            break
    return Check.at_least("waypoints", reached, given, unit="points", detail=detail, uav=who)


def _goals_skipped(routes: dict[int, Route]) -> Check:
    skipped = [(uav, goal) for uav, route in routes.items() for goal in route.goals_skipped]
    detail = "every goal was reached before the next replaced it"
    if skipped:
        named = [
            f"uav {uav} stayed {goal.nearest_m:.2f} m from {_shown(goal)}"
            for uav, goal in skipped[:_POINTS_NAMED]
        ]
        named += [f"and {len(skipped) - len(named):,} more"] if skipped[_POINTS_NAMED:] else []
        detail = f"goals were replaced before they were reached: {', '.join(named)}"
        detail += ". Points that must be reached go in via"
    return as_advisory(Check.at_most("goals_skipped", len(skipped), 0, unit="goals", detail=detail))


def _shown(missed: MissedPoint) -> str:
    return "[{:g}, {:g}, {:g}]".format(*missed.point)
