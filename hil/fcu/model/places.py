"""Home, and where the places in commands and mission items truly are."""

from hil.config.scenario.plan import PlanItem
from hil.fcu.estimate import Estimate
from hil.fcu.model.control.body import Body
from hil.fcu.model.control.route import Point
from hil.fcu.setpoint_forms import ABOVE_HOME, ABOVE_TERRAIN


class Places:
    def __init__(self, estimate: Estimate, body: Body, is_px4: bool) -> None:
        self._estimate, self._body, self._is_px4 = estimate, body, is_px4
        self.set_home()

    def set_home(self) -> None:
        self.home = self._body.place
        self.reported_home = self._estimate.reported_point(self.home, 0.0)

    @property
    def home_height_m(self) -> float:
        return self.true_height_m(ABOVE_HOME[0], 0)

    @property
    def home_on_globe(self) -> tuple[float, float, float]:
        origin, (north_m, east_m, down_m) = self._estimate.origin, self.reported_home
        return *origin.degrees_at(east_m, north_m), origin.altitude_m - down_m

    def true_height_m(self, frame: int, altitude_m: float) -> float:
        """Of an altitude in one of the global frames."""
        if frame in ABOVE_TERRAIN:
            return altitude_m
        base_m = self._estimate.origin.altitude_m
        if frame in ABOVE_HOME:
            base_m = self.reported_home[2]
        return self._estimate.true_height_m(altitude_m - base_m)

    def point_of(self, item: PlanItem, before: Point | None = None) -> Point:
        """What it leaves open stays as before. For ArduPilot that is 0, and for PX4 only NaN."""
        place, height_m = before or (self._body.place, self._body.height_m)
        latitude, longitude, altitude_m = item.latitude_deg, item.longitude_deg, item.altitude_m
        is_given = self._is_px4 or latitude or longitude
        if is_given and latitude is not None and longitude is not None:
            place = self._estimate.true_place_at(latitude, longitude)
        if altitude_m is not None and (self._is_px4 or altitude_m):
            height_m = self.true_height_m(item.frame, altitude_m)
        return Point(place, height_m)
