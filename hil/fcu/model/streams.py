"""The rates of the messages that the model sends again and again, which streams.c keeps to."""

import functools
import math
import re
from collections.abc import Mapping
from typing import Any

from hil import native
from hil.fcu.autopilots.description import Autopilot
from hil.fcu.interface import Client
from hil.fcu.refusal import Refusal, not_modelled
from hil.mavlink.frames import mavlink

_FRAMING_BYTES = 12
_BAUD_PER_STREAMED_BYTE = 20  # Half of the line, as PX4 takes by default.
_FASTEST_MS = 10.0
_ON_REQUEST = ("HEARTBEAT", "AUTOPILOT_VERSION", "LOCAL_POSITION_NED", "ATTITUDE_QUATERNION")


class Streams:
    """They start at the autopilot's default rates, and all slow down alike to fit a serial line."""

    def __init__(
        self, autopilot: Autopilot, parameters: Mapping[str, float], model: Any, client: Client
    ) -> None:
        self._autopilot, self._model, self._told = autopilot, model, native.new("buffer")
        others = [n for n in (*autopilot.status_hz, *_ON_REQUEST) if n not in autopilot.state_hz]
        self._defaults_hz = {
            **{name: autopilot.status_hz.get(name, 0) for name in others},
            **autopilot.state_hz,
        }
        for parameter, *names in autopilot.stream_groups.values():
            self._defaults_hz |= dict.fromkeys(names, max(parameters[parameter], 0))
        self._streams = {name: model.streams[at] for at, name in enumerate(self._defaults_hz)}
        for name, stream in self._streams.items():
            stream.id, stream.types = _kind(name).id, _field_types(name)
            stream.is_state = name in autopilot.state_hz
            stream.is_to_answer = name == autopilot.state_to_answer
        self._names = {float(_kind(name).id): name for name in self._streams}
        fitted = client.baud if client.has_own_pace else None
        self._room_per_ms = fitted / _BAUD_PER_STREAMED_BYTE / 1000 if fitted else math.inf
        model.stream_count, model.slowed_by = len(self._streams), 1.0
        model.owes_position_first = autopilot.rules == "ardupilot"
        self.reset()

    @property
    def includes_state_to_answer(self) -> bool:
        return bool(self._streams[self._autopilot.state_to_answer].interval_ms > 0)

    def frame(self, name: str) -> bytes:
        """One of that message, whether or not it flows."""
        native.lib.model_tell(self._model, native.ffi.addressof(self._streams[name]), self._told)
        return native.taken(self._told)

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
        interval_ms: float = self._streams[name].interval_ms
        return min(round(1000 * interval_ms), 2**31 - 1) if interval_ms > 0 else -1

    def set_interval(self, name: str, interval_us: float) -> None:
        """As SET_MESSAGE_INTERVAL has it: 0 is the default rate, and a negative interval stops."""
        if interval_us == 0:
            default_hz = self._defaults_hz[name]
            interval_us = 1e6 / default_hz if default_hz else -1
        self._streams[name].interval_ms, self._streams[name].due_ms = interval_us / 1000, -math.inf
        if self._room_per_ms < math.inf:
            bytes_per_ms = sum(
                (_kind(each).unpacker.size + _FRAMING_BYTES) / max(stream.interval_ms, _FASTEST_MS)
                for each, stream in self._streams.items()
                if stream.interval_ms > 0
            )
            self._model.slowed_by = max(bytes_per_ms / self._room_per_ms, 1.0)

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


def _kind(name: str) -> Any:
    return getattr(mavlink, f"MAVLink_{name.lower()}_message")


@functools.cache
def _field_types(name: str) -> Any:
    """A letter for each value, with arrays spread out."""
    runs = re.findall(r"(\d*)(\w)", _kind(name).unpacker.format)
    return native.ffi.new("char[]", "".join(int(n or 1) * letter for n, letter in runs).encode())
