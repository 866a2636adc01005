"""Answers all that a program sends but setpoints, and counts what the model ignores."""

from collections.abc import Callable
from typing import Any

from hil.fcu.model.commands import Commands, Order
from hil.fcu.model.parameters import Parameters
from hil.fcu.model.streams import Streams
from hil.fcu.refusal import Refusal, Refusals, check_address, not_modelled
from hil.mavlink.frames import Frame, mavlink
from hil.mavlink.messages import Sender, Timesync, read_timesync

_FOR_NOBODY = (
    *("HEARTBEAT", "SYSTEM_TIME", "PING", "COMMAND_ACK", "MISSION_ACK"),
    *("STATUSTEXT", "NAMED_VALUE_FLOAT"),
)
"""No FCU would fly otherwise for these."""
_GUIDED_WAYPOINT = 2  # The `current` of a mission item that ArduPilot flies to at once.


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
        self._time_s = 0.0
        self._answers: dict[str, Callable[[Frame, Any], bytes | None]] = {
            "COMMAND_LONG": self._command,
            "COMMAND_INT": self._command,
            "SET_MODE": self._set_mode,
            "REQUEST_DATA_STREAM": self._request_streams,
            "PARAM_REQUEST_READ": lambda _, ask: parameters.read(ask.param_id, ask.param_index),
            "PARAM_REQUEST_LIST": lambda *_: parameters.begin_listing(),
            "PARAM_SET": lambda frame, _: parameters.set(frame),
            "MISSION_REQUEST_LIST": self._tell_of_no_mission,
            **dict.fromkeys(
                ("MISSION_COUNT", "MISSION_CLEAR_ALL", "MISSION_ITEM", "MISSION_ITEM_INT"),
                self._mission,
            ),
        }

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

    def _tell_of_no_mission(self, frame: Frame, request: Any) -> bytes:
        fields = (0, frame.system, frame.component, request.mission_type)
        return self._sender.pack(mavlink.MAVLink_mission_count_message, fields)

    def _mission(self, frame: Frame, message: Any) -> bytes:
        def act() -> None:
            if getattr(message, "current", 0) == _GUIDED_WAYPOINT and not self._is_px4:
                self._commands.reposition(Order.of(message)._replace(p2=0))
            elif frame.name != "MISSION_CLEAR_ALL":
                raise not_modelled("a stored mission")

        refused = self._result_of(f"{frame.name} message", act)
        result = mavlink.MAV_MISSION_UNSUPPORTED if refused else mavlink.MAV_MISSION_ACCEPTED
        fields = (frame.system, frame.component, result, message.mission_type)
        return self._sender.pack(mavlink.MAVLink_mission_ack_message, fields)
