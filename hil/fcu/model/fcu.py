"""Puts the model's parts behind the FCU interface, and keeps its clock."""

import math
from typing import Any

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.fcu.interface import FcuEvent, FcuOutput
from hil.fcu.model.autopilots import AUTOPILOTS
from hil.fcu.model.flight_control import FlightControl
from hil.fcu.model.parameters import parameter_value
from hil.fcu.model.streams import Streams
from hil.mavlink.frames import FCU, Frame, mavlink
from hil.mavlink.messages import COMMAND, TIMESYNC, Command, Sender, read_command
from hil.world.clocks import clock_at_release_ms
from hil.world.plant import Plant

_HEARTBEAT_PERIOD_MS = 1000
_UPTIME_AFTER_REBOOT_MS = 10


class ModelFcu:
    def __init__(self, scenario: Scenario, plant: Plant, system: int) -> None:
        self._config, self._system = scenario.fcu, system
        self._sender = Sender(system)
        self._streams = Streams(scenario.fcu, self._sender)
        self._control = FlightControl(scenario, plant, system)
        self._clock_at_release_ms = clock_at_release_ms(scenario.radio, system)
        reboot_s = scenario.fcu.reboot_at_s
        self._reboot_ms = None if reboot_s is None else TICK_MS * round(1000 * reboot_s / TICK_MS)
        self.failsafe_ms = self._control.failsafe_ms

    @property
    def streams_state(self) -> bool:
        return self._streams.includes_state_to_answer

    def heartbeat(self) -> bytes:
        autopilot = AUTOPILOTS[self._config.autopilot]
        armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED | mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        kind, state = mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_STATE_ACTIVE
        fields = (autopilot.mode, kind, autopilot.number, armed, state, 3)
        return self._sender.pack(mavlink.MAVLink_heartbeat_message, *fields)

    def timesync_request(self, token: int) -> bytes:
        return self._sender.timesync_request(token)

    def tick(self, now_ms: int, estimate: list[float], goal: list[float] | None) -> FcuOutput:
        events = []
        if self._control.run_failsafe():
            what = f"got no valid command for {self.failsafe_ms / 1000:g} s: the FCU took over"
            events.append(FcuEvent("failsafe", what))
        if reboots := now_ms == self._reboot_ms:
            self._clock_at_release_ms = _UPTIME_AFTER_REBOOT_MS - now_ms
            self._streams.reset()
            events.append(FcuEvent("reboot", "had its FCU's clock and stream rates reset"))

        stamp_ms = self._clock_at_release_ms + now_ms
        has_heartbeat = reboots or now_ms % _HEARTBEAT_PERIOD_MS == 0
        messages = [self.heartbeat()] if has_heartbeat else []
        if goal is not None:
            messages.append(self._sender.goal(stamp_ms, goal))
        state, needs_answer = self._streams.due(now_ms, stamp_ms, estimate)
        return FcuOutput(messages, state, stamp_ms if needs_answer else None, has_heartbeat, events)

    def receive(self, frame: Frame, now_ms: int, arrival_ms: float) -> bytes | None:
        if frame.id == COMMAND:
            if self._is_for_me(command := read_command(frame)):
                self._control.take(command, arrival_ms)
            return None
        message = frame.message()
        if frame.id == TIMESYNC and message.tc1 == 0:
            now_ns = (self._clock_at_release_ms + now_ms) * 1_000_000
            return self._sender.pack(mavlink.MAVLink_timesync_message, now_ns, message.ts1)
        if frame.id == mavlink.MAVLINK_MSG_ID_COMMAND_LONG and self._is_for_me(message):
            ack = (message.command, self._obey(message), 0, 0, frame.system, frame.component)
            return self._sender.pack(mavlink.MAVLink_command_ack_message, *ack)
        if frame.id == mavlink.MAVLINK_MSG_ID_PARAM_REQUEST_READ and self._is_for_me(message):
            value = parameter_value(self._config, message.param_id)
            return None if value is None else self._sender.encode(value)
        return None

    def _is_for_me(self, message: Command | Any) -> bool:
        return message.target_system in (0, self._system) and message.target_component in (0, FCU)

    def _obey(self, command: Any) -> int:
        if command.command != mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
        if not self._streams.offers(command.param1) or not math.isfinite(command.param2):
            return int(mavlink.MAV_RESULT_FAILED)
        self._streams.set_interval(int(command.param1), command.param2)
        return int(mavlink.MAV_RESULT_ACCEPTED)
