"""MAVLink frames, from pymavlink's definitions of the common messages and ArduPilot's.

pymavlink's own parser loses up to seven good frames to one false start, which would stall a
lockstep flight, and its message objects cost more than the physics. So frames.c makes and finds
the frames, and their fields go straight through their class's `unpacker`.
"""

import functools
import struct
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hil import native

__all__ = [
    "COMPANION",
    "FCU",
    "Frame",
    "Parser",
    "datagrams",
    "define_messages",
    "define_version_1",
    "encode",
    "framed",
    "mavlink",
    "pack",
    "split",
]

FCU: int = mavlink.MAV_COMP_ID_AUTOPILOT1
COMPANION: int = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER

_START_OF_VERSION_1 = 0xFE
_DATAGRAM_BYTES = 1400
# By id, for the messages that upstream's dialect has and pymavlink's lacks. They are not noise.
_UPSTREAM_CRC_EXTRA = {
    8: 117, 80: 14, 290: 251, 291: 10, 300: 217, 334: 72, 336: 245, 361: 93, 371: 10, 372: 26,
    380: 232, 395: 0, 396: 50, 397: 182, 400: 110, 401: 183, 410: 160, 411: 106, 412: 33, 413: 77,
    435: 134, 436: 193, 437: 30, 440: 66,
}  # fmt: skip
_DECODER = mavlink.MAVLink(None)


class Frame(NamedTuple):
    """A frame whose checksum holds."""

    id: int
    system: int
    component: int
    payload: bytes
    raw: bytes

    @classmethod
    def of(cls, found: Any) -> "Frame":
        """A copy of frames.c's `frame`."""
        raw, begin = native.ffi.buffer(found.raw, found.size)[:], found.payload - found.raw
        return cls(found.id, found.system, found.component, raw[begin : begin + raw[1]], raw)

    @property
    def is_version_1(self) -> bool:
        return self.raw[0] == _START_OF_VERSION_1

    @property
    def name(self) -> str:
        kind = mavlink.mavlink_map.get(self.id)
        return str(kind.msgname) if kind else f"id {self.id}"

    def fields(self) -> tuple[Any, ...]:
        """The values that pymavlink defines, in wire order, with arrays spread out."""
        unpacker: struct.Struct = mavlink.mavlink_map[self.id].unpacker
        return unpacker.unpack_from(self.payload.ljust(unpacker.size, b"\0"))

    def message(self) -> Any:
        return _DECODER.decode(bytearray(self.raw))


def pack(kind: Any, system: int, sequence: int, *fields: float) -> bytes:
    """A frame from an FCU, with the values of the message class `kind` in wire order."""
    return framed(kind.id, system, sequence, kind.unpacker.pack(*fields))


def framed(number: int, system: int, sequence: int, payload: bytes) -> bytes:
    """A MAVLink 2 frame from an FCU."""
    define_messages()
    payload = payload.rstrip(b"\0") or b"\0"
    raw = bytearray(native.lib.FRAME_HEADER) + payload + bytes(2)
    native.lib.frame_seal(
        native.ffi.from_buffer(raw), number, system, sequence & 0xFF, len(payload)
    )
    return bytes(raw)


def encode(message: Any, system: int, sequence: int, component: int = FCU) -> bytes:
    """A frame from a pymavlink message."""
    sender = mavlink.MAVLink(None, system, component)
    sender.seq = sequence & 0xFF
    return bytes(message.pack(sender))


def datagrams(frames: list[bytes]) -> list[bytes]:
    """Whole frames, joined into pieces that no network will fragment."""
    if len(joined := b"".join(frames)) <= _DATAGRAM_BYTES:
        return [joined] if joined else []
    half = len(frames) // 2
    return datagrams(frames[:half]) + datagrams(frames[half:])


class Parser:
    """Finds frames of both versions in a stream that may be split anywhere and may carry noise."""

    def __init__(self) -> None:
        define_messages()
        self._native, self._found = native.new("parser"), native.new("buffer")

    @property
    def bad_stretches(self) -> int:
        return self._native.bad_stretches  # type: ignore[no-any-return]

    def forget_bad_stretches(self) -> None:
        self._native.bad_stretches = 0

    def feed(self, data: bytes) -> list[Frame]:
        native.lib.parser_feed(self._native, data, len(data), self._found)
        return split(self._found)


def split(frames: Any) -> list[Frame]:
    """Takes them all out of a native buffer."""
    found, at = [], 0
    while at < frames.size:
        found.append(Frame.of(native.lib.frame_at(frames.bytes + at)))
        at += len(found[-1].raw)
    frames.size = 0
    return found


@functools.cache
def define_messages() -> None:
    """Before frames.c makes or finds any."""
    native.lib.frames_prepare()
    known = {number: kind.crc_extra for number, kind in mavlink.mavlink_map.items()}
    for number, crc_extra in (_UPSTREAM_CRC_EXTRA | known).items():
        native.lib.frames_define(number, crc_extra)


@functools.cache
def define_version_1() -> None:
    """Before frames.c rewrites any in MAVLink 1. Few flights need it, and it is slow to import."""
    from pymavlink.dialects.v10 import ardupilotmega

    for number, kind in ardupilotmega.mavlink_map.items():
        native.lib.frames_define_version_1(number, kind.unpacker.size)
