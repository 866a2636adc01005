"""The coordinates in which an FCU speaks: from its origin, and moved by resets of its estimate."""

import math
from collections import deque

from hil.config.scenario import Scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.mavlink.axes import attitude_from_wire, heading_from_wire
from hil.world.positioning import Fix
from hil.world.state import level, product


class Estimate:
    """The FCU flies on undisturbed, so a reset moves only what it says and what it is told."""

    def __init__(
        self, scenario: Scenario, uav: int, fix: Fix | None = None, home: complex | None = None
    ) -> None:
        """It counts from its first fix at `home`, which is east and north of the origin."""
        fix = fix or Fix()
        self.origin, self.drift_m = scenario.origin or DEFAULT_ORIGIN, fix.drift_m
        self._shift, self._lift_m, self._turn_rad = complex(*fix.bias_m[:2]), fix.bias_m[2], 0.0
        if home is not None:
            self._count_from(home + self._shift, self._lift_m)
        self.resets = 0
        self._to_come, self._jumps_m = deque(scenario.events_of(uav, "estimate-reset")), fix.jumps_m
        self.is_moved = bool(self._shift or self._lift_m)

    def _count_from(self, place: complex, height_m: float) -> None:
        if place or height_m:
            latitude, longitude = self.origin.degrees_at(place.real, place.imag)
            moved = {"latitude_deg": latitude, "longitude_deg": longitude}
            moved["altitude_m"] = self.origin.altitude_m + height_m
            self.origin = self.origin.model_copy(update=moved)
        self._shift, self._lift_m = self._shift - place, self._lift_m - height_m

    def reset_if_due(self, now_ms: int) -> str | None:
        """Says what has just changed."""
        if self._jumps_m:
            (east, north, up), yaw_deg = self._jumps_m.popleft(), 0.0
        elif self._to_come and round(1000 * self._to_come[0].at_s) <= now_ms:
            event = self._to_come.popleft()
            (east, north, up), yaw_deg = event.by_m or (0, 0, 0), event.yaw_deg or 0
        else:
            return None
        self._shift, self._lift_m = self._shift + complex(east, north), self._lift_m + up
        self._turn_rad += math.radians(yaw_deg)
        self.resets, self.is_moved = self.resets + 1, True
        return f"had its estimate reset by [{east:g}, {north:g}, {up:g}] m and {yaw_deg:g}°"

    @property
    def jumps(self) -> tuple[complex, float, float]:
        """What is added to places, heights and headings. A heading grows anticlockwise."""
        return self._shift, self._lift_m, self._turn_rad

    def reported_point(self, place: complex, height_m: float) -> tuple[float, float, float]:
        """North, east and down."""
        place += self._shift
        return place.imag, place.real, -(height_m + self._lift_m)

    def true_place(self, north_m: float, east_m: float) -> complex:
        return complex(east_m, north_m) - self._shift

    def true_place_at(self, latitude_deg: float, longitude_deg: float) -> complex:
        east_m, north_m, _ = self.origin.east_north_and_range_m(latitude_deg, longitude_deg)
        return self.true_place(north_m, east_m)

    def true_height_m(self, up_m: float) -> float:
        return up_m - self._lift_m

    def true_heading_rad(self, yaw_rad: float) -> float:
        return heading_from_wire(yaw_rad) - self._turn_rad

    def true_attitude(self, attitude: tuple[float, ...]) -> tuple[float, ...]:
        return product(level(-self._turn_rad), attitude_from_wire(attitude))
