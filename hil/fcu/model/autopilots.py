"""The ways in which the autopilots differ, as a companion computer meets them."""

from collections.abc import Mapping
from dataclasses import dataclass

from hil.mavlink.frames import mavlink

ODOMETRY: int = mavlink.MAVLINK_MSG_ID_ODOMETRY
POSITION: int = mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED
ATTITUDE: int = mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION

THRUST_AS_THRUST = 8
"""The bit of ArduPilot's GUID_OPTIONS without which thrust is a climb rate."""


@dataclass(frozen=True)
class Autopilot:
    number: int
    """Its MAV_AUTOPILOT in heartbeats."""
    mode: int
    """The custom mode in which it obeys a companion."""
    rates_hz: Mapping[int, float]
    """The messages that it offers, and their rates until asked. The last is the one to answer."""
    failsafe_s: float
    resumes: bool
    """Whether it obeys again when commands come back after its failsafe."""


AUTOPILOTS = {
    "generic": Autopilot(mavlink.MAV_AUTOPILOT_GENERIC, 0, {ODOMETRY: 100}, 1.0, resumes=False),
    "px4": Autopilot(
        mavlink.MAV_AUTOPILOT_PX4,
        mode=6 << 16,  # OFFBOARD
        rates_hz={POSITION: 30, ATTITUDE: 50, ODOMETRY: 30},
        failsafe_s=1.0,  # COM_OF_LOSS_T
        resumes=False,
    ),
    "ardupilot": Autopilot(
        mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
        mode=4,  # GUIDED
        rates_hz={POSITION: 0, ATTITUDE: 0},  # Copter streams nothing by default.
        failsafe_s=3.0,  # GUID_TIMEOUT
        resumes=True,
    ),
}
