"""The messages that the radio carries: reports of other vehicles, and an operator's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.mavlink.frames import COMPANION, encode, framed_alike, mavlink

OPERATOR_SYSTEM = 255
TAKE_OFF: int = mavlink.MAV_CMD_NAV_TAKEOFF
LAND: int = mavlink.MAV_CMD_NAV_LAND

_POSITION_ONLY = 3576
_MOST_CM_PER_S = 2**15 - 1
_REPORT_FLAGS = sum(
    getattr(mavlink, f"UTM_DATA_AVAIL_FLAGS_{name}")
    for name in (
        "TIME_VALID",
        "POSITION_AVAILABLE",
        "ALTITUDE_AVAILABLE",
        "HORIZONTAL_VELO_AVAILABLE",
        "VERTICAL_VELO_AVAILABLE",
    )
)


class GlobalPlace(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    """Above the sea."""

    @property
    def degrees_e7(self) -> tuple[int, int]:
        return round(1e7 * self.latitude_deg), round(1e7 * self.longitude_deg)


def global_goal_fields(stamp_ms: int, place: GlobalPlace, system: int) -> tuple[float, ...]:
    """Those of SET_POSITION_TARGET_GLOBAL_INT, in wire order."""
    address = (_POSITION_ONLY, system, COMPANION, mavlink.MAV_FRAME_GLOBAL_INT)
    return stamp_ms, *place.degrees_e7, place.altitude_m, *[0.0] * 8, *address


def order(command: int, system: int, sequence: int) -> bytes:
    """A COMMAND_LONG from the operator to a companion. It names no place, as the goal does."""
    message = mavlink.MAVLink_command_long_message(
        system, COMPANION, command, 0, 0, 0, 0, *[math.nan] * 4
    )
    return encode(message, OPERATOR_SYSTEM, sequence, mavlink.MAV_COMP_ID_MISSIONPLANNER)


def local_reports(
    systems: Sequence[int],
    sequences: Sequence[int],
    stamps_ms: NDArray[np.intp],
    motions_ned: NDArray[np.float64],
) -> list[bytes]:
    """A LOCAL_POSITION_NED for each cell of [system, listener] of positions and velocities."""
    payloads = np.empty((*motions_ned.shape[:2], 7), "<f4")
    payloads.view("<u4")[..., 0], payloads[..., 1:] = stamps_ms[:, None], motions_ned
    number = mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED
    return framed_alike(number, systems, sequences, payloads.view(np.uint8))


def intruder_report(
    system: int, sequence: int, unix_us: int, place: GlobalPlace, velocity_ned: Sequence[float]
) -> bytes:
    """A UTM_GLOBAL_POSITION of a vehicle that gives way to nobody."""
    speeds = (min(max(round(100 * v), -_MOST_CM_PER_S), _MOST_CM_PER_S) for v in velocity_ned)
    message = mavlink.MAVLink_utm_global_position_message(
        unix_us, [0] * 18, *place.degrees_e7, round(1000 * place.altitude_m), 0, *speeds,
        *[0] * 7, mavlink.UTM_FLIGHT_STATE_NOCTRL, _REPORT_FLAGS,
    )  # fmt: skip
    return encode(message, system, sequence, COMPANION)
