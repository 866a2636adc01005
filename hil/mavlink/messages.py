"""The messages of the wire contract that the rig reads, and those that it sends for any FCU."""

import functools
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hil.mavlink.frames import COMPANION, Frame, Framer, mavlink

HEARTBEAT: int = mavlink.MAVLINK_MSG_ID_HEARTBEAT
TIMESYNC: int = mavlink.MAVLINK_MSG_ID_TIMESYNC
STATUSTEXT: int = mavlink.MAVLINK_MSG_ID_STATUSTEXT
COMMAND: int = mavlink.MAVLINK_MSG_ID_SET_ATTITUDE_TARGET
TELEMETRY: int = mavlink.MAVLINK_MSG_ID_DEBUG_FLOAT_ARRAY

_POSITION_ONLY = 3576
_TELEMETRY = struct.Struct("<QH10s9f")  # The message has room for 58 values.
_TELEMETRY_NAME = b"tick".ljust(10, b"\0")
_COMMAND = struct.Struct("<I8f3B")
_TIMESYNC = struct.Struct("<qqBB")


@dataclass(slots=True)
class Command:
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


@dataclass(slots=True)
class Telemetry:
    """What a controller says of one of its ticks."""

    stamp_ms: int
    values: tuple[float, ...]


def read_command(frame: Frame) -> Command:
    """`thrust_body` is not read. It counts only with a bit of the mask that the rig refuses."""
    stamp_ms, w, x, y, z, roll, pitch, yaw, thrust, system, component, mask = frame.fields(_COMMAND)
    return Command(stamp_ms, mask, system, component, (roll, pitch, yaw), thrust, (w, x, y, z))


def read_telemetry(frame: Frame) -> Telemetry | None:
    """None for a DEBUG_FLOAT_ARRAY that is not named `tick`."""
    fields = frame.fields(_TELEMETRY)
    return Telemetry(fields[0] // 1000, fields[3:]) if fields[2] == _TELEMETRY_NAME else None


def read_timesync(frame: Frame) -> Timesync:
    return Timesync(*frame.fields(_TIMESYNC))


class Sender(Framer):
    def pack(self, kind: Any, fields: Sequence[float]) -> bytes:
        """The values of the message class `kind` in wire order. Those left out at the end are 0."""
        return self.frame(kind.id, packer(kind, len(fields)).pack(*fields))

    def timesync(self, timesync: Timesync) -> bytes:
        return self.frame(TIMESYNC, _TIMESYNC.pack(*timesync))

    def goal(self, stamp_ms: int, position_ned: list[float]) -> bytes:
        kind = mavlink.MAVLink_set_position_target_local_ned_message
        address = (_POSITION_ONLY, self._system, COMPANION, mavlink.MAV_FRAME_LOCAL_NED)
        return self.pack(kind, (stamp_ms, *position_ned, *[0.0] * 8, *address))


@functools.cache
def packer(kind: Any, count: int) -> struct.Struct:
    """Of the first so many values."""
    runs = re.findall(r"(\d*)(\w)", kind.unpacker.format)
    return struct.Struct("<" + "".join(int(n or 1) * letter for n, letter in runs)[:count])
