"""The messages of the wire contract that the rig reads, and those that it sends for any FCU."""

import struct
from typing import Any, NamedTuple

from hil import native
from hil.mavlink.frames import COMPANION, Frame, define_messages, mavlink

HEARTBEAT: int = mavlink.MAVLINK_MSG_ID_HEARTBEAT
TIMESYNC: int = mavlink.MAVLINK_MSG_ID_TIMESYNC
STATUSTEXT: int = mavlink.MAVLINK_MSG_ID_STATUSTEXT
COMMAND: int = mavlink.MAVLINK_MSG_ID_SET_ATTITUDE_TARGET
TELEMETRY: int = mavlink.MAVLINK_MSG_ID_DEBUG_FLOAT_ARRAY

_POSITION_ONLY = 3576
_TELEMETRY = struct.Struct("<QH10s9f")  # The message has room for 58 values.
_TIMESYNC = struct.Struct("<qqBB")


class Command(NamedTuple):
    """A SET_ATTITUDE_TARGET, as it came."""

    stamp_ms: int
    type_mask: int
    target_system: int
    target_component: int
    rates_radps: tuple[float, float, float]
    """About forward, right and down."""
    thrust: float
    attitude: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0)


class Timesync(NamedTuple):
    """With the targets that upstream MAVLink has, and pymavlink's definition lacks."""

    answer_ns: int
    """0 in a request."""
    token: int
    """The value that a request gave, and that its answer repeats."""
    target_system: int = 0
    target_component: int = 0


class Telemetry(NamedTuple):
    """What a controller says of one of its ticks."""

    stamp_ms: int
    values: list[float]


def read_command(frame: Frame) -> Command:
    """`thrust_body` is not read. It counts only with a bit of the mask that the rig refuses."""
    stamp_ms, w, x, y, z, roll, pitch, yaw, thrust, system, component, mask = frame.fields()[:12]
    return Command(stamp_ms, mask, system, component, (roll, pitch, yaw), thrust, (w, x, y, z))


def read_telemetry(frame: Frame) -> Telemetry | None:
    """None for a DEBUG_FLOAT_ARRAY that is not named `tick`."""
    stamp_us, _, name, *values = _TELEMETRY.unpack_from(frame.payload.ljust(_TELEMETRY.size, b"\0"))
    return Telemetry(stamp_us // 1000, values) if name.rstrip(b"\0") == b"tick" else None


def read_timesync(frame: Frame) -> Timesync:
    return Timesync(*_TIMESYNC.unpack_from(frame.payload.ljust(_TIMESYNC.size, b"\0")))


class Sender:
    """Makes the frames of one system's FCU, and numbers them in the order in which it does."""

    def __init__(self, system: int) -> None:
        define_messages()
        self._system, self._made = system, native.new("buffer")
        self.native = native.new("sender", system=system)

    def pack(self, kind: Any, *fields: float) -> bytes:
        return self.frame(kind.id, kind.unpacker.pack(*fields))

    def frame(self, number: int, payload: bytes) -> bytes:
        native.lib.sender_frame(self.native, self._made, number, payload, len(payload))
        return native.taken(self._made)

    def timesync(self, timesync: Timesync) -> bytes:
        return self.frame(TIMESYNC, _TIMESYNC.pack(*timesync))

    def goal(self, stamp_ms: int, position_ned: list[float]) -> bytes:
        kind = mavlink.MAVLink_set_position_target_local_ned_message
        address = (_POSITION_ONLY, self._system, COMPANION, mavlink.MAV_FRAME_LOCAL_NED)
        return self.pack(kind, stamp_ms, *position_ned, *[0.0] * 8, *address)
