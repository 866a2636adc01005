"""MAVLink frames, from pymavlink's definitions of the common messages and ArduPilot's.

pymavlink's own parser loses up to seven good frames to one false start, which would stall a
lockstep flight, and its message objects cost more than the physics. So frames are found here,
and the few messages of every tick go straight through their class's `unpacker`.
"""

import re
import struct
from typing import Any, NamedTuple

from fastcrc.crc16 import mcrf4xx
from pymavlink.dialects.v20 import ardupilotmega as mavlink

__all__ = [
    "COMPANION",
    "FCU",
    "Frame",
    "Parser",
    "datagrams",
    "encode",
    "framed",
    "mavlink",
    "pack",
]

FCU: int = mavlink.MAV_COMP_ID_AUTOPILOT1
COMPANION: int = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER

_START = b"\xfd"
_START_OF_VERSION_1 = 0xFE
_STARTS = (_START[0], _START_OF_VERSION_1)
_find_start = re.compile(b"[%c%c]" % _STARTS).search
_HEADER = struct.Struct("<BBBBBBHB")  # after the start: length, two flags, sequence, ids
_HEADER_BYTES = 1 + _HEADER.size
_VERSION_1_HEADER_BYTES = 6
_SIGNATURE_BYTES = 13
_DATAGRAM_BYTES = 1400
# By id, for the messages that upstream's dialect has and pymavlink's lacks. They are not noise.
_UPSTREAM_CRC_EXTRA = {
    8: 117, 80: 14, 290: 251, 291: 10, 300: 217, 334: 72, 336: 245, 361: 93, 371: 10, 372: 26,
    380: 232, 395: 0, 396: 50, 397: 182, 400: 110, 401: 183, 410: 160, 411: 106, 412: 33, 413: 77,
    435: 134, 436: 193, 437: 30, 440: 66,
}  # fmt: skip
_CRC_EXTRA = {number: bytes([extra]) for number, extra in _UPSTREAM_CRC_EXTRA.items()} | {
    number: bytes([kind.crc_extra]) for number, kind in mavlink.mavlink_map.items()
}
_DECODER = mavlink.MAVLink(None)


class Frame(NamedTuple):
    """A frame whose checksum holds."""

    id: int
    system: int
    component: int
    payload: bytes
    raw: bytes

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
    payload = payload.rstrip(b"\0") or b"\0"
    body = _HEADER.pack(len(payload), 0, 0, sequence & 0xFF, system, FCU, number, 0) + payload
    return _START + body + mcrf4xx(body + _CRC_EXTRA[number]).to_bytes(2, "little")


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
        self._rest = b""
        self.bad_stretches = 0

    def feed(self, data: bytes) -> list[Frame]:
        data = self._rest + data
        frames = []
        taken = 0
        unfinished = None  # Kept for later, unless a good frame behind it shows it to be noise.
        at, size = 0, len(data)
        while at < size:
            if data[at] not in _STARTS:
                start = _find_start(data, at)
                at = start.start() if start else size
                continue
            end = _end_of_frame(data, at)
            if end > size:
                unfinished = at if unfinished is None else unfinished
            elif frame := _checked(data[at:end]):
                frames.append(frame)
                self.bad_stretches += at > taken
                taken, unfinished, at = end, None, end - 1
            at += 1
        kept = size if unfinished is None else unfinished
        self.bad_stretches += kept > taken
        self._rest = data[kept:]
        return frames


def _end_of_frame(data: bytes, at: int) -> int:
    if len(data) < at + 3:
        return at + _HEADER_BYTES
    if data[at] == _START_OF_VERSION_1:
        return at + _VERSION_1_HEADER_BYTES + data[at + 1] + 2
    return at + _HEADER_BYTES + data[at + 1] + 2 + (_SIGNATURE_BYTES if data[at + 2] & 1 else 0)


def _checked(raw: bytes) -> Frame | None:
    if raw[0] == _START_OF_VERSION_1:
        begin, flags = _VERSION_1_HEADER_BYTES, 0
        length, _, system, component, number = raw[1:begin]
    else:
        length, flags, _, _, system, component, low, high = _HEADER.unpack_from(raw, 1)
        begin, number = _HEADER_BYTES, low | high << 16
    end = begin + length
    if flags > 1 or number not in _CRC_EXTRA:
        return None
    if mcrf4xx(raw[1:end] + _CRC_EXTRA[number]) != raw[end] | raw[end + 1] << 8:
        return None
    return Frame(number, system, component, raw[begin:end], raw)
