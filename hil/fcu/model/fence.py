"""The FCU's own fence, from its parameters and its stored items, and what it does there."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.zones import Zone, zones_of_items, zones_of_parameters
from hil.fcu.autopilots.description import Role
from hil.fcu.interface import FcuEvent
from hil.fcu.mission_items import FENCE
from hil.fcu.model.control.navigation import Task
from hil.fcu.model.control.reference import closing
from hil.fcu.model.control.route import Point
from hil.fcu.model.control.targets import Motion, Target
from hil.fcu.model.flight_state import FlightState
from hil.fcu.refusal import Refusal, not_modelled

_STORED = 4  # The bit of FENCE_TYPE for the polygons and circles that were uploaded.
_AGAIN_AFTER_M, _GIVES_UP_AT_M = 20.0, 100.0
_AGAIN_AFTER_MS = 10_000
_AVOIDS_AT_MPS2, _AVOIDS_PS, _BACKS_OFF_MPS = 1.0, 1.0, 0.75
_ROUNDS = 3  # In a corner, sliding along one wall leads into the other.


class Fence:
    """It goes by where the FCU believes itself to be, with heights from home."""

    def __init__(self, fcu: FlightState) -> None:
        self._fcu, self._is_px4 = fcu, fcu.autopilot.rules == "px4"
        self.zones: list[Zone] = []
        self.is_enabled: bool | None = None
        """As MAV_CMD_DO_FENCE_ENABLE has left it."""
        self._breach: tuple[float, int] | None = None
        """How far out it was, and when, as it last acted on the present breach."""
        self._has_cleared_the_floor = False

    def build(self) -> None:
        """Whenever a parameter, home or the stored fence has changed."""
        fcu, values = self._fcu, dict(self._fcu.parameters.values)
        north_m, east_m, _ = fcu.places.reported_home
        try:
            stored = zones_of_items(fcu.mission.lists[FENCE], fcu.estimate.origin)
        except ValueError:
            stored = []
        stored = [zone._replace(name="its stored fence") for zone in stored]
        if self._is_px4:  # It drops a shape that has home on its wrong side.
            stored = [zone for zone in stored if zone.room_m(np.array((east_m, north_m, 0))) >= 0]
        else:
            is_on = values["FENCE_ENABLE"] or (values["FENCE_AUTOENABLE"] and fcu.armed)
            values["FENCE_ENABLE"] = is_on if self.is_enabled is None else self.is_enabled
            if not (values["FENCE_ENABLE"] and int(values["FENCE_TYPE"]) & _STORED):
                stored = []
        self.zones = [*zones_of_parameters(values, (east_m, north_m)), *stored]
        self._has_cleared_the_floor &= not fcu.landed

    @property
    def ceiling_m(self) -> float:
        """The highest that ArduPilot climbs to return, as a true height."""
        fcu = self._fcu
        lowest_m = min((zone.ceiling_m for zone in self.zones), default=math.inf)
        above_m = math.inf if self._is_px4 else lowest_m - fcu.tuning.fence_margin_m
        return fcu.places.home_height_m + above_m

    def crossed_at(self, point: Point) -> Zone | None:
        room_m, zone = self._least_room(point)
        return zone if room_m < 0 else None

    def check_setpoint(self, target: Target) -> None:
        """ArduPilot refuses a place beyond the fence, and keeps to the one that it had."""
        if self._is_px4 or not isinstance(target, Motion):
            return
        place, height_m = target.place, target.height_m
        if place is None or height_m is None:
            return
        if zone := self.crossed_at(Point(place, height_m)):
            raise Refusal(f"its place was beyond {zone.name}")

    def first_beyond(self, points: Sequence[Point]) -> tuple[int, Zone] | None:
        """All at once, as a survey may have thousands and the tick must not wait."""
        if not (points and self.zones):
            return None
        seen = np.array([self._seen(point) for point in points]).T
        outside = ((np.flatnonzero(zone.room_m(seen) < 0), zone) for zone in self.zones)
        firsts = ((int(indices[0]), zone) for indices, zone in outside if indices.size)
        return min(firsts, key=lambda each: each[0], default=None)

    def crossed(self) -> Zone | None:
        return self.crossed_at(self._here)

    def watch(self, now_ms: int) -> None:
        """Once a tick."""
        fcu = self._fcu
        if now_ms % fcu.autopilot.fence_check_ms or not fcu.armed:
            return
        floor_m = max(zone.floor_m for zone in self.zones)
        self._has_cleared_the_floor |= self._seen(self._here)[2] > floor_m
        room_m, zone = self._least_room(self._here)
        if zone is None or room_m >= 0:
            if not (self._is_px4 and fcu.flown_by == "failsafe"):  # PX4 holds on the very edge.
                self._breach = None
        elif self._breach is None or self._is_still_leaving(-room_m, now_ms):
            self._breach = -room_m, now_ms
            self._act(zone, -room_m)

    def restrained(self, motion: Motion) -> Motion:
        """ArduPilot slows a velocity so as to stop a margin short of the fence, and slides on."""
        if self._breach:
            return motion
        margin_m = self._fcu.tuning.fence_margin_m
        east_m, north_m, height_m = self._seen(self._here)
        velocity, climb_mps = motion.velocity, motion.climb_mps

        def most_mps(away_m: float) -> float:
            return max(closing(away_m - margin_m, _AVOIDS_PS, _AVOIDS_AT_MPS2), -_BACKS_OFF_MPS)

        if velocity is not None and motion.place is None:
            walls = [wall for zone in self.zones for wall in _walls(zone, complex(east_m, north_m))]
            for towards, away_m in walls * _ROUNDS:
                velocity -= towards * max((velocity / towards).real - most_mps(away_m), 0)
        if climb_mps is not None and motion.height_m is None:
            ceiling_m = min(zone.ceiling_m for zone in self.zones)
            if ceiling_m < math.inf:
                climb_mps = min(climb_mps, most_mps(ceiling_m - height_m))
        return motion._replace(velocity=velocity, climb_mps=climb_mps)

    @property
    def _here(self) -> Point:
        return Point(self._fcu.body.place, self._fcu.body.height_m)

    def _seen(self, point: Point) -> tuple[float, float, float]:
        north_m, east_m, down_m = self._fcu.estimate.reported_point(*point)
        return east_m, north_m, self._fcu.places.reported_home[2] - down_m

    def _least_room(self, point: Point) -> tuple[float, Zone | None]:
        """A floor counts from when the vehicle has risen above it until it lands."""
        fcu, seen = self._fcu, np.array(self._seen(point))
        is_down = fcu.landed or fcu.is_landing or fcu.mode.role in ("land", "return")
        has_floor = self._has_cleared_the_floor and not is_down
        zones = (zone for zone in self.zones if has_floor or zone.floor_m == -math.inf)
        rooms = ((float(zone.room_m(seen)), zone) for zone in zones)
        return min(rooms, key=lambda each: each[0], default=(math.inf, None))

    def _is_still_leaving(self, out_m: float, now_ms: int) -> bool:
        """ArduPilot acts again if the vehicle is taken back and flown further out."""
        was_out_m, then_ms = self._breach or (0, 0)
        is_further = out_m >= was_out_m + _AGAIN_AFTER_M and now_ms - then_ms >= _AGAIN_AFTER_MS
        return is_further and not self._is_px4

    def _act(self, zone: Zone, out_m: float) -> None:
        fcu, action = self._fcu, self._fcu.tuning.fence_action
        if action is None:
            fcu.events.append(FcuEvent("note", f"crossed {zone.name}, which is set to no action"))
            return
        fcu.events.append(FcuEvent("failsafe", f"crossed {zone.name}: the FCU took over"))
        if action == "retrace":
            fcu.lacks.append(("SET_MODE", not_modelled("SMART_RTL, as FENCE_ACTION asks,")))
            action = "return"
        if action == "cut" or (fcu.landed and not self._is_px4):
            fcu.disarm(forced=True)
        elif not self._is_px4:
            self._take_over("land" if out_m > _GIVES_UP_AT_M else action)
        elif action == "hold" or fcu.mode.role not in ("land", action):
            task = fcu.navigation.go_to(*self._here) if action == "hold" else self._later(action)
            self._take_over("hold", task)

    def _take_over(self, role: Role, task: Task | None = None) -> None:
        fcu, mode = self._fcu, self._fcu.autopilot.mode_for(role)
        fcu.enter(mode, chain(fcu.navigation.brake_hard(), task or fcu.task_of(mode)), "failsafe")

    def _later(self, role: Role) -> Task:
        """PX4 first holds for a while, in which a pilot could take over."""
        fcu, hold = self._fcu, self._fcu.navigation.hold()
        yield from islice(hold, round(1000 * fcu.tuning.failsafe_delay_s / TICK_MS))
        self._take_over(role)
        yield from hold


def _walls(zone: Zone, place: complex) -> Iterator[tuple[complex, float]]:
    """The direction and the distance of each."""
    if zone.radius_m is not None and (out := place - complex(*zone.centre)):
        side = -1 if zone.keeps_out else 1
        yield side * out / abs(out), side * (zone.radius_m - abs(out))
    corners = [complex(*corner) for corner in zone.polygon]
    for start, end in zip(corners, (*corners[1:], *corners[:1]), strict=True):
        share = min(max(((place - start) / (end - start or 1)).real, 0), 1)
        if gap := start + share * (end - start) - place:
            yield gap / abs(gap), abs(gap)
