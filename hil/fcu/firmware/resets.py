"""Resets of firmware's estimate. It cannot be made to have one, so the rig moves what passes."""

import math
from typing import Any

from hil.fcu.estimate import Estimate
from hil.fcu.setpoint_forms import ABOVE_TERRAIN
from hil.mavlink.frames import Frame, Parser, encode, mavlink
from hil.world.state import level, product

_TOLD = (
    *("LOCAL_POSITION_NED", "ODOMETRY", "GLOBAL_POSITION_INT"),
    *("ATTITUDE", "ATTITUDE_QUATERNION", "ATTITUDE_TARGET"),
)


def as_reported(frame: Frame, estimate: Estimate) -> Frame:
    """A frame from the firmware, as the resets so far would have made it."""
    if not estimate.resets or frame.name not in _TOLD:
        return frame
    message = frame.message()
    _move(message, estimate, 1)
    if frame.name == "ODOMETRY":
        message.reset_counter = (message.reset_counter + estimate.resets) & 0xFF
    return _framed(message, frame)


def as_meant(setpoint: Frame, estimate: Estimate) -> Frame:
    """A setpoint from the program, in the coordinates that the firmware really has."""
    if not estimate.resets:
        return setpoint
    message = setpoint.message()
    is_local = setpoint.name == "SET_POSITION_TARGET_LOCAL_NED"
    if is_local and message.coordinate_frame != mavlink.MAV_FRAME_LOCAL_NED:
        return setpoint
    _move(message, estimate, -1)
    return _framed(message, setpoint)


def _move(message: Any, estimate: Estimate, sign: int) -> None:
    """Fields mean the same in all of these messages, so their names say what to do."""
    shift, lift_m, turn_rad = estimate.jumps
    shift, lift_m, clockwise_rad = sign * shift, sign * lift_m, -sign * turn_rad
    fields = message.fieldnames
    if "x" in fields:
        message.x, message.y = message.x + shift.imag, message.y + shift.real
        message.z -= lift_m
    if "alt" in fields:
        _move_on_the_globe(message, estimate, shift, lift_m)
    if "q" in fields:
        message.q = product(level(clockwise_rad), message.q)
    if "q1" in fields:
        turned = product(level(clockwise_rad), (message.q1, message.q2, message.q3, message.q4))
        message.q1, message.q2, message.q3, message.q4 = turned
    if "yaw" in fields and math.isfinite(message.yaw):
        message.yaw = math.remainder(message.yaw + clockwise_rad, math.tau)


def _move_on_the_globe(message: Any, estimate: Estimate, shift: complex, lift_m: float) -> None:
    origin = estimate.origin
    latitude_deg, longitude_deg = origin.degrees_at(shift.real, shift.imag)
    north = round(1e7 * (latitude_deg - origin.latitude_deg))
    east = round(1e7 * math.remainder(longitude_deg - origin.longitude_deg, 360))
    if "lat" in message.fieldnames:
        message.lat, message.lon = _plus(message.lat, north), _plus(message.lon, east)
        message.alt = _plus(message.alt, round(1000 * lift_m))
        message.relative_alt = _plus(message.relative_alt, round(1000 * lift_m))
        message.hdg = round(message.hdg - 100 * math.degrees(estimate.jumps[2])) % 36_000
    else:
        message.lat_int, message.lon_int = (
            _plus(message.lat_int, north),
            _plus(message.lon_int, east),
        )
        message.alt += 0 if message.coordinate_frame in ABOVE_TERRAIN else lift_m


def _plus(field: int, more: int) -> int:
    """A field at the end of its range stands for no value."""
    return field + more if abs(field + more) < 2**31 > abs(field) + 1 else field


def _framed(message: Any, was: Frame) -> Frame:
    return Parser().feed(encode(message, was.system, was.sequence, was.component))[0]
