"""Points in latitude and longitude, and how they become metres from the scenario's origin."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import Field, ValidationError

from hil.config.loading.error_messages import describe
from hil.config.loading.model import Model, Number

MAX_COORDINATE_M = 10_000

_EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
_FLATTENING = 1 / 298.257223563
_SQUARED_ECCENTRICITY = _FLATTENING * (2 - _FLATTENING)

Coordinate = Annotated[Number, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]


class _OnTheGlobe(Model):
    latitude_deg: Annotated[Number, Field(ge=-90, le=90)]
    """WGS 84, north positive."""
    longitude_deg: Annotated[Number, Field(ge=-180, le=180)]
    """East positive."""


class GlobalPoint(_OnTheGlobe):
    """A point as a map gives it. It needs the scenario's [origin]."""

    height_m: Coordinate
    """Above the origin, not above the sea."""


class Origin(_OnTheGlobe):
    """Where x, y, z = 0 is."""

    altitude_m: Annotated[Number, Field(ge=-500, le=10_000)] = 0.0
    """Of the ground, above the sea."""

    def metres_to(self, point: GlobalPoint) -> tuple[float, float, float]:
        """East, north and up, to the millimetre. The ground is flat, so up is the height."""
        east, north, away_m = self.east_north_and_range_m(point.latitude_deg, point.longitude_deg)
        if away_m > MAX_COORDINATE_M:
            raise ValueError(
                f"is {away_m / 1000:,.0f} km from [origin], and the limit is "
                f"{MAX_COORDINATE_M / 1000:g} km. Check that latitude and longitude are not "
                "swapped, and that south and west are negative."
            )
        return round(east, 3) + 0.0, round(north, 3) + 0.0, point.height_m

    def east_north_and_range_m(
        self, latitude_deg: float, longitude_deg: float
    ) -> tuple[float, float, float]:
        """East and north hold only at short range: the far side of the Earth has both near 0."""
        there = self._ecef_m(latitude_deg, longitude_deg)
        here = self._ecef_m(self.latitude_deg, self.longitude_deg)
        offset = [p - o for p, o in zip(there, here, strict=True)]
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        east = offset[1] * math.cos(longitude) - offset[0] * math.sin(longitude)
        outward = offset[0] * math.cos(longitude) + offset[1] * math.sin(longitude)
        north = offset[2] * math.cos(latitude) - outward * math.sin(latitude)
        return east, north, math.hypot(*offset)

    def degrees_at(self, east_m: float, north_m: float) -> tuple[float, float]:
        """The latitude and longitude of a point of the flat ground."""
        latitude, longitude = math.radians(self.latitude_deg), math.radians(self.longitude_deg)
        x, y, z = self._ecef_m(self.latitude_deg, self.longitude_deg)
        drop_m = (east_m**2 + north_m**2) / (2 * _EQUATOR_RADIUS_M)  # of the curved ground
        outward = -north_m * math.sin(latitude) - drop_m * math.cos(latitude)
        x += outward * math.cos(longitude) - east_m * math.sin(longitude)
        y += outward * math.sin(longitude) + east_m * math.cos(longitude)
        z += north_m * math.cos(latitude) - drop_m * math.sin(latitude)
        normal_m = _normal_m(latitude)
        squash = 1 - _SQUARED_ECCENTRICITY * normal_m / (normal_m + self.altitude_m)
        return math.degrees(math.atan2(z, squash * math.hypot(x, y))), math.degrees(
            math.atan2(y, x)
        )

    def _ecef_m(self, latitude_deg: float, longitude_deg: float) -> tuple[float, float, float]:
        """From the Earth's centre, at the origin's altitude."""
        latitude, longitude = math.radians(latitude_deg), math.radians(longitude_deg)
        normal_m = _normal_m(latitude)
        from_axis_m = (normal_m + self.altitude_m) * math.cos(latitude)
        return (
            from_axis_m * math.cos(longitude),
            from_axis_m * math.sin(longitude),
            (normal_m * (1 - _SQUARED_ECCENTRICITY) + self.altitude_m) * math.sin(latitude),
        )


def _normal_m(latitude_rad: float) -> float:
    return _EQUATOR_RADIUS_M / math.sqrt(1 - _SQUARED_ECCENTRICITY * math.sin(latitude_rad) ** 2)


DEFAULT_ORIGIN = Origin(latitude_deg=47.397742, longitude_deg=8.545594, altitude_m=488)
"""What FCUs report in a scenario that has none. PX4's simulator and its examples use this field."""

_origin: ContextVar[Origin | str] = ContextVar(
    "origin",
    default="is in latitude and longitude, and the scenario has no [origin]. Add one, with the "
    "latitude_deg and longitude_deg of a place on the field.",
)
"""That of the scenario being read, or why there is none."""


@contextmanager
def measured_from(origin: Any) -> Iterator[None]:
    """Gives a scenario's `origin` table, right or wrong, to the points that are read within."""
    try:
        known = _origin.get() if origin is None else Origin.model_validate(origin)
    except ValidationError:
        known = "cannot be placed until [origin] is right."
    token = _origin.set(known)
    try:
        yield
    finally:
        _origin.reset(token)


def in_metres(point: Any) -> Any:
    """A table of latitude, longitude and height as x, y, z. Anything else stays as it is."""
    if not isinstance(point, dict):
        return point
    if "altitude_m" in point:
        raise ValueError("has an altitude_m. Give height_m, which is above the origin's ground.")
    try:
        on_the_globe = GlobalPoint.model_validate(point)
    except ValidationError as error:
        raise ValueError("\n".join(describe(error, GlobalPoint, point))) from None
    if isinstance(origin := _origin.get(), str):
        raise ValueError(origin)
    return origin.metres_to(on_the_globe)
