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
        return Globe(self).east_north_and_range_m(latitude_deg, longitude_deg)

    def degrees_at(self, east_m: float, north_m: float) -> tuple[float, float]:
        return Globe(self).degrees_at(east_m, north_m)


class Globe:
    """WGS 84 as seen from one origin. Keep it to convert many points."""

    def __init__(self, origin: Origin) -> None:
        latitude, longitude = math.radians(origin.latitude_deg), math.radians(origin.longitude_deg)
        self._altitude_m, normal_m = origin.altitude_m, _normal_m(latitude)
        self._turns = (
            math.sin(latitude),
            math.cos(latitude),
            math.sin(longitude),
            math.cos(longitude),
        )
        self._origin_m = self._ecef_m(latitude, longitude)
        self._squash = 1 - _SQUARED_ECCENTRICITY * normal_m / (normal_m + origin.altitude_m)

    def east_north_and_range_m(
        self, latitude_deg: float, longitude_deg: float
    ) -> tuple[float, float, float]:
        """East and north hold only at short range: the far side of the Earth has both near 0."""
        sin_latitude, cos_latitude, sin_longitude, cos_longitude = self._turns
        there = self._ecef_m(math.radians(latitude_deg), math.radians(longitude_deg))
        x, y, z = (p - o for p, o in zip(there, self._origin_m, strict=True))
        east, outward = y * cos_longitude - x * sin_longitude, x * cos_longitude + y * sin_longitude
        return east, z * cos_latitude - outward * sin_latitude, math.hypot(x, y, z)

    def degrees_at(self, east_m: float, north_m: float) -> tuple[float, float]:
        """The latitude and longitude of a point of the flat ground."""
        sin_latitude, cos_latitude, sin_longitude, cos_longitude = self._turns
        x, y, z = self._origin_m
        drop_m = (east_m * east_m + north_m * north_m) / (2 * _EQUATOR_RADIUS_M)  # as it curves
        outward = -north_m * sin_latitude - drop_m * cos_latitude
        x += outward * cos_longitude - east_m * sin_longitude
        y += outward * sin_longitude + east_m * cos_longitude
        z += north_m * cos_latitude - drop_m * sin_latitude
        latitude = math.atan2(z, self._squash * math.hypot(x, y))
        return math.degrees(latitude), math.degrees(math.atan2(y, x))

    def _ecef_m(self, latitude_rad: float, longitude_rad: float) -> tuple[float, float, float]:
        """From the Earth's centre, at the origin's altitude."""
        normal_m = _normal_m(latitude_rad)
        from_axis_m = (normal_m + self._altitude_m) * math.cos(latitude_rad)
        return (
            from_axis_m * math.cos(longitude_rad),
            from_axis_m * math.sin(longitude_rad),
            (normal_m * (1 - _SQUARED_ECCENTRICITY) + self._altitude_m) * math.sin(latitude_rad),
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
