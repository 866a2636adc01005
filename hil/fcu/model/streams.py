"""The rates of the messages that the model sends again and again."""

import math
from collections.abc import Callable, Mapping

from hil.fcu.autopilots.description import Autopilot
from hil.fcu.interface import Client
from hil.fcu.model.raw_readings import Fields
from hil.fcu.model.telemetry import Telemetry
from hil.fcu.refusal import Refusal, not_modelled
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Sender, packer

_FRAMING_BYTES = 12
_BAUD_PER_STREAMED_BYTE = 20  # Half of the line, as PX4 takes by default.
_FASTEST_MS = 10.0
_ON_REQUEST = ("HEARTBEAT", "AUTOPILOT_VERSION", "LOCAL_POSITION_NED", "ATTITUDE_QUATERNION")


class _Stream:
    def __init__(self, name: str, telemetry: Telemetry, is_state: bool) -> None:
        kind = getattr(mavlink, f"MAVLink_{name.lower()}_message")
        self.id, self.size, self.is_state = kind.id, kind.unpacker.size + _FRAMING_BYTES, is_state
        self.is_raw = hasattr(telemetry.raw, name.lower())
        source = telemetry.raw if self.is_raw else telemetry
        self.fields: Callable[[], Fields] = getattr(source, name.lower())
        self.pack = packer(kind, len(self.fields())).pack
        self.interval_ms = self.period_ms = 0.0
        """As it was asked for, and as it fits the line. It flows if they are positive."""
        self.due_ms = math.inf


class Streams:
    """They start at the autopilot's default rates, and all slow down alike to fit a serial line."""

    def __init__(
        self,
        autopilot: Autopilot,
        parameters: Mapping[str, float],
        telemetry: Telemetry,
        sender: Sender,
        client: Client,
    ) -> None:
        self._autopilot, self._sender = autopilot, sender
        others = [n for n in (*autopilot.status_hz, *_ON_REQUEST) if n not in autopilot.state_hz]
        self._defaults_hz = {
            **{name: autopilot.status_hz.get(name, 0) for name in others},
            **autopilot.state_hz,
        }
        self._streams = {
            name: _Stream(name, telemetry, name in autopilot.state_hz) for name in self._defaults_hz
        }
        if not client.has_own_pace:  # It must ask for these, as they would slow down lockstep.
            self._defaults_hz |= {name: 0 for name, each in self._streams.items() if each.is_raw}
        for parameter, *names in autopilot.stream_groups.values():
            self._defaults_hz |= dict.fromkeys(names, max(parameters[parameter], 0))
        self._to_answer = self._streams[autopilot.state_to_answer]
        self._flowing: list[_Stream] = []
        self._names = {float(stream.id): name for name, stream in self._streams.items()}
        fitted = client.baud if client.has_own_pace else None
        self._room_per_ms = fitted / _BAUD_PER_STREAMED_BYTE / 1000 if fitted else math.inf
        self.slowed_by = 1.0
        self.reset()

    @property
    def includes_state_to_answer(self) -> bool:
        return self._to_answer.interval_ms > 0

    def send_due(self, uptime_ms: int, messages: list[bytes], state: list[bytes]) -> bool:
        """Appends the frames whose time has come. Says whether one of them needs an answer."""
        needs_answer = self._to_answer.due_ms <= uptime_ms
        for stream in self._flowing:
            if stream.due_ms <= uptime_ms:
                stream.due_ms += stream.period_ms
                if stream.due_ms <= uptime_ms:
                    stream.due_ms = uptime_ms + stream.period_ms
                frame = self._sender.frame(stream.id, stream.pack(*stream.fields()))
                (state if stream.is_state else messages).append(frame)
        return needs_answer

    def frame(self, name: str) -> bytes:
        """One of that message, whether or not it flows."""
        stream = self._streams[name]
        return self._sender.frame(stream.id, stream.pack(*stream.fields()))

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
        interval_ms = self._streams[name].interval_ms
        return min(round(1000 * interval_ms), 2**31 - 1) if interval_ms > 0 else -1

    def set_interval(self, name: str, interval_us: float) -> None:
        """As SET_MESSAGE_INTERVAL has it: 0 is the default rate, and a negative interval stops."""
        if interval_us == 0:
            default_hz = self._defaults_hz[name]
            interval_us = 1e6 / default_hz if default_hz else -1
        self._streams[name].interval_ms = interval_us / 1000
        self._streams[name].due_ms = -math.inf if interval_us > 0 else math.inf
        self._flowing = [stream for stream in self._streams.values() if stream.interval_ms > 0]
        bytes_per_ms = sum(each.size / max(each.interval_ms, _FASTEST_MS) for each in self._flowing)
        self.slowed_by = max(bytes_per_ms / self._room_per_ms, 1.0)
        for stream in self._flowing:
            stream.period_ms = max(stream.interval_ms, _FASTEST_MS) * self.slowed_by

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
