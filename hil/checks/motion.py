"""Checks on where the vehicles went."""

import math
from collections.abc import Iterator

from hil.checks.envelope import envelope_checks
from hil.checks.ground import ground_checks
from hil.checks.outcomes import as_advisory, worst
from hil.checks.route import route_checks
from hil.checks.wording import at
from hil.config.scenario import Scenario
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Point, RandomGoals
from hil.config.scenario.positioning import most_allowed_m
from hil.measure import Approach, Measurements
from hil.measure.measurements import Travel
from hil.record import Check, FlightInfo

COLLISIONS = ("contact", "min_separation", "ground", "clearance", "fence", "touchdown_speed")
NEED_THE_WHOLE_FLIGHT = (
    "handover",
    "takeoff",
    "waypoints",
    "tracking",
    "arrival",
    "flight_time",
    "progress",
    "landed",
)

_GOAL_ALLOWANCE_S = 20.0  # What a random goal may take, beyond crossing the box and back.


def motion_checks(info: FlightInfo, measured: Measurements) -> Iterator[Check]:
    scenario, require = info.scenario, info.scenario.require
    if scenario.has_company or scenario.obstacle:
        yield _contact(measured.contact)
    if scenario.has_company:
        yield _distance_check("min_separation", measured.closest, require.min_separation_m)
    yield from (
        ground_checks(info, measured) if scenario.meets_the_ground else [_ground(measured.ground)]
    )
    if scenario.obstacle:
        yield _distance_check("clearance", measured.obstacle, require.min_clearance_m)

    if fences := [uav.fence for uav in measured.uavs if uav.fence]:
        yield _fence(min(fences, key=lambda each: each.distance_m))
    travels = {uav.uav: uav.travel for uav in measured.uavs if uav.travel}
    if not travels:
        return
    if any(travel.estimate_error_m is not None for travel in travels.values()):
        most_m = most_allowed_m(scenario.fcu.positioning)
        yield as_advisory(worst(_estimate_error(most_m, *each) for each in travels.items()))
    yield from route_checks(scenario, measured)
    if box := scenario.random_goals:
        yield Check.at_least(
            "progress",
            measured.goals_reached,
            1,
            unit="goals",
            detail=f"{measured.goals_reached or 0:,} goals were reached, "
            f"at a mean speed of {measured.mean_speed_mps or 0:.1f} m/s",
        )
        yield worst(_goal_time(scenario, box, uav, travel) for uav, travel in travels.items())
    elif bound := info.bound_uavs:
        goals = [uav.last_goal for uav in scenario.uavs]
        yield worst(_arrival(scenario, n, goals[n - 1], travels[n]) for n in bound if n in travels)
        if require.max_flight_time_s is not None:
            yield _flight_time(measured.flight_time_s, require.max_flight_time_s)
    limit_mps = scenario.limits.speed_mps * (1 + require.max_overspeed)
    yield worst(_max_speed(limit_mps, uav, travel) for uav, travel in travels.items())
    if (tilt_deg := scenario.limits.tilt_deg) is not None:
        yield worst(_max_tilt(tilt_deg, uav, travel) for uav, travel in travels.items())
    yield from envelope_checks(scenario, measured)


def _contact(nearest: Approach | None) -> Check:
    """No key of `require` allows a collision."""
    if nearest is None:
        return Check.at_least("contact", None, 0.0, unit="m", detail="there is no trajectory")
    uav, other, gap_m = nearest.uav, nearest.other, nearest.distance_m
    detail = f"the propellers of uav {uav} cleared {other} by {gap_m:.2f} m{at(nearest.time_s)}"
    if gap_m < 0:
        detail = f"uav {uav} collided with {other}{at(nearest.time_s)}, {-gap_m:.2f} m deep"
    return Check.at_least(
        "contact", gap_m, 0.0, unit="m", detail=detail, uav=uav, time_s=nearest.time_s
    )


def _fence(nearest: Approach) -> Check:
    uav, fence, gap_m = nearest.uav, nearest.other, nearest.distance_m
    detail = f"the propellers of uav {uav} cleared {fence} by {gap_m:.2f} m"
    if gap_m < 0:
        detail = f"the propellers of uav {uav} went {-gap_m:.2f} m past {fence}"
    detail += at(nearest.time_s)
    return Check.at_least(
        "fence", gap_m, 0.0, unit="m", detail=detail, uav=uav, time_s=nearest.time_s
    )


