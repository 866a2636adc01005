"""The space that a fence keeps a vehicle in, or out of, whichever file it came from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario.geography import Origin
from hil.config.scenario.plan import (
    INSIDE_CIRCLE,
    INSIDE_POLYGON,
    OUTSIDE_CIRCLE,
    OUTSIDE_POLYGON,
    PlanItem,
)

Corner = tuple[float, float]
_Floats = NDArray[np.floating[Any]]

_CEILING, _CIRCLE, _FLOOR = 1, 2, 8  # The bits of FENCE_TYPE.
_ARDUCOPTER = {"FENCE_TYPE": 7, "FENCE_ALT_MAX": 100, "FENCE_RADIUS": 300, "FENCE_ALT_MIN": -10}


class Zone(NamedTuple):
    """An upright prism: a polygon, a circle or all the field, between two heights."""

    name: str
    polygon: tuple[Corner, ...] = ()
    centre: Corner = (0.0, 0.0)
    radius_m: float | None = None
    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    keeps_out: bool = False

    def room_m(self, position: _Floats) -> _Floats:
        """To its edge, and negative on the wrong side. `position` is [axis, ...]."""
        x, y, z = position
        inside_m = np.minimum(z - self.floor_m, self.ceiling_m - z)
        if self.polygon:
            inside_m = np.minimum(inside_m, _inside_m(self.polygon, x, y))
        if self.radius_m is not None:
            away_m = np.hypot(x - self.centre[0], y - self.centre[1])
            inside_m = np.minimum(inside_m, self.radius_m - away_m)
        room_m: _Floats = -inside_m if self.keeps_out else inside_m
        return room_m

    def outline(self) -> list[Corner]:
        """Seen from above, and closed. Empty if it has only heights."""
        if self.radius_m is None:
            return [*self.polygon, *self.polygon[:1]]
        turns = complex(*self.centre) + self.radius_m * np.exp(2j * np.pi * np.linspace(0, 1, 73))
        return [(each.real, each.imag) for each in turns.tolist()]


def zones_of_items(items: Sequence[PlanItem], origin: Origin) -> list[Zone]:
    """Of MAVLink's fence items. Raises ValueError for a shape that is not whole."""
    zones, name, index = [], "the fence of its plan", 0
    while index < len(items):
        item, count = items[index], 1
        size, keeps_out = item.params[0] or 0, item.command in (OUTSIDE_POLYGON, OUTSIDE_CIRCLE)
        if item.command in (INSIDE_POLYGON, OUTSIDE_POLYGON):
            count = int(size)
            corners = [each for each in items[index : index + count] if each[0] == item.command]
            if not 3 <= count == len(corners):
                raise ValueError("has a fence whose polygon lacks corners. Draw it again")
            polygon = tuple(_corner(each, origin) for each in corners)
            zones.append(Zone(name, polygon, keeps_out=keeps_out))
        elif item.command in (INSIDE_CIRCLE, OUTSIDE_CIRCLE):
            zones.append(Zone(name, (), _corner(item, origin), size, keeps_out=keeps_out))
        index += count
    return zones


def zones_of_parameters(parameters: Mapping[str, float], home: Corner) -> list[Zone]:
    """ArduCopter's and PX4's, which count from home. Each is named for its parameter."""
    return [*_of_arducopter({**_ARDUCOPTER, **parameters}, home), *_of_px4(parameters, home)]


def _of_arducopter(parameters: Mapping[str, float], home: Corner) -> Iterator[Zone]:
    kinds = int(parameters["FENCE_TYPE"]) if parameters.get("FENCE_ENABLE") else 0
    if kinds & _CEILING:
        yield Zone("FENCE_ALT_MAX", ceiling_m=parameters["FENCE_ALT_MAX"])
    if kinds & _CIRCLE:
        yield Zone("FENCE_RADIUS", centre=home, radius_m=parameters["FENCE_RADIUS"])
    if kinds & _FLOOR and parameters["FENCE_ALT_MIN"] > 0:
        yield Zone("FENCE_ALT_MIN", floor_m=parameters["FENCE_ALT_MIN"])


def _of_px4(parameters: Mapping[str, float], home: Corner) -> Iterator[Zone]:
    if (height_m := parameters.get("GF_MAX_VER_DIST", 0)) > 0:
        yield Zone("GF_MAX_VER_DIST", ceiling_m=height_m)
    if (radius_m := parameters.get("GF_MAX_HOR_DIST", 0)) > 0:
        yield Zone("GF_MAX_HOR_DIST", centre=home, radius_m=radius_m)


def _corner(item: PlanItem, origin: Origin) -> Corner:
    if item.latitude_deg is None or item.longitude_deg is None:
        raise ValueError("has a fence with a point that is nowhere. Draw it again")
    return origin.east_north_and_range_m(item.latitude_deg, item.longitude_deg)[:2]


def _inside_m(polygon: Sequence[Corner], x: _Floats, y: _Floats) -> _Floats:
    """A point is inside if a line from it to the east crosses an odd number of edges."""
    away_m, is_inside = np.full(np.shape(x), np.inf), np.zeros(np.shape(x), bool)
    for (from_x, from_y), (to_x, to_y) in zip(polygon, (*polygon[1:], polygon[0]), strict=True):
        east, north, edge_east, edge_north = x - from_x, y - from_y, to_x - from_x, to_y - from_y
        share = (east * edge_east + north * edge_north) / (edge_east**2 + edge_north**2 or 1)
        share = np.clip(share, 0, 1)
        away_m = np.minimum(away_m, np.hypot(east - share * edge_east, north - share * edge_north))
        if edge_north:
            is_inside ^= ((from_y > y) != (to_y > y)) & (east < north * edge_east / edge_north)
    return np.where(is_inside, away_m, -away_m)
