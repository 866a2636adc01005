"""The three messages that tell an autopilot how to move, as they came. Axes are the wire's."""

import math
from typing import NamedTuple

from hil.mavlink.frames import Frame, mavlink
from hil.mavlink.messages import COMMAND, Command, read_command

LOCAL_TARGET: int = mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED
GLOBAL_TARGET: int = mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_GLOBAL_INT
SETPOINTS = frozenset((COMMAND, LOCAL_TARGET, GLOBAL_TARGET))

# The bits of a command's mask. All but THRUST_BODY say "ignore".
NO_RATES, THRUST_BODY, NO_THRUST, NO_ATTITUDE = 7, 32, 64, 128
BODY_RATES_AND_THRUST = NO_ATTITUDE
# Those of a position target's.
NO_POSITION, NO_VELOCITY, NO_ACCELERATION = 7, 7 << 3, 7 << 6
FORCE = 1 << 9

Vector = tuple[float, float, float]


class PositionTarget(NamedTuple):
    stamp_ms: int
    type_mask: int
    target_system: int
    target_component: int
    frame: int
    is_global: bool
    position: Vector
    """Metres north, east and down, or else degrees of latitude and longitude and an altitude."""
    velocity_mps: Vector
    acceleration_mps2: Vector
    yaw_rad: float
    yaw_rate_radps: float

    def masked(self) -> list[float]:
        """The eleven values from position to yaw rate, with NaN for those that the mask ignores."""
        values = (*self.position, *self.velocity_mps, *self.acceleration_mps2)
        by_bit = (*enumerate(values), (10, self.yaw_rad), (11, self.yaw_rate_radps))
        return [math.nan if self.type_mask >> bit & 1 else value for bit, value in by_bit]


Setpoint = Command | PositionTarget


def read_setpoint(frame: Frame) -> Setpoint:
    return read_command(frame) if frame.id == COMMAND else _position_target(frame)


def _position_target(frame: Frame) -> PositionTarget:
    v, is_global = frame.fields(), frame.id == GLOBAL_TARGET
    position = (v[1] / 1e7, v[2] / 1e7, v[3]) if is_global else v[1:4]
    return PositionTarget(
        v[0], v[12], v[13], v[14], v[15], is_global, position, v[4:7], v[7:10], v[10], v[11]
    )
