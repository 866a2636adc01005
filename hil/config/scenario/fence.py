"""A scenario's `[fence]`: the net of a cage, or the edge of a field."""

import itertools
import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.model import Model
from hil.config.scenario.geography import Coordinate, in_metres
from hil.config.scenario.placement import Place, Size
from hil.config.scenario.zones import Corner, Zone


def _on_the_ground(corner: Any) -> Any:
    corner = in_metres({"height_m": 0, **corner} if isinstance(corner, dict) else corner)
    return corner[:2] if isinstance(corner, list | tuple) and len(corner) == 3 else corner


_Corner = Annotated[
    tuple[Coordinate, Coordinate],
    BeforeValidator(_on_the_ground, json_schema_input_type=list[float] | dict[str, float]),
]


class Fence(Model):
    """No part of a vehicle may leave it. Give min and max, or polygon and ceiling_m."""

    min: Place | None = None
    """A box's lowest corner. At height 0 the floor is the ground."""
    max: Place | None = None
    polygon: Annotated[tuple[_Corner, ...], Field(min_length=3, max_length=200)] | None = None
    """Its corners in order, as [x, y] or as latitude and longitude."""
    ceiling_m: Size | None = None

    @property
    def zone(self) -> Zone:
        if not (self.min and self.max):
            return Zone("the fence", self.polygon or (), ceiling_m=self.ceiling_m or math.inf)
        (west, south, floor_m), (east, north, ceiling_m) = self.min, self.max
        corners = ((west, south), (east, south), (east, north), (west, north))
        floor_m = floor_m if floor_m > 0 else -math.inf
        return Zone("the fence", corners, floor_m=floor_m, ceiling_m=ceiling_m)

    @property
    def title(self) -> str:
        if self.min and self.max:
            sides = (f"{high - low:g}" for low, high in zip(self.min, self.max, strict=True))
            return f"a fence of {' by '.join(sides)} m"
        height = f"{self.ceiling_m:g} m high" if self.ceiling_m else "with no ceiling"
        return f"a fence of {len(set(self.polygon or ()))} corners, {height}"

    def conflicts(self) -> Rule:
        is_a_box = self.min and self.max and not (self.polygon or self.ceiling_m)
        if not (is_a_box or (self.polygon and not (self.min or self.max))):
            yield "give min and max for a box, or else polygon, and perhaps ceiling_m."
        elif self.min and self.max and any(map(float.__ge__, self.min, self.max)):
            yield "max must be beyond min on every axis. They are opposite corners of the box."
        elif self.polygon and _crosses_itself(self.polygon):
            yield "polygon: two of its edges cross. List the corners in order, round the edge."


def _crosses_itself(polygon: tuple[Corner, ...]) -> bool:
    corners = [complex(*corner) for corner in (*polygon, polygon[0])]

    def parts(start: complex, end: complex, one: complex, other: complex) -> bool:
        along = (end - start).conjugate()
        return (along * (one - start)).imag * (along * (other - start)).imag < 0

    pairs = itertools.combinations(itertools.pairwise(corners), 2)
    return any(parts(*first, *second) and parts(*second, *first) for first, second in pairs)
