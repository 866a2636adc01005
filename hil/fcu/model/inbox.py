"""Answers all that a program sends but setpoints, and counts what the model ignores."""

from collections.abc import Callable
from typing import Any

from hil.fcu.model.commands import Commands, Order
from hil.fcu.model.mission.transfer import NO_ANSWER, Transfer
from hil.fcu.model.parameters import Parameters
from hil.fcu.model.streams import Streams
from hil.fcu.refusal import Refusal, Refusals, check_address, not_modelled
from hil.mavlink.frames import Frame, mavlink
from hil.mavlink.messages import Sender, Timesync, read_timesync

_FOR_NOBODY = (
    *(
        "HEARTBEAT",
        "SYSTEM_TIME",
        "PING",
        "COMMAND_ACK",
    ),
    *("STATUSTEXT", "NAMED_VALUE_FLOAT"),
)
"""No FCU would fly otherwise for these."""
_GUIDED = (2, 3)  # The `current` of an item that ArduPilot flies to at once, or to its height.


class Inbox:
    def __init__(
        self,
        system: int,
        is_px4: bool,
        commands: Commands,
        parameters: Parameters,
        streams: Streams,
        sender: Sender,
    ) -> None:
        self._system, self._is_px4, self._sender = system, is_px4, sender
        self._commands, self._parameters, self._streams = commands, parameters, streams
        self.refusals = Refusals()
        self._modes, self._transfer = commands.modes, Transfer(commands.modes, sender)
        self._time_s, self._told_current = 0.0, 0
        self._answers: dict[str, Callable[[Frame, Any], bytes | None]] = {
            "COMMAND_LONG": self._command,
            "COMMAND_INT": self._command,
            "SET_MODE": self._set_mode,
            "REQUEST_DATA_STREAM": self._request_streams,
            "PARAM_REQUEST_READ": lambda _, ask: parameters.read(ask.param_id, ask.param_index),
            "PARAM_REQUEST_LIST": lambda *_: parameters.begin_listing(),
            "PARAM_SET": lambda frame, _: parameters.set(frame),
            **dict.fromkeys(self._transfer.answers, self._mission),
        }

    def run(self, time_s: float) -> None:
        """Once a tick. What the mission has to tell goes into the commands' outbox."""
        modes, mission = self._modes, self._modes.mission
        if self._transfer.is_open and (reminder := self._transfer.when_silent(time_s)):
            self._commands.outbox.append(reminder)
        while modes.lacks:
            self.refusals.count(*modes.lacks.pop(0), time_s)
        if mission.reached is not None:
            self._tell(mavlink.MAVLink_mission_item_reached_message, mission.reached)
            mission.reached = None
        if self._is_px4 and mission.current != self._told_current:
            self._told_current = mission.current
            self._tell(mavlink.MAVLink_mission_current_message, *mission.progress(True))

    def _tell(self, kind: Any, *fields: int) -> None:
        self._commands.outbox.append(self._sender.pack(kind, fields))

    def answer(self, frame: Frame, time_s: float, clock_ns: int) -> bytes | None:
        name, self._time_s = frame.name, time_s
        try:
            if name == "TIMESYNC":
                return self._timesync(frame, clock_ns)
            if name in self._answers:
                message = frame.message()
                check_address(
                    self._system, message.target_system, getattr(message, "target_component", 0)
                )
                return self._answers[name](frame, message)
            if name not in _FOR_NOBODY:
                raise not_modelled("it")
        except Refusal as refusal:
            self.refusals.count(f"{name} message", refusal, time_s)
        return None

    def _result_of(self, what: str, action: Callable[[], None]) -> int:
        try:
            action()
        except Refusal as refusal:
            self.refusals.count(what, refusal, self._time_s)
            return refusal.result
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def _ack(self, frame: Frame, command: int, result: int) -> bytes:
        fields = (command, result, 0, 0, frame.system, frame.component)
        return self._sender.pack(mavlink.MAVLink_command_ack_message, fields)

    def _command(self, frame: Frame, message: Any) -> bytes:
        order = Order.of(message)
        result = self._result_of(f"{order.name} command", lambda: self._commands.obey(order))
        return self._ack(frame, order.command, result)

    def _set_mode(self, frame: Frame, message: Any) -> bytes:
        result = self._result_of(
            "SET_MODE message", lambda: self._commands.set_mode(message.custom_mode)
        )
        return self._ack(frame, mavlink.MAV_CMD_DO_SET_MODE if self._is_px4 else frame.id, result)

    def _request_streams(self, _: Frame, request: Any) -> None:
        rate_hz = request.req_message_rate if request.start_stop else 0
        self._streams.set_group_rate(request.req_stream_id, rate_hz)

    def _timesync(self, frame: Frame, clock_ns: int) -> bytes | None:
        timesync = read_timesync(frame)
        if timesync.answer_ns:
            return None
        check_address(self._system, timesync.target_system, timesync.target_component)
        answer = Timesync(clock_ns, timesync.token, frame.system, frame.component)
        return self._sender.timesync(answer)

    def _mission(self, frame: Frame, message: Any) -> bytes | None:
        partner, kind = (frame.system, frame.component), getattr(message, "mission_type", 0)
        is_guided = getattr(message, "current", 0) in _GUIDED and not self._is_px4
        try:
            if not is_guided:
                return self._transfer.answer(frame, message, self._time_s)
            if message.current != _GUIDED[0]:
                raise not_modelled("a change of height alone")
            self._commands.reposition(Order.of(message)._replace(p2=0))
        except Refusal as refusal:
            self.refusals.count(f"{frame.name} message", refusal, self._time_s)
            result = mavlink.MAV_MISSION_ERROR if is_guided else refusal.result
            return None if result == NO_ANSWER else self._transfer.ack(partner, result, kind)
        return self._transfer.ack(partner, mavlink.MAV_MISSION_ACCEPTED, kind)
