"""The rig's frames, rewritten for a program that speaks only MAVLink 1."""

import functools

from fastcrc.crc16 import mcrf4xx

from hil.mavlink.frames import mavlink


def message_id(frame: bytes) -> int:
    """Of a MAVLink 2 frame."""
    return int.from_bytes(frame[7:10], "little")


def as_version_1(frame: bytes) -> bytes | None:
    """Without its extension fields. None for a message that MAVLink 1 does not have."""
    number = message_id(frame)
    if (size := _payload_sizes().get(number)) is None:
        return None
    payload = frame[10 : 10 + frame[1]].ljust(size, b"\0")[:size]
    body = bytes([size, *frame[4:7], number]) + payload
    checksum = mcrf4xx(body + bytes([mavlink.mavlink_map[number].crc_extra]))
    return b"\xfe" + body + checksum.to_bytes(2, "little")


@functools.cache
def _payload_sizes() -> dict[int, int]:
    from pymavlink.dialects.v10 import ardupilotmega

    return {number: kind.unpacker.size for number, kind in ardupilotmega.mavlink_map.items()}
