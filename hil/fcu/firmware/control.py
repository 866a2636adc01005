"""Who flies a vehicle with firmware. Neither autopilot says so, so it is told from what passes."""

import math

from hil.fcu.autopilots.description import Autopilot
from hil.fcu.firmware.ground_station import GroundStation
from hil.fcu.firmware.safety_pilot import SafetyPilot
from hil.fcu.interface import FcuEvent
from hil.record.fcu import FcuStatus, FlownBy

_OBEYS_WITHIN_MS = 500


class Control:
    """Times are on the firmware's clock."""

    def __init__(self, station: GroundStation, pilot: SafetyPilot, autopilot: Autopilot) -> None:
        self._station, self._pilot = station, pilot
        self._is_px4 = autopilot.rules == "px4"
        self.timeout_ms = 0
        self._setpoint_ms = self._ordered_ms = -math.inf
        self._holds_for_good = self._was_in_failsafe = False
        self._flown_by: FlownBy = "fcu"
        self._mode = station.mode
        self._fields: tuple[object, ...] = ()
        self.update(0)

    def ordered(self, clock_ms: int) -> None:
        """The program has sent a command that takes the vehicle off its setpoints."""
        self._ordered_ms = clock_ms
        if self._flown_by == "program" and not self._is_px4:
            self._holds_for_good = True

    def why_not_followed(self, clock_ms: int, is_motion: bool, holds_for_good: bool) -> str | None:
        """Takes note of a setpoint of a form that the autopilot takes."""
        station, self._setpoint_ms = self._station, clock_ms
        if station.mode.role != "companion":
            return f"the vehicle was in {station.mode.name}"
        if not station.armed:
            return "the vehicle was disarmed"
        if is_motion and not self._is_px4 and station.mode.name != "GUIDED":
            return f"{station.mode.name} takes only attitude and body rates"
        self._holds_for_good = holds_for_good and not self._is_px4
        if self._flown_by != "program":
            self._flown_by, self._pilot.offers_control = "program", False
            self._publish()
        return None

    def update(self, clock_ms: int) -> list[FcuEvent]:
        """Once a tick."""
        station, pilot = self._station, self._pilot
        is_silent = clock_ms - self._setpoint_ms >= self.timeout_ms
        left, self._mode = self._mode if station.mode != self._mode else None, station.mode
        why = None
        if station.is_in_failsafe and station.armed and not self._was_in_failsafe:
            why = "crossed its fence" if station.has_acted_at_fence else "tripped a failsafe"
        elif self._flown_by == "program" and station.armed and not pilot.has_control:
            if left and clock_ms - self._ordered_ms > _OBEYS_WITHIN_MS:
                why = f"left {left.name} unasked"
            elif is_silent and not (left or self._is_px4 or self._holds_for_good):
                why = "timed out"
        self._was_in_failsafe = station.is_in_failsafe and station.armed
        if why and self._flown_by == "program" and is_silent:
            why = f"got no valid command for {self.timeout_ms / 1000:g} s"
        is_news = bool(why) and self._flown_by != "failsafe" and not station.landed

        if pilot.has_control:
            self._flown_by = "pilot"
        elif is_news:
            self._flown_by = "failsafe"
        elif (
            why
            or not station.armed
            or self._flown_by == "pilot"
            or (left and (self._flown_by != "failsafe" or self._ordered_ms > self._setpoint_ms))
        ):
            self._flown_by = "fcu"
        if self._flown_by == "fcu" and station.mode.role == "companion" and station.armed:
            if self._is_px4:
                self._flown_by, pilot.offers_control = "program", False
        elif left and not pilot.has_control and station.mode.role != "companion":
            pilot.offers_control = False
        self._publish()
        return [FcuEvent("failsafe", f"{why}: the FCU took over")] if is_news else []

    def _publish(self) -> None:
        station, awaits_program = self._station, self._pilot.offers_control
        lands = station.ends_on_the_ground
        fields = (
            station.mode,
            station.armed,
            station.landed,
            lands,
            self._flown_by,
            awaits_program,
        )
        if fields != self._fields:
            self._fields = fields
            self.status = FcuStatus(
                mode=station.mode.name,
                armed=station.armed,
                landed=station.landed,
                landing=lands,
                flown_by=self._flown_by,
                awaits_program=awaits_program,
            )
