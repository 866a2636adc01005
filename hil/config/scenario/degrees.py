"""Finds latitudes and longitudes that were written where a scenario takes metres."""

import math
from collections.abc import Iterator, Sequence

from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Point

_ROUNDING_M = 1e-7  # In degrees it is a centimetre.
_ROOM_M = 20  # Within it, a point may well have been measured to the millimetre.
_FIELD_DEG = 1  # No flight reaches further.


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
    strays = [point for point in _points(scenario) if _has_the_form_of_degrees(point)]
    suspects += strays if _spread(strays) < _FIELD_DEG else []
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
