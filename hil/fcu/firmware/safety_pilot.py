"""The safety pilot on firmware, who has the sticks, a mode switch and an arming switch."""

import math
from collections.abc import Sequence

from hil.config.scenario.conditions import TICK_MS
from hil.fcu.autopilots.description import Autopilot, Mode
from hil.fcu.firmware.ground_station import GroundStation
from hil.fcu.interface import FcuEvent
from hil.fcu.sensors import RESTING_CHANNELS_US
from hil.record.fcu import FcuStatus
from hil.world.pilot import PilotInput
from hil.world.state import POSITION, VELOCITY

_STICKS_MS, _SWITCHES_MS, _HEARTBEAT_MS = 50, 100, 1000
_MIDDLE = 0.5
_DEAD_ZONE = {"ardupilot": 0.2, "px4": 0.1}  # Of a stick's travel from the middle.
_STICK_PER_M, _LOOK_AHEAD_S = {"ardupilot": 0.4, "px4": 0.9}, 0.7
_THERE_M, _STILL_MPS = 0.04, 0.1


class SafetyPilot:
    """A vehicle takes off from under its start, so the FCU's position hold does all but climb."""

    def __init__(self, station: GroundStation, autopilot: Autopilot) -> None:
        self._station, self._autopilot = station, autopilot
        self._mode = autopilot.mode_for("pilot")
        self._clock_ms = self._switched_ms = 0
        self._hand_back: tuple[Mode, bool] | None = None
        """The mode to hand back in, and whether the program must then take control."""
        self._is_in_own_mode = False
        self.offers_control = self.is_there = False

    @property
    def has_control(self) -> bool:
        return self._hand_back is not None and self._station.mode == self._mode

    def run(
        self, given: PilotInput | None, state: Sequence[float], status: FcuStatus
    ) -> list[FcuEvent]:
        """Once a tick. `state` is the true one, in the wire's axes."""
        station, events = self._station, []
        self._clock_ms += TICK_MS
        if given and self._hand_back is None and (given.fly_to or not station.landed):
            wants_program = status.flown_by == "program" or status.awaits_program
            companion = self._autopilot.mode_for("companion")
            self._hand_back = (companion, True) if given.fly_to else (station.mode, wants_program)
            self._is_in_own_mode = self.offers_control = False
        if given and self._hand_back:
            events = self._keep_control()
        elif self._hand_back:
            self._offer(*self._hand_back)
        if self._clock_ms % _STICKS_MS == 0:
            station.move_throttle(self._throttle(given.fly_to if given else None, state))
            if self._autopilot.rules == "px4":  # Only then does it stream RC_CHANNELS.
                station.ask("RC_CHANNELS_OVERRIDE", *RESTING_CHANNELS_US)
        if self._clock_ms % _HEARTBEAT_MS == 0:
            station.beat()
        return events

    def _keep_control(self) -> list[FcuEvent]:
        station, had_control = self._station, self._is_in_own_mode
        self._is_in_own_mode = station.mode == self._mode and station.armed
        if station.mode != self._mode:
            self._switch_to(self._mode)
        elif not station.armed and self._may_switch():
            station.command("COMPONENT_ARM_DISARM", 1)
        if self._is_in_own_mode or not had_control or station.is_in_failsafe:
            return []
        what = f"switched to {station.mode.name}" if station.armed else "disarmed"
        return [FcuEvent("override", f"was {what} by its program while the pilot flew it")]

    def _offer(self, mode: Mode, wants_program: bool) -> None:
        """PX4 refuses OFFBOARD until setpoints come, so the pilot keeps trying."""
        if wants_program and not self.offers_control:
            self._switched_ms -= _SWITCHES_MS
        self.offers_control = wants_program
        if self._station.mode != self._mode or mode == self._mode:
            self._hand_back = None
        else:
            self._switch_to(mode)

    def _switch_to(self, mode: Mode) -> None:
        if self._may_switch():
            self._station.switch_to(mode)

    def _may_switch(self) -> bool:
        if is_due := self._clock_ms - self._switched_ms >= _SWITCHES_MS:
            self._switched_ms = self._clock_ms
        return is_due

    def _throttle(self, fly_to: Sequence[float] | None, state: Sequence[float]) -> float:
        station, rules = self._station, self._autopilot.rules
        if fly_to is None or not (station.armed and self.has_control):
            return 0.0 if rules == "ardupilot" and station.landed else _MIDDLE
        below_m, climb_mps = fly_to[2] + state[POSITION][2], -state[VELOCITY][2]
        self.is_there = abs(below_m) < 2 * _THERE_M and math.hypot(*state[VELOCITY]) < _STILL_MPS
        ahead_m = below_m - _LOOK_AHEAD_S * climb_mps
        if abs(ahead_m) < _THERE_M:
            return _MIDDLE
        stick = (
            1 if station.landed else min(_DEAD_ZONE[rules] + _STICK_PER_M[rules] * abs(ahead_m), 1)
        )
        return _MIDDLE * (1 + math.copysign(stick, ahead_m))
