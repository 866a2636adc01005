"""The tuning of an autopilot's innermost loops, which `dynamics` runs."""

from enum import IntEnum
from typing import NamedTuple


class Kind(IntEnum):
    IDEAL = 0
    PX4 = 1
    ARDUPILOT = 2


class AxisGains(NamedTuple):
    """From rad/s of error to a share of full torque. A filter at 0 Hz is off."""

    p: float
    i: float
    d: float
    feed_forward: float
    most_i: float
    target_hz: float = 0.0
    error_hz: float = 0.0
    d_hz: float = 0.0
    angle_p: float = 0.0
    most_accel_radps2: float = 0.0
    """These two are of ArduPilot's attitude target. 0 is no limit."""


class RateLoop(NamedTuple):
    kind: Kind
    period_ms: float
    gyro_hz: float
    hover: float
    lift_for_attitude: float
    """How far towards `hover` its mixer may raise a low thrust, to make room for torque."""
    yaw_headroom: float
    """The share of full yaw torque that ArduPilot's mixer grants, whatever else gives way."""
    input_time_s: float
    """In which ArduPilot's attitude target follows a commanded attitude."""
    axes: tuple[AxisGains, ...]
