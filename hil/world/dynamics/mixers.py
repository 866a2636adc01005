"""From thrust and torque to the four rotors, and what gives way when those saturate."""

import math
from typing import NamedTuple

from casadi import fabs, fmax, fmin, if_else, logic_or, mmax, mmin

from hil.world.dynamics.motion import SIGNS
from hil.world.dynamics.symbols import Row, Symbol, clamp

_TILT, _YAW = SIGNS[:, :2], SIGNS[:, 2]
_PX4_YAW_MARGIN = 0.15


class Mix(NamedTuple):
    shares: Symbol
    """Of each rotor's full thrust, like the thrust and the torque that an autopilot mixes."""
    tilt_is_limited: Symbol
    yaw_is_limited: Symbol


def mix_ideally(collective_n: Symbol, torque_n: Symbol, frame: Row) -> Symbol:
    """It gives up yaw first, then thrust, and roll and pitch last, as those keep it upright."""
    low, high = frame.rotor_min_n, frame.rotor_max_n
    tilt = _TILT @ torque_n[:2] / 4
    widest = mmax(tilt)  # Opposite rotors mirror each other.
    scale = if_else(2 * widest > high - low, (high - low) / (2 * widest), 1)
    thrusts = clamp(collective_n / 4, low + scale * widest, high - scale * widest) + scale * tilt
    return thrusts + _YAW * _yaw_that_fits(torque_n[2] / 4, thrusts, low, high)


def mix_as_px4(thrust: Symbol, torque: Symbol, tuning: Row) -> Mix:
    """It lowers the mean thrust to make room, and raises it only in air mode. Yaw gets the rest."""
    tilt = math.sqrt(0.5) * (_TILT @ torque[:2])
    widest = mmax(tilt)
    lifted = if_else(tuning.lift_for_attitude > 0, fmax(thrust, widest), thrust)
    mean = fmin(lifted, fmax(1 - widest, 0.5))
    scale = if_else(widest > mean, mean / widest, 1)
    shares = mean + scale * tilt
    yaw = _yaw_that_fits(torque[2], shares, 0, 1 + _PX4_YAW_MARGIN)
    shares += _YAW * yaw
    return Mix(shares - fmax(mmax(shares) - 1, 0), scale < 1, yaw != torque[2])


def mix_as_ardupilot(thrust: Symbol, torque: Symbol, tuning: Row) -> Mix:
    """It raises the mean thrust part of the way to hover to make room, and keeps some for yaw."""
    most_mean = thrust + tuning.lift_for_attitude * fmax(tuning.hover - thrust, 0)
    tilt = _TILT @ torque[:2] / 2
    levels = fmin(most_mean, 0.5) + tilt
    rooms = 2 * if_else(_YAW * torque[2] > 0, 1 - levels, levels)
    yaw_room = fmax(fmin(mmin(rooms), 1), tuning.yaw_headroom)
    spread = tilt + _YAW * clamp(torque[2], -yaw_room, yaw_room) / 2
    low, high = fmin(mmin(spread), 0), fmax(mmax(spread), 0)
    scale = fmin(1 / fmax(high - low, 1), if_else(-low > most_mean, most_mean / -low, 1))
    mean = if_else(scale < 1, -scale * low, clamp(thrust, -low, 1 - high))
    return Mix(mean + scale * spread, scale < 1, logic_or(scale < 1, fabs(torque[2]) > yaw_room))


def _yaw_that_fits(yaw: Symbol, thrusts: Symbol, low: Symbol, high: Symbol) -> Symbol:
    for rotor, sign in enumerate(_YAW.elements()):
        yaw = sign * clamp(sign * yaw, low - thrusts[rotor], high - thrusts[rotor])
    return yaw
