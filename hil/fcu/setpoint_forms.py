"""The forms of setpoint that each autopilot takes. Any other raises a Refusal."""

import math

from hil.fcu.refusal import Refusal
from hil.mavlink import setpoints as wire
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Command

BODY = (mavlink.MAV_FRAME_BODY_NED, mavlink.MAV_FRAME_BODY_OFFSET_NED)
OFFSET = (*BODY, mavlink.MAV_FRAME_LOCAL_OFFSET_NED)
ABOVE_THE_SEA = (mavlink.MAV_FRAME_GLOBAL_INT, mavlink.MAV_FRAME_GLOBAL)
ABOVE_HOME = (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT)
ABOVE_TERRAIN = (mavlink.MAV_FRAME_GLOBAL_TERRAIN_ALT_INT, mavlink.MAV_FRAME_GLOBAL_TERRAIN_ALT)
_FRAMES = {
    ("px4", False): (mavlink.MAV_FRAME_LOCAL_NED, mavlink.MAV_FRAME_BODY_NED),
    ("px4", True): (ABOVE_THE_SEA[0], ABOVE_HOME[0], ABOVE_TERRAIN[0]),
    ("ardupilot", False): (mavlink.MAV_FRAME_LOCAL_NED, *OFFSET),
    ("ardupilot", True): (*ABOVE_THE_SEA, *ABOVE_HOME, *ABOVE_TERRAIN),
}
_GROUPS = (wire.NO_POSITION, wire.NO_VELOCITY, wire.NO_ACCELERATION)
_NOT_FINITE = "it held a value that is not finite"


def attitude_and_rates(
    command: Command, rules: str
) -> tuple[tuple[float, ...] | None, wire.Vector]:
    """As the autopilot reads them: a unit quaternion or None, and 0 for a rate that it ignores."""
    attitude, rates = None, command.rates_radps
    if command.type_mask != wire.BODY_RATES_AND_THRUST:
        attitude, rates = _unmasked(command, rules == "px4")
    if not math.isfinite(sum(rates) + command.thrust):
        raise Refusal(_NOT_FINITE, rule="finite")
    return attitude, rates


def motion_values(target: wire.PositionTarget, rules: str) -> list[float]:
    """The eleven values from position to yaw rate, with NaN for those that it ignores."""
    if target.frame not in _FRAMES[rules, target.is_global]:
        raise Refusal(f"the autopilot does not take frame {target.frame} there", rule="mask")
    return _px4_values(target) if rules == "px4" else _ardupilot_values(target)


def _unmasked(command: Command, is_px4: bool) -> tuple[tuple[float, ...] | None, wire.Vector]:
    mask = command.type_mask
    has_attitude, unused_rates = not mask & wire.NO_ATTITUDE, mask & wire.NO_RATES
    if mask & (wire.NO_THRUST | wire.THRUST_BODY):
        raise _wrong_mask(mask, "gives no plain thrust")
    if not is_px4 and unused_rates not in (0, wire.NO_RATES):
        raise _wrong_mask(mask, "gives only some of the body rates")
    if is_px4 and not has_attitude and unused_rates & 3:
        raise _wrong_mask(mask, "gives neither an attitude nor roll and pitch rates")
    if is_px4 and has_attitude:
        unused_rates |= 3  # It adds only the yaw rate to an attitude.
    roll, pitch, yaw = (
        0.0 if unused_rates >> axis & 1 else rate for axis, rate in enumerate(command.rates_radps)
    )
    if not has_attitude:
        return None, (roll, pitch, yaw)
    if not math.isfinite(length := math.hypot(*command.attitude)):
        raise Refusal(_NOT_FINITE, rule="finite")
    if not length or (abs(length**2 - 1) >= 1e-3 and not is_px4):
        raise Refusal("its quaternion was not of unit length", rule="mask")
    return tuple(part / length for part in command.attitude), (roll, pitch, yaw)


def _px4_values(target: wire.PositionTarget) -> list[float]:
    """PX4 takes each axis by itand reads NaN as "not given"."""
    mask = target.type_mask
    if target.frame in BODY:
        mask = _whole_groups(mask) | wire.NO_POSITION
    elif target.is_global and mask & wire.NO_POSITION:
        mask |= wire.NO_POSITION
    values = target._replace(type_mask=mask).masked()
    given = [math.isfinite(value) for value in values[:9]]
    if any(map(math.isinf, values)):
        raise Refusal(_NOT_FINITE, rule="finite")
    if mask & wire.FORCE and any(given[6:]):
        raise _wrong_mask(target.type_mask, "gives a force")
    if not all(any(given[axis::3]) for axis in range(3)) or given[::3] != given[1::3]:
        if any(not (mask >> bit & 1 or is_given) for bit, is_given in enumerate(given)):
            raise Refusal(_NOT_FINITE, rule="finite")
        raise _wrong_mask(target.type_mask, f"leaves an axis open in frame {target.frame}")
    return values


def _ardupilot_values(target: wire.PositionTarget) -> list[float]:
    """ArduPilot ignores all of a position, velocity or acceleration if one bit says so."""
    mask = _whole_groups(target.type_mask)
    position, velocity, acceleration = (not mask & group for group in _GROUPS)
    if mask & wire.FORCE and acceleration:
        raise _wrong_mask(target.type_mask, "gives a force")
    if not velocity and position == acceleration:
        raise _wrong_mask(target.type_mask, "gives no mix that ArduPilot takes")
    values = target._replace(type_mask=mask).masked()
    if sum(map(math.isfinite, values)) != 11 - (mask & 0xFFF & ~wire.FORCE).bit_count():
        raise Refusal(_NOT_FINITE, rule="finite")
    return values


def _whole_groups(mask: int) -> int:
    return mask | sum(group for group in _GROUPS if mask & group)


def _wrong_mask(mask: int, fault: str) -> Refusal:
    return Refusal(f"type mask {mask} {fault}", rule="mask")
