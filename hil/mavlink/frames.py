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
    "Framer",
    "Parser",
    "datagrams",
    "encode",
    "framed_alike",
    "in_version_1",
    "mavlink",
]

FCU: int = mavlink.MAV_COMP_ID_AUTOPILOT1
COMPANION: int = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER

_START, _START_OF_VERSION_1 = 0xFD, 0xFE
_NEXT_START = re.compile(rb"[\xfd\xfe]|\Z")
# After the start: the payload's size, flags, sequence, system, component and id, which needs only
# two of its three bytes.
_HEADER, _PAYLOAD_AT = struct.Struct("<BBxBBBHx"), 10
_HEADER_OF_VERSION_1 = struct.Struct("5B")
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


class Framer:
    """Makes the MAVLink 2 frames of one system's FCU, and numbers them as it does."""

    def __init__(self, system: int) -> None:
        self._system, self._sequences = system, itertools.cycle(range(256))

    def frame(self, number: int, payload: bytes) -> bytes:
        payload = payload.rstrip(b"\0") or b"\0"
        body = (
            _HEADER.pack(len(payload), 0, next(self._sequences), self._system, FCU, number)
            + payload
        )
        return b"\xfd" + body + mcrf4xx(body + _CRC_EXTRA[number]).to_bytes(2, "little")


def framed_alike(
    number: int, systems: Sequence[int], sequences: Sequence[int], payloads: NDArray[np.uint8]
) -> list[bytes]:
    """Many frames at once, with no zeros trimmed. `payloads` is [system, frame, byte]."""
    *shape, size = payloads.shape
    headers = [
        _HEADER.pack(size, 0, n, s, FCU, number) for n, s in zip(sequences, systems, strict=True)
    ]
    frames = np.empty((*shape, _PAYLOAD_AT + size + 2), np.uint8)
    frames[..., 0], frames[..., -2] = _START, _CRC_EXTRA[number][0]
    frames[..., 1:_PAYLOAD_AT] = np.frombuffer(b"".join(headers), np.uint8).reshape(
        -1, 1, _HEADER.size
    )
    frames[..., _PAYLOAD_AT:-2] = payloads
    frames = frames.reshape(-1, frames.shape[-1])
    frames[:, -2:].view("<u2")[:, 0] = list(map(mcrf4xx, _as_bytes(frames[:, 1:-1])))
    return _as_bytes(frames)


def in_version_1(frame: Frame) -> bytes | None:
    """Without its extension fields. None for a message that MAVLink 1 does not have."""
    if size := _sizes_in_version_1().get(frame.id):
        header = bytes((size, frame.sequence, frame.system, frame.component, frame.id))
        body = header + frame.payload[:size].ljust(size, b"\0")
        return b"\xfe" + body + mcrf4xx(body + _CRC_EXTRA[frame.id]).to_bytes(2, "little")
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
            except (IndexError, struct.error):
                frame, unfinished = None, min(at, unfinished)
            if frame:
                frames.append(frame)
                if at > taken:
                    self.bad_stretches += 1
                at = taken = at + len(frame.raw)
                unfinished = end
            else:
                at = next(_NEXT_START.finditer(data, at + 1)).start()
        self.bad_stretches += unfinished > taken
        self._rest = data[unfinished:]
        return frames


def _frame_at(data: bytes, at: int) -> Frame | None:
    """It reads past the end, and so raises, if the rest of what may be one has yet to come."""
    if data[at] == _START:
        size, flags, _, system, component, number = _HEADER.unpack_from(data, at + 1)
        end = at + _PAYLOAD_AT + size
    elif data[at] == _START_OF_VERSION_1:
        size, _, system, component, number = _HEADER_OF_VERSION_1.unpack_from(data, at + 1)
        end, flags = at + 1 + _HEADER_OF_VERSION_1.size + size, 0
    else:
        return None
    if flags > _IS_SIGNED or number not in _CRC_EXTRA:
        return None
    last = end + 1 + flags * _SIGNATURE_BYTES
    checksum, _ = data[end] | data[end + 1] << 8, data[last]
    if checksum != mcrf4xx(data[at + 1 : end] + _CRC_EXTRA[number]):
        return None
    return Frame(number, system, component, data[end - size : end], data[at : last + 1])


def _as_bytes(rows: NDArray[np.uint8]) -> list[bytes]:
    return rows.view(f"V{rows.shape[1]}")[:, 0].tolist()  # type: ignore[no-any-return]


@functools.cache
def _sizes_in_version_1() -> dict[int, int]:
    """Few flights need that dialect, and it is slow to import."""
    from pymavlink.dialects.v10 import ardupilotmega

    return {number: kind.unpacker.size for number, kind in ardupilotmega.mavlink_map.items()}
