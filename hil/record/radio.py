"""What a record keeps of the radio link."""

import struct
from collections.abc import Iterator
from enum import IntEnum

from pydantic import Field

from hil.record.stored import Stored

_HEAD = struct.Struct("<dI")


class Fate(IntEnum):
    """What became of one datagram on its way to one listener."""

    DELIVERED = 0
    LOSS = 1
    RANGE = 2
    BLACKOUT = 3
    BANDWIDTH = 4
    NO_LISTENER = 5
    """Its board had died, or its controller had not spoken on its radio."""


class RadioInfo(Stored):
    """One controller's radio link, and what it broadcast there."""

    was_heard: bool = False
    sent: int = 0
    sent_bytes: int = 0
    delivered: int = 0
    """Like `lost`, it counts a datagram once for each of the other vehicles."""
    lost: dict[str, int] = Field(default_factory=dict)
    """By the name of each `Fate`, in lower case."""


def packed(time_s: float, datagram: bytes) -> bytes:
    """A datagram as a file of them holds it: after its time as <f8, and its size as <u4."""
    return _HEAD.pack(time_s, len(datagram)) + datagram


def unpacked(content: bytes) -> Iterator[tuple[float, bytes]]:
    """Each time and datagram. One that was cut short by a kill is dropped."""
    at = 0
    while (start := at + _HEAD.size) <= len(content):
        time_s, size = _HEAD.unpack_from(content, at)
        if (at := start + size) <= len(content):
            yield time_s, content[start:at]
