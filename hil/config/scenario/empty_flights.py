"""Finds what would let a scenario pass without asking what it seems to ask.

These are no rules of the file, so that a record of such a flight still opens.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from hil.config.scenario.conditions import Radio
from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Intruder, Point
from hil.errors import InputError

_ROUNDING_M = 1e-7  # In degrees it is a centimetre.
_ROOM_M = 20  # Within it, a point may well have been measured to the millimetre.
_FIELD_DEG = 1  # No flight reaches further.


def refuse_if_misread(scenario: ScenarioKeys) -> None:
    """Raises InputError for a scenario that cannot mean what it says."""
    mistakes = list(degrees_as_metres(scenario)) or [
        *_goals_at_the_starts(scenario),
        *_random_goals(scenario),
    ]
    if mistakes:
        raise InputError("\n".join(f'scenario "{scenario.name}": {line}' for line in mistakes))


def never_met(scenario: ScenarioKeys) -> Iterator[str]:
    """What a scenario sets and its flight is no test of, a clause each. It may be meant."""
    end = f"duration_s = {scenario.duration_s:g}"
    yield from _short_hover(scenario)
    yield from _idle_via_points(scenario)
    yield from _perhaps_degrees(scenario)
    yield from _unjudged_resets(scenario)
    if scenario.count + len(scenario.intruder) == 1 and scenario.radio != Radio():
        yield "[radio] had no effect, as one vehicle has nobody to hear"
    if scenario.require.max_flight_time_s is not None:
        if scenario.random_goals:
            yield "require.max_flight_time_s was not checked, as random goals have no last arrival"
        elif not any(uav.last_goal for uav in scenario.uavs):
            yield "require.max_flight_time_s was not checked, as no vehicle has a goal"
    for from_s, _ in scenario.radio.blackouts_s:
        if from_s >= scenario.duration_s:
            yield f"the blackout at {from_s:g} s comes after {end}"
    points = [point for uav in scenario.uavs for point in uav.route]
    for number, intruder in enumerate(scenario.intruder, 1):
        times_s = [] if scenario.random_goals else passing_times_s(intruder, points)
        if times_s and max(times_s) < 0:
            yield f"intruder {number} flies away from every vehicle"
        elif times_s and min(times_s) > scenario.duration_s:
            yield f"intruder {number} comes by at {min(times_s):.0f} s, after {end}"


def passing_times_s(intruder: Intruder, points: Iterable[Point]) -> list[float]:
    """When it is nearest to each point. Nothing, if it stands still."""
    velocity = intruder.velocity_mps
    if not (squared_speed := sum(v * v for v in velocity)):
        return []
    return [
        sum((p - s) * v for p, s, v in zip(point, intruder.start, velocity, strict=True))
        / squared_speed
        for point in points
    ]


def _short_hover(scenario: ScenarioKeys) -> Iterator[str]:
    if not _only_hovers(scenario):
        return
    settle_s, duration_s = scenario.settle_s, scenario.duration_s
    if settle_s > duration_s:
        yield f"the hover of settle_s = {settle_s:g} was ended by duration_s = {duration_s:g}"
    elif settle_s < duration_s and settle_s <= ScenarioKeys.model_fields["settle_s"].default:
        yield f"no vehicle had to move, and a hover need last only settle_s = {settle_s:g}"


def _unjudged_resets(scenario: ScenarioKeys) -> Iterator[str]:
    for number, uav in enumerate(scenario.uavs, 1):
        if scenario.events_of(number, "estimate-reset") and not (uav.legs or scenario.random_goals):
            yield f"uav {number} has no goal or via point, so a reset may have moved it unnoticed"
            return


def _idle_via_points(scenario: ScenarioKeys) -> Iterator[str]:
    radius_m = scenario.require.waypoint_radius_m
    idle = 0
    for uav in scenario.uavs:
        via = set(uav.waypoints)
        steps = pairwise(uav.route)
        idle += sum(point in via and math.dist(last, point) <= radius_m for last, point in steps)
        idle -= bool(uav.via and not uav.goal)  # Its last via point comes again, as the goal.
    if idle:
        yield (
            f"{idle} of the via points needed no flying, being within "
            f"require.waypoint_radius_m = {radius_m:g} of the point before"
        )


def _perhaps_degrees(scenario: ScenarioKeys) -> Iterator[str]:
    """Among points in metres, one in degrees cannot be known for certain."""
    points = [point for point in _points(scenario) if _has_the_form_of_degrees(point)]
    if points and all(math.dist(point[:2], points[0][:2]) < _FIELD_DEG for point in points):
        yield "[{}, {}, {:g}] was read as metres, though it may be in degrees".format(*points[0])


def _points(scenario: ScenarioKeys) -> list[Point]:
    points = [point for uav in scenario.uav for point in uav.route]
    return points + [i.start for i in scenario.intruder] + [o.at for o in scenario.obstacle]


def degrees_as_metres(scenario: ScenarioKeys) -> Iterator[str]:
    """At most one sentence: all of a file's points have the same remedy."""
    routes = [uav.route for uav in scenario.uav]
    groups = [*routes, [route[0] for route in routes]]
    suspects = [group[0] for group in groups if _look_like_degrees(group)]
    suspects += [
        route[0]
        for route in routes
        if _has_the_form_of_degrees(route[0]) and _ROUNDING_M < _spread(route) < _FIELD_DEG
    ]
    if origin := scenario.origin:
        north, east = origin.latitude_deg, origin.longitude_deg
        suspects += [
            point
            for point in _points(scenario)
            for near in ((north, east, 0.0), (east, north, 0.0))
            if _look_like_degrees([point, near])
        ]
    for x, y, z in suspects[:1]:
        latitude, longitude = (x, y) if abs(x) <= 90 else (y, x)
        yield (
            f"[{x}, {y}, {z:g}] looks like latitude and longitude, but a list is metres east, "
            f"north and up. Write such points as {{ latitude_deg = {latitude}, longitude_deg = "
            f"{longitude}, height_m = {z:g} }}{'' if origin else ', and add an [origin]'}. "
            "If they are metres, round them to centimetres."
        )


