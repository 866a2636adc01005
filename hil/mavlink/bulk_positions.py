"""LOCAL_POSITION_NED in bulk: a fleet of n needs n * (n - 1) of these in every tick."""

import numpy as np
from fastcrc.crc16 import mcrf4xx
from numpy.typing import NDArray

from hil.mavlink.frames import mavlink, pack

_KIND = mavlink.MAVLink_local_position_ned_message
_TEMPLATE = np.frombuffer(pack(_KIND, 0, 0, 0, *[1.1] * 6), np.uint8)  # no zero to be trimmed
_SIZE = len(_TEMPLATE)
_FRAME = np.dtype(
    {
        "names": ["sequence", "system", "stamp_ms", "motion", "checksum"],
        "formats": ["u1", "u1", "<u4", ("<f4", 6), "<u2"],
        "offsets": [4, 5, 10, 14, _SIZE - 2],
    }
)
_COVERED = slice(1, _SIZE - 2)


def _checksum(at: int, byte: int) -> int:
    """Of a frame that is zero but for one byte."""
    covered = bytearray(_SIZE - 3)
    covered[at] = byte
    return mcrf4xx(bytes([*covered, _KIND.crc_extra]))


# A CRC is linear, so that of a frame is the XOR of one table entry for each of its bytes.
_OF_ZEROS = _checksum(0, 0)
_TERMS = np.array(
    [_checksum(at, byte) ^ _OF_ZEROS for at in range(_SIZE - 3) for byte in range(256)], np.uint16
)
_ROWS = 256 * np.arange(_SIZE - 3)


def position_frames(
    systems: NDArray[np.integer],
    sequences: NDArray[np.integer],
    stamps_ms: NDArray[np.integer],
    motions_ned: NDArray[np.float64],
) -> NDArray[np.void]:
    """Frames as [sender, listener]. Only position and velocity differ between listeners."""
    raw = np.empty((*motions_ned.shape[:2], _SIZE), np.uint8)
    raw[:] = _TEMPLATE
    frames = raw.view(_FRAME)[..., 0]
    frames["system"], frames["sequence"] = systems[:, None], sequences[:, None]
    frames["stamp_ms"], frames["motion"] = stamps_ms[:, None], motions_ned
    terms = _TERMS.take(_ROWS + raw[..., _COVERED])
    frames["checksum"] = np.bitwise_xor.reduce(terms, axis=-1) ^ _OF_ZEROS
    return raw.view(f"V{_SIZE}")[..., 0]
