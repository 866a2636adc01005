"""Checks on how much of its route each vehicle flew."""

from collections.abc import Iterator

from hil.checks.outcomes import as_advisory, worst
from hil.checks.wording import at
from hil.config.scenario import Scenario
from hil.measure import Measurements
from hil.measure.measurements import MissedPoint, Route
from hil.record import Check

_POINTS_NAMED = 3


def route_checks(scenario: Scenario, measured: Measurements) -> Iterator[Check]:
    routes = {uav.uav: uav.route for uav in measured.uavs if uav.route}
    if with_via := [uav for uav in routes if scenario.waypoints_of(uav)]:
        yield worst(_waypoints(scenario, uav, routes[uav]) for uav in with_via)
    if routes and any(uav.then for uav in scenario.uavs):
        yield _goals_skipped(routes)
    numbered = enumerate(scenario.uavs, 1)
    if any(uav.trajectory and scenario.board_dies_s(n) is None for n, uav in numbered):
        yield _tracking(scenario.require.max_tracking_error_m, measured)


def _tracking(limit_m: float, measured: Measurements) -> Check:
    if not (tracked := {uav.uav: uav.tracking for uav in measured.uavs if uav.tracking}):
        detail = "the flight was over in less time than its trajectories take"
        check = Check.at_most("tracking", None, limit_m, unit="m", detail=detail)
        return check.model_copy(update={"outcome": "fail"})
    uav, seen = max(tracked.items(), key=lambda each: each[1].error_m.value)
    error_m, time_s = seen.error_m.value, seen.error_m.time_s
    detail = (
        f"uav {uav} was {error_m:.2f} m from its trajectory{at(time_s)}, with the start that fits "
        f"best,{at(seen.start_s)}"
    )
    return Check.at_most(
        "tracking", error_m, limit_m, unit="m", detail=detail, uav=uav, time_s=time_s
    )


def _waypoints(scenario: Scenario, uav: int, route: Route) -> Check:
    point, given = route.via_missed or route.via_furthest, len(scenario.waypoints_of(uav))
    points = "via points" if scenario.uavs[uav - 1].waypoints else "points of its plan"
    detail = f"uav {uav} reached {route.via_reached:,} of {given:,} {points}"
    if missed := route.via_missed:
        detail += f", and stayed {missed.nearest_m:.2f} m from the next, {_shown(missed)}"
    elif point:
        detail += f", and passed {point.nearest_m:.2f} m from {_shown(point)}"
    is_measured = missed or route.via_reached == given
    away_m = point.nearest_m if point and is_measured else None
    limit_m = scenario.require.waypoint_radius_m
    return Check.at_most("waypoints", away_m, limit_m, unit="m", detail=detail, uav=uav)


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