def _distance_check(name: str, nearest: Approach | None, limit_m: float) -> Check:
    if nearest is None:
        return Check.at_least(name, None, limit_m, unit="m", detail="there is no trajectory")
    uav, other, distance_m = nearest.uav, nearest.other, nearest.distance_m
    if name == "min_separation":
        what = f"uav {uav} and {other} passed {distance_m:.2f} m apart"
    else:
        what = f"uav {uav} passed {abs(distance_m):.2f} m "
        what += f"{'from' if distance_m >= 0 else 'inside'} {other}"
    return Check.at_least(
        name,
        distance_m,
        limit_m,
        unit="m",
        detail=what + at(nearest.time_s),
        uav=uav,
        time_s=nearest.time_s,
    )


def _ground(lowest: Approach | None) -> Check:
    check = _distance_check("ground", lowest, 0.0)
    if lowest is None or lowest.distance_m > 0:
        return check
    detail = f"uav {lowest.uav} hit the ground{at(lowest.time_s)}"
    return check.model_copy(update={"outcome": "fail", "detail": detail})


def _arrival(scenario: Scenario, uav: int, goal: Point | None, travel: Travel) -> Check:
    limit_s, away_m = scenario.duration_s, travel.goal_distance_m
    is_aloft = goal and goal[2]
    if travel.arrival_s is not None:
        detail = f"uav {uav} arrived last,{at(travel.arrival_s)}"
    elif away_m is None:
        detail = f"the record has no goal for uav {uav}"
    elif scenario.end == "landed" and travel.given_last_goal and is_aloft:
        detail = f"uav {uav} never arrived, and stayed {away_m:.2f} m from its goal"
    elif away_m > ARRIVAL_RADIUS_M:
        detail = f"uav {uav} never arrived, and ended {away_m:.2f} m from its goal"
    elif not travel.given_last_goal:
        detail = f"uav {uav} was still bound for a via point"
    else:
        detail = f"uav {uav} ended at its goal, but had not stayed for {scenario.settle_s:g} s"
    check = Check.at_most("arrival", travel.arrival_s, limit_s, unit="s", detail=detail, uav=uav)
    stranded = travel.arrival_s is None and away_m is not None
    return check.model_copy(update={"outcome": "fail"}) if stranded else check


def _flight_time(flight_time_s: float | None, limit_s: float) -> Check:
    if flight_time_s is None:
        detail = "the flight has no time, as not every vehicle arrived"
        return Check(
            name="flight_time", value=None, limit=limit_s, unit="s", outcome="fail", detail=detail
        )
    detail = f"the flight took {flight_time_s:.2f} s"
    return Check.at_most("flight_time", flight_time_s, limit_s, unit="s", detail=detail)


def _goal_time(scenario: Scenario, box: RandomGoals, uav: int, travel: Travel) -> Check:
    limit_s = _GOAL_ALLOWANCE_S + 2 * math.hypot(*box.size_m) / scenario.limits.speed_mps
    detail = f"uav {uav} spent {travel.longest_goal_s or 0:.2f} s on one goal"
    return Check.at_most(
        "goal_time", travel.longest_goal_s, limit_s, unit="s", detail=detail, uav=uav
    )


def _estimate_error(limit_m: float, uav: int, travel: Travel) -> Check:
    error_m = travel.estimate_error_m
    detail = f"the FCU of uav {uav} was up to {error_m or 0:.2f} m out in its position"
    return Check.at_most("estimate_error", error_m, limit_m, unit="m", detail=detail, uav=uav)


def _max_speed(limit_mps: float, uav: int, travel: Travel) -> Check:
    speed_mps, time_s = travel.top_speed_mps, travel.top_speed_at_s
    detail = f"uav {uav} reached {speed_mps:.2f} m/s{at(time_s)}"
    return Check.at_most(
        "max_speed", speed_mps, limit_mps, unit="m/s", detail=detail, uav=uav, time_s=time_s
    )


def _max_tilt(limit_deg: float, uav: int, travel: Travel) -> Check:
    tilt_deg, time_s = travel.max_tilt_deg, travel.max_tilt_at_s
    detail = f"uav {uav} tilted to {tilt_deg or 0:.1f}°{at(time_s)}"
    return Check.at_most(
        "max_tilt", tilt_deg, limit_deg, unit="deg", detail=detail, uav=uav, time_s=time_s
    )
