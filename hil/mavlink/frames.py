"""MAVLink frames, from pymavlink's definitions of the common messages and ArduPilot's.

pymavlink's own parser loses up to seven good frames to one false start, which would stall a
lockstep flight, and its message objects cost more than the physics. So frames are made and found
here, and their fields go straight through their class's `unpacker`.
"""

import bisect
import functools
import itertools
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from fastcrc.crc16 import mcrf4xx
from numpy.typing import NDArray
from pymavlink.dialects.v20 import ardupilotmega as mavlink

__all__ = [
    "COMPANION",
    "FCU",
    "Frame",
    "Parser",
    "datagrams",
    "encode",
    "framed",
    "framed_alike",
    "in_version_1",
    "mavlink",
]

FCU: int = mavlink.MAV_COMP_ID_AUTOPILOT1
COMPANION: int = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER

_START, _START_OF_VERSION_1 = 0xFD, 0xFE
_NEXT_START = re.compile(rb"[\xfd\xfe]|\Z")
# Start, size of the payload, flags, sequence, system, component and id. No id needs its third byte.
_HEADER = struct.Struct("<BBBxBBBHx")
_IS_SIGNED, _SIGNATURE_BYTES = 1, 13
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


@dataclass(slots=True)
class Frame:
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
    def sequence(self) -> int:
        return self.raw[2 if self.is_version_1 else 4]

    @property
    def name(self) -> str:
        kind = mavlink.mavlink_map.get(self.id)
        return str(kind.msgname) if kind else f"id {self.id}"

    def fields(self, unpacker: struct.Struct | None = None) -> tuple[Any, ...]:
        """By default, the values that pymavlink defines, in wire order, with arrays spread out."""
        unpacker = unpacker or mavlink.mavlink_map[self.id].unpacker
        return unpacker.unpack_from(self.payload.ljust(unpacker.size, b"\0"))

    def message(self) -> Any:
        return _DECODER.decode(bytearray(self.raw))


def framed(number: int, system: int, sequence: int, payload: bytes) -> bytes:
    """A MAVLink 2 frame from an FCU."""
    payload = payload.rstrip(b"\0") or b"\0"
    unsealed = _HEADER.pack(_START, len(payload), 0, sequence & 0xFF, system, FCU, number) + payload
    return unsealed + _checksum(unsealed, number)


def framed_alike(
    number: int, systems: Sequence[int], sequences: Sequence[int], payloads: NDArray[np.uint8]
) -> list[bytes]:
    """Many frames at once, with no zeros trimmed. `payloads` is [system, frame, byte]."""
    *shape, size = payloads.shape
    headers = b"".join(
        _HEADER.pack(_START, size, 0, sequence & 0xFF, system, FCU, number)
        for system, sequence in zip(systems, sequences, strict=True)
    )
    frames = np.empty((*shape, _HEADER.size + size + 2), np.uint8)
    frames[..., : _HEADER.size] = np.frombuffer(headers, np.uint8).reshape(-1, 1, _HEADER.size)
    frames[..., _HEADER.size : -2] = payloads
    frames[..., -2] = _CRC_EXTRA[number][0]
    frames = frames.reshape(-1, frames.shape[-1])
    frames[:, -2:].view("<u2")[:, 0] = list(map(mcrf4xx, _as_bytes(frames[:, 1:-1])))
    return _as_bytes(frames)


def in_version_1(frame: Frame) -> bytes | None:
    """Without its extension fields. None for a message that MAVLink 1 does not have."""
    if size := _sizes_in_version_1().get(frame.id):
        header = (
            _START_OF_VERSION_1,
            size,
            frame.sequence,
            frame.system,
            frame.component,
            frame.id,
        )
        unsealed = bytes(header) + frame.payload[:size].ljust(size, b"\0")
        return unsealed + _checksum(unsealed, frame.id)
    return None


def encode(message: Any, system: int, sequence: int, component: int = FCU) -> bytes:
    """A frame from a pymavlink message."""
    sender = mavlink.MAVLink(None, system, component)
    sender.seq = sequence & 0xFF
    return bytes(message.pack(sender))


def datagrams(frames: list[bytes]) -> list[bytes]:
    """Whole frames, joined into pieces that no network will fragment."""
    if len(joined := b"".join(frames)) <= _DATAGRAM_BYTES:
        return [joined] if joined else []
    ends, pieces, start = list(itertools.accumulate(map(len, frames))), [], 0
    while start < len(joined):
        end = ends[bisect.bisect(ends, start + _DATAGRAM_BYTES) - 1]
        pieces.append(joined[start:end])
        start = end
    return pieces


class Parser:
    """Finds frames of both versions in a stream that may be split anywhere and may carry noise."""

    def __init__(self) -> None:
        self._rest = b""
        self.bad_stretches = 0
        """How often it was fed bytes that were no frame."""

    def feed(self, data: bytes) -> list[Frame]:
        """An unfinished frame is kept, unless a good one behind it shows it to be noise."""
        data, frames = self._rest + data, []
        at = taken = 0
        unfinished = end = len(data)
        while at < end:
            try:
                frame = _frame_at(data, at)
            except IndexError:
                frame, unfinished = None, min(at, unfinished)
            if frame:
                frames.append(frame)
                self.bad_stretches += at > taken
                at = taken = at + len(frame.raw)
                unfinished = end
            else:
                at = next(_NEXT_START.finditer(data, at + 1)).start()
        self.bad_stretches += unfinished > taken
        self._rest = data[unfinished:]
        return frames


def _frame_at(data: bytes, at: int) -> Frame | None:
    """Raises IndexError if the rest of what may be one has yet to come."""
    if data[at] == _START and (flags := data[at + 2]) <= _IS_SIGNED:
        number = data[at + 7] | data[at + 8] << 8 | data[at + 9] << 16
        begin, source, trailer = at + 10, at + 5, 2 + flags * _SIGNATURE_BYTES
    elif data[at] == _START_OF_VERSION_1:
        number, begin, source, trailer = data[at + 5], at + 6, at + 3, 2
    else:
        return None
    end = begin + data[at + 1]
    if end + trailer > len(data):
        raise IndexError
    if number not in _CRC_EXTRA or _checksum(data[at:end], number) != data[end : end + 2]:
        return None
    return Frame(number, data[source], data[source + 1], data[begin:end], data[at : end + trailer])


def _checksum(unsealed: bytes, number: int) -> bytes:
    return mcrf4xx(unsealed[1:] + _CRC_EXTRA[number]).to_bytes(2, "little")


def _as_bytes(rows: NDArray[np.uint8]) -> list[bytes]:
    return rows.view(f"V{rows.shape[1]}")[:, 0].tolist()  # type: ignore[no-any-return]


@functools.cache
def _sizes_in_version_1() -> dict[int, int]:
    """Few flights need that dialect, and it is slow to import."""
    from pymavlink.dialects.v10 import ardupilotmega

    return {number: kind.unpacker.size for number, kind in ardupilotmega.mavlink_map.items()}
