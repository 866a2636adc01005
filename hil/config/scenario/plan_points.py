"""The points that a plan must bring its vehicle to, in the scenario's metres."""

from collections import Counter
from collections.abc import Iterator, Sequence

from hil.config.scenario.geography import GlobalPoint, Origin
from hil.config.scenario.plan import DO_JUMP, WAYPOINT, PlanItem

_Point = tuple[float, float, float]

# MAV_CMD
_LOITER_FOR_GOOD, _LOITER_TIME, _RETURN, _LAND, _TAKE_OFF = 17, 19, 20, 21, 22
_LOITER_TO_ALT, _SPLINE_WAYPOINT = 31, 82
_TO_REACH = (WAYPOINT, _LOITER_FOR_GOOD, _LOITER_TIME, _LOITER_TO_ALT, _SPLINE_WAYPOINT, _LAND)
# MAV_FRAME. The ground is flat, so a height above terrain is one above home.
_ABOVE_THE_SEA, _ABOVE_THE_GROUND = (0, 5), (3, 6, 10, 11)

_TURNS_WITHIN_M = 2.0  # WPNAV_RADIUS, and NAV_ACC_RAD on a multicopter
_TRACKS_WITHIN_M = 0.5
_MOST_FLOWN = 20_000


def points_of(items: Sequence[PlanItem], origin: Origin, start: _Point) -> tuple[_Point, ...]:
    """In the order in which they are flown. Raises ValueError for one that cannot be placed."""
    points, here = [], start
    for number, item in _as_flown(items):
        if item.command in (*_TO_REACH, _TAKE_OFF):
            try:
                here = _place_of(item, origin, here)
            except ValueError as error:
                raise ValueError(f"item {number} {error}") from None
            # ArduPilot takes off where it stands, and a landing may name no place.
            if item.command != _TAKE_OFF and (item.command != _LAND or _has_a_place(item)):
                points.append(here)
    return tuple(points)


def usual_radius_m(items: Sequence[PlanItem]) -> float:
    """An autopilot turns to the next point before it has quite come to one."""
    asked_m = (item.params[1] or 0 for item in items if item.command == WAYPOINT)
    return max(_TURNS_WITHIN_M, *asked_m, 0) + _TRACKS_WITHIN_M


def _as_flown(items: Sequence[PlanItem]) -> Iterator[tuple[int, PlanItem]]:
    """A jump that repeats for ever counts once."""
    number, jumps = 1, Counter[int]()
    for _ in range(_MOST_FLOWN):
        if not 1 <= number <= len(items):
            return
        yield number, (item := items[number - 1])
        if item.command in (_RETURN, _LOITER_FOR_GOOD):
            return
        repeats = (item.params[1] or 0) if item.command == DO_JUMP else 0
        if jumps[number] < (1 if repeats < 0 else repeats):
            jumps[number] += 1
            number = max(int(item.params[0] or 0), 1)
        elif repeats < 0:
            return
        else:
            number += 1
    raise ValueError(f"repeats over {_MOST_FLOWN:,} items. Lower the count of its DO_JUMP")


def _has_a_place(item: PlanItem) -> bool:
    return bool(item.latitude_deg or item.longitude_deg)


def _place_of(item: PlanItem, origin: Origin, before: _Point) -> _Point:
    """What an item leaves at 0 stays as it was."""
    height_m = 0.0 if item.command == _LAND else before[2]
    if (item.altitude_m or _has_a_place(item)) and item.frame not in (
        *_ABOVE_THE_SEA,
        *_ABOVE_THE_GROUND,
    ):
        raise ValueError(f"is in frame {item.frame}. Give it a latitude and a longitude")
    if item.altitude_m and item.command != _LAND:
        height_m = item.altitude_m - (origin.altitude_m if item.frame in _ABOVE_THE_SEA else 0)
        if height_m <= 0:
            raise ValueError(
                f"is {abs(height_m):g} m under the ground. Check it against origin.altitude_m"
            )
    if not _has_a_place(item):
        return before[0], before[1], round(height_m, 3)
    point = GlobalPoint.model_construct(
        latitude_deg=item.latitude_deg or 0.0,
        longitude_deg=item.longitude_deg or 0.0,
        height_m=round(height_m, 3),
    )
    east, north, up = origin.metres_to(point)
    return (before[0], before[1], up) if item.command == _TAKE_OFF else (east, north, up)
