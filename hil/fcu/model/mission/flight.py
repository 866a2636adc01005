"""Flies the stored mission from its current item on."""

import cmath
import math
from collections.abc import Callable

from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.plan import PlanItem
from hil.fcu.autopilots.description import SPEED_KINDS
from hil.fcu.mission_items import WITH_A_PLACE, name_of
from hil.fcu.model.control.navigation import Task
from hil.fcu.model.control.route import Point, Route
from hil.fcu.model.control.targets import Motion
from hil.fcu.model.flight_state import FlightState
from hil.fcu.model.mission.rules import PAYLOAD
from hil.fcu.refusal import not_modelled
from hil.fcu.setpoint_forms import ABOVE_TERRAIN

_STOPPED_MPS = 0.3
_FACES_BEYOND_M = 2.0
_SETTLING_S = 0.8  # ArduPilot eases the jerk too, and so is that much later at a stop.
_SPOOL_DOWN_S = 0.45
# PX4 slows down long before a corner, and turns only once it is within its radius.
_BRAKING_SHARE, _TURNING_SHARE = {"px4": 0.15, "ardupilot": 1.0}, {"px4": 0.25, "ardupilot": 0.9}


class MissionFlight:
    """One spell in the mission's mode. The next takes up at the item that this one was on."""

    def __init__(self, fcu: FlightState) -> None:
        self._fcu, self._mission, self._body = fcu, fcu.mission, fcu.body
        self._navigation, self._is_px4 = fcu.navigation, fcu.autopilot.rules == "px4"
        self._heading_rad: float | None = None
        self._has_set_off = False
        self._actions: dict[str, Callable[[PlanItem], Task]] = {
            "NAV_TAKEOFF": self._take_off,
            "NAV_WAYPOINT": self._go_and_wait,
            "NAV_LOITER_TIME": self._go_and_wait,
            "NAV_LOITER_TO_ALT": self._go_to,
            "NAV_LOITER_UNLIM": self._loiter,
            "NAV_DELAY": self._delay,
            "NAV_RETURN_TO_LAUNCH": self._return,
            "NAV_LAND": self._land,
            "DO_CHANGE_SPEED": self._change_speed,
            "DO_LAND_START": lambda _: iter(()),
        }

    def task(self) -> Task:
        fcu, mission, body = self._fcu, self._mission, self._body
        if not mission.is_complete:
            mission.advance(0)
        braking = self._navigation.hold()
        while not fcu.may_fly_mission or abs(body.velocity) + abs(body.climb_mps) > _STOPPED_MPS:
            yield next(braking)
        self._set_off_from(body.place, body.height_m)
        while not mission.is_complete:
            item = mission.items[number := mission.current]
            yield from self._actions.get(name_of(item), self._skip)(item)
            mission.reached = number
            if self._is_px4 and not item.autocontinue:
                yield from self._wait(math.inf)
            mission.advance()
            if mission.current <= number and not mission.is_complete:
                yield self._motion()  # A loop may hold nothing that takes time.
        if fcu.landed and self._has_set_off and not self._is_px4:
            fcu.disarm()
        elif self._is_px4 and not fcu.landed:
            here = self._navigation.go_to(body.place, body.height_m)
            fcu.enter(fcu.autopilot.mode_for("hold"), here)
        yield from self._wait(math.inf)

    def _take_off(self, item: PlanItem) -> Task:
        """ArduPilot climbs where it stands, by a metre at least. PX4 goes on to the place."""
        if self._is_px4:
            yield from self._go_to(item)
        else:
            least_m = self._body.height_m + self._fcu.landed
            yield from self._climb(max(self._fcu.places.point_of(item).height_m, least_m))

    def _climb(self, height_m: float) -> Task:
        fcu, place = self._fcu, self._body.place
        fcu.taking_off = self._has_set_off = True
        yield from self._navigation.take_off(place, height_m)
        fcu.taking_off = False
        self._set_off_from(place, height_m)
        yield from self._wait(0 if self._is_px4 else _SETTLING_S)

    def _set_off_from(self, place: complex, height_m: float) -> None:
        share = _BRAKING_SHARE[self._fcu.autopilot.rules]
        self._route = Route(self._body, Point(place, height_m), share)

    def _go_to(self, item: PlanItem, may_pass: bool = True, is_level: bool = False) -> Task:
        fcu, mission, body = self._fcu, self._mission, self._body
        if item.frame in ABOVE_TERRAIN:
            self._lack("a height above terrain")
        point = fcu.places.point_of(item, self._route.end)
        if is_level:
            point = point._replace(height_m=self._route.end.height_m)
        is_below = point.height_m > body.height_m + fcu.tuning.waypoint_height_m
        if self._is_px4 and is_below and (fcu.landed or not self._has_set_off):
            yield from self._climb(point.height_m)
        self._has_set_off, route, radius_m = True, self._route, fcu.tuning.waypoint_radius_m
        if self._is_px4 and name_of(item) == "NAV_WAYPOINT" and (item.params[1] or 0) > 0:
            radius_m = item.params[1] or 0
        self._face(item, point)
        leg, following = route.leg_to(point), None
        onward = self._onward(item, point) if may_pass else None
        mission.may_pause, turn_m = True, _TURNING_SHARE[fcu.autopilot.rules] * radius_m
        while mission.is_paused or not leg.is_over or (not following and self._is_far(point)):
            if self._is_px4 and self._is_within(point, radius_m):
                break
            if following and following.length_m - following.left_m >= leg.left_m:
                break
            if onward and not following and route.may_turn(leg, onward, turn_m):
                following = route.leg_to(onward)
            yield self._motion()
        mission.may_pause = False
        if not (self._is_px4 or following):
            yield from self._wait(_SETTLING_S)

    def _is_within(self, point: Point, radius_m: float) -> bool:
        is_level = abs(self._body.height_m - point.height_m) <= self._fcu.tuning.waypoint_height_m
        return is_level and abs(self._body.place - point.place) <= radius_m

    def _is_far(self, point: Point) -> bool:
        return self._body.range_to(*point) > self._fcu.tuning.waypoint_radius_m

    def _onward(self, item: PlanItem, point: Point) -> Point | None:
        """The next point, if it need not stop at this one."""
        for following in self._mission.ahead() if item.autocontinue or not self._is_px4 else ():
            if (name := name_of(following)).startswith("NAV_"):
                may_pass = name in ("NAV_WAYPOINT", "NAV_LOITER_TIME", "NAV_LOITER_UNLIM")
                onward = self._fcu.places.point_of(following, point) if may_pass else point
                return onward if onward != point else None
        return None

    def _face(self, item: PlanItem, point: Point) -> None:
        ahead = point.place - self._body.place
        if self._is_px4 and (yaw_deg := item.params[3]) is not None:
            self._heading_rad = self._fcu.estimate.true_heading_rad(math.radians(yaw_deg))
        elif abs(ahead) > _FACES_BEYOND_M:
            self._heading_rad = cmath.phase(ahead)

    def _go_and_wait(self, item: PlanItem) -> Task:
        wait_s = item.params[0] or 0
        wait_s = wait_s if self._is_px4 else math.floor(wait_s)
        yield from self._go_to(item, may_pass=wait_s <= 0 and name_of(item) == "NAV_WAYPOINT")
        yield from self._wait(wait_s)

    def _loiter(self, item: PlanItem) -> Task:
        yield from self._go_to(item, may_pass=False)
        yield from self._wait(math.inf)

    def _delay(self, item: PlanItem) -> Task:
        if (wait_s := item.params[0] or 0) < 0:
            self._lack("a NAV_DELAY until a time of day")
        return self._wait(wait_s)

    def _return(self, _: PlanItem) -> Task:
        """PX4 changes to its mode for that. ArduPilot stays in AUTO."""
        fcu = self._fcu
        if self._is_px4:
            fcu.enter(fcu.autopilot.mode_for("return"))
            yield self._motion()
        yield from self._touch_down(fcu.way_home())

    def _land(self, item: PlanItem) -> Task:
        fcu = self._fcu
        if not fcu.landed and (self._is_px4 or item.latitude_deg or item.longitude_deg):
            yield from self._go_to(item, may_pass=False, is_level=True)
        if self._is_px4:  # It tells of the item once it is above the place.
            self._mission.reached = self._mission.current
        fcu.is_landing = True
        yield from self._touch_down(self._navigation.land(self._route.end.place))
        fcu.is_landing = False
        if not self._is_px4:  # It disarms before it has told of the item.
            fcu.disarm()
            yield self._motion()

    def _touch_down(self, descent: Task) -> Task:
        while not self._fcu.landed:
            yield next(descent)
        for _ in range(0 if self._is_px4 else round(1000 * _SPOOL_DOWN_S / TICK_MS)):
            yield next(descent)
        self._set_off_from(self._body.place, self._body.height_m)

    def _change_speed(self, item: PlanItem) -> Task:
        """PX4 takes every kind for the speed over the ground."""
        kind = SPEED_KINDS.get(1 if self._is_px4 else int(item.params[0] or 0))
        if kind and (speed_mps := item.params[1] or 0) > 0:
            self._fcu.mission_speeds[kind] = speed_mps
        return iter(())

    def _skip(self, item: PlanItem) -> Task:
        fcu, name = self._fcu, name_of(item)
        if name in PAYLOAD[fcu.autopilot.rules]:
            fcu.lacks.append((f"{name} item", not_modelled("it")))
            return iter(())
        self._lack(name)
        return self._go_to(item) if name in WITH_A_PLACE else iter(())

    def _lack(self, what: str) -> None:
        self._fcu.lacks.append(("MISSION_ITEM", not_modelled(what)))

    def _wait(self, seconds: float) -> Task:
        waited_ms = 0
        while waited_ms < 1000 * seconds:
            waited_ms += TICK_MS
            yield self._motion()

    def _motion(self) -> Motion:
        fcu, tuning = self._fcu, self._fcu.tuning
        jerk = tuning.route_jerk_mps3
        limits = tuning.own_limits._replace(
            jerk_mps3=jerk, vertical_jerk_mps3=jerk, **fcu.mission_speeds
        )
        if self._is_px4:
            most_mps = tuning.setpoint_limits.speed_mps
            limits = limits._replace(speed_mps=min(limits.speed_mps, most_mps))
        return self._route.step(limits.workable(), self._heading_rad, self._mission.is_paused)
