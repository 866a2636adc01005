"""The shapes of formations, as each vehicle's start and goal. The lowest point is at height 0."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Literal

Shape = Literal["antipodal-circle", "antipodal-sphere", "two-blocks"]
_Point = tuple[float, float, float]
_Crossings = Iterator[tuple[_Point, _Point]]

_GOLDEN_ANGLE_RAD = math.pi * (3 - math.sqrt(5))
_SPACINGS_PER_RADIUS = 5


def _circle(count: int, radius_m: float) -> _Crossings:
    for index in range(count):
        angle_rad = 2 * math.pi * index / count
        x, y = radius_m * math.cos(angle_rad), radius_m * math.sin(angle_rad)
        yield (x, y, 0), (-x, -y, 0)


def _sphere(count: int, radius_m: float) -> _Crossings:
    """A Fibonacci spiral, which gives every vehicle the same area, for any count."""
    for index in range(count):
        z = radius_m * (1 - (2 * index + 1) / count)
        ring_m, angle_rad = math.sqrt(radius_m**2 - z**2), index * _GOLDEN_ANGLE_RAD
        x, y = ring_m * math.cos(angle_rad), ring_m * math.sin(angle_rad)
        yield (x, y, radius_m + z), (-x, -y, radius_m - z)


def _blocks(count: int, radius_m: float) -> _Crossings:
    """Two cubes, filled from the front and in turn. Each vehicle's lane has others against it."""
    spacing_m, in_each = radius_m / _SPACINGS_PER_RADIUS, math.ceil(count / 2)
    side = next(side for side in itertools.count(1) if side**3 >= in_each)
    travel_m = 2 * radius_m + spacing_m * ((in_each - 1) // side**2)
    places = itertools.product(range(side), range(side), range(side), (1, -1))
    for rank, level, lane, sign in itertools.islice(places, count):
        x = sign * (radius_m + spacing_m * rank)
        y, z = spacing_m * (lane - (side - 1) / 2), spacing_m * level
        yield (x, y, z), (x - sign * travel_m, y, z)


SHAPES: dict[Shape, Callable[[int, float], _Crossings]] = {
    "antipodal-circle": _circle,
    "antipodal-sphere": _sphere,
    "two-blocks": _blocks,
}