def _look_like_degrees(points: Sequence[Point]) -> bool:
    """As metres they would be one place, written with needless care."""
    if not _ROUNDING_M < _spread(points) < ARRIVAL_RADIUS_M:
        return False
    nearer, further = sorted(map(abs, points[0][:2]))
    digits = 3 if further < _ROOM_M else 2
    fine = any(abs(value - round(value, digits)) > _ROUNDING_M for p in points for value in p[:2])
    return fine and nearer <= 90 and 1 < further <= 180  # Around 0°, 0° there is only sea.


def _has_the_form_of_degrees(point: Point) -> bool:
    """With four to eight decimals: more than a ruler gives, and fewer than a formula."""
    nearer, further = sorted(map(abs, point[:2]))
    typed = all(value == round(value, 8) for value in point[:2])
    fine = any(value != round(value, 3) for value in point[:2])
    return typed and fine and nearer <= 90 and _ROOM_M <= further <= 180


def _spread(points: Sequence[Point]) -> float:
    return max((math.dist(point[:2], points[0][:2]) for point in points), default=0)


def _longest_move_m(scenario: ScenarioKeys) -> float:
    return max(math.dist(uav.start, point) for uav in scenario.uavs for point in uav.route)


def _only_hovers(scenario: ScenarioKeys) -> bool:
    if not scenario.stays_airborne or not all(uav.last_goal for uav in scenario.uavs):
        return False
    stays = not scenario.random_goals and _longest_move_m(scenario) <= ARRIVAL_RADIUS_M
    return stays and not any(any(each.velocity_mps) for each in scenario.intruder)


def _goals_at_the_starts(scenario: ScenarioKeys) -> Iterator[str]:
    if _only_hovers(scenario) and _longest_move_m(scenario) > _ROUNDING_M:
        yield (
            f"no goal is over {ARRIVAL_RADIUS_M:g} m from its start, so every vehicle would arrive "
            "without flying. Give goals in metres, or as tables of latitude_deg, longitude_deg and "
            "height_m. For a hover, make each goal equal to its start."
        )


def _random_goals(scenario: ScenarioKeys) -> Iterator[str]:
    if (box := scenario.random_goals) and math.hypot(*box.size_m) / 2 <= box.reach_m:
        yield (
            f"random_goals: every goal is within reach_m = {box.reach_m:g} of the box's centre, "
            "so a vehicle would reach them all without flying. Raise size_m, or lower reach_m."
        )
