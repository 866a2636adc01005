"""The messages that the model sends again and again, each at its own rate."""

import math
from collections.abc import Mapping

from hil.fcu.autopilots.description import Autopilot
from hil.fcu.interface import Client
from hil.fcu.model.telemetry import Telemetry
from hil.fcu.refusal import Refusal, not_modelled
from hil.mavlink.frames import mavlink

_FRAMING_BYTES = 12
_BAUD_PER_STREAMED_BYTE = 20  # Half of the line, as PX4 takes by default.
_FASTEST_MS = 10.0


class Streams:
    """They start at the autopilot's default rates, and all slow down alike to fit a serial line."""

    def __init__(
        self,
        autopilot: Autopilot,
        parameters: Mapping[str, float],
        telemetry: Telemetry,
        client: Client,
    ) -> None:
        self._autopilot, self._telemetry = autopilot, telemetry
        self._state, self._to_answer = set(autopilot.state_hz), autopilot.state_to_answer
        others = [name for name in telemetry.names if name not in self._state]
        self._defaults_hz = {
            **{name: 0 if client.is_basic else autopilot.status_hz.get(name, 0) for name in others},
            **autopilot.state_hz,
        }
        for parameter, *names in autopilot.stream_groups.values():
            self._defaults_hz |= dict.fromkeys(names, max(parameters[parameter], 0))
        self._kinds = {n: getattr(mavlink, f"MAVLink_{n.lower()}_message") for n in telemetry.names}
        self._names = {float(kind.id): name for name, kind in self._kinds.items()}
        fitted = client.baud if client.has_own_pace else None
        self._room_per_ms = fitted / _BAUD_PER_STREAMED_BYTE / 1000 if fitted else math.inf
        self._intervals_ms: dict[str, float] = {}
        self._due_ms: dict[str, float] = {}
        """Of those that flow, in the order in which they are sent."""
        self.slowed_by = 1.0
        self._owes_position_first = autopilot.rules == "ardupilot"
        self.reset()

    @property
    def includes_state_to_answer(self) -> bool:
        return self._to_answer in self._due_ms

    def name_of(self, message: float) -> str:
        if message not in self._names:
            kind = mavlink.mavlink_map.get(message)
            what = kind.msgname if kind else f"message {message:g}"
            raise Refusal(f"the model does not send {what}")
        return self._names[message]

    def reset(self) -> None:
        for name in self._defaults_hz:
            self.set_interval(name, 0)

    def interval_us(self, message: float) -> int:
        """As MESSAGE_INTERVAL has it: 0 for a message that it lacks, and -1 for one that is off."""
        if (name := self._names.get(message)) is None:
            return 0
        is_on = name in self._due_ms
        return min(round(1000 * self._intervals_ms[name]), 2**31 - 1) if is_on else -1

    def set_interval(self, name: str, interval_us: float) -> None:
        """As SET_MESSAGE_INTERVAL has it: 0 is the default rate, and a negative interval stops."""
        if interval_us == 0:
            default_hz = self._defaults_hz[name]
            interval_us = 1e6 / default_hz if default_hz else -1
        self._intervals_ms[name] = interval_us / 1000
        due_ms = self._due_ms | {name: -math.inf}
        flowing = [n for n in self._defaults_hz if n in due_ms and self._intervals_ms[n] > 0]
        self._due_ms = {each: due_ms[each] for each in flowing}
        bytes_per_ms = sum(
            (self._kinds[each].unpacker.size + _FRAMING_BYTES)
            / max(self._intervals_ms[each], _FASTEST_MS)
            for each in flowing
        )
        self.slowed_by = max(bytes_per_ms / self._room_per_ms, 1.0)

    def set_group_rate(self, group: int, rate_hz: float) -> None:
        """As REQUEST_DATA_STREAM has it, with 0 to stop."""
        groups = self._autopilot.stream_groups
        if not groups:
            raise Refusal("PX4 takes only MAV_CMD_SET_MESSAGE_INTERVAL")
        if group != mavlink.MAV_DATA_STREAM_ALL and group not in groups:
            raise not_modelled(f"stream {group}")
        for _, *names in [groups[group]] if group in groups else groups.values():
            for name in names:
                self.set_interval(name, 1e6 / rate_hz if rate_hz else -1)

    def add_due(self, now_ms: int, messages: list[bytes], state: list[bytes]) -> bool:
        """Adds what is due to those lists. Says whether the state is one to be answered."""
        needs_answer = False
        for name, due_ms in self._due_ms.items():
            if due_ms <= now_ms:
                interval_ms = self._intervals_ms[name]
                if self.slowed_by > 1:
                    interval_ms = max(interval_ms, _FASTEST_MS) * self.slowed_by
                on_time = due_ms + interval_ms > now_ms
                self._due_ms[name] = (due_ms if on_time else now_ms) + interval_ms
                (state if name in self._state else messages).append(self._telemetry.frame(name))
                needs_answer |= name == self._to_answer
        if self._owes_position_first and needs_answer:
            # A program may count on having a position by its first attitude.
            state.reverse()
            self._owes_position_first = False
        return needs_answer
