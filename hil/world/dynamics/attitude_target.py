"""ArduPilot has no plain rate loop for a companion.

It moves an attitude target at the commanded rates, within a limit on their change, and asks for
those rates plus what closes the gap to it.
"""

import math

from casadi import (
    DM,
    atan2,
    copysign,
    cos,
    fabs,
    fmin,
    if_else,
    logic_or,
    norm_2,
    sin,
    sqrt,
    vertcat,
)

from hil.world.dynamics.rows import STEP_S
from hil.world.dynamics.symbols import Row, Symbol, body_axes, clamp, then, undone
from hil.world.state import ATTITUDE, RATES

_WIDE_GAP_RAD = math.radians(30)  # From here to twice this, it stops adding the target's rates.
_MOST_HEADING_GAP_RAD = math.radians(45)
_MOST_BRAKING_RADPS2 = DM([720, 720, 120]) * math.pi / 180


def wanted_rates(vehicle: Row, tuning: Row) -> Symbol:
    loop, body = vehicle.loop, vehicle.state[ATTITUDE]
    gap = _the_shorter_way(then(undone(body), _moved_target(loop, vehicle.held, tuning)))

    # The gap is a tilt and then a twist. The target is not let get far ahead in the twist.
    twist = 2 * atan2(gap[3], gap[0])
    tilt = then(gap, _turn_by(vertcat(0, 0, -twist)))
    twist = clamp(twist, -_MOST_HEADING_GAP_RAD, _MOST_HEADING_GAP_RAD)
    gaps = vertcat(_angles_of(tilt)[:2], twist)
    kept = then(tilt, _turn_by(vertcat(0, 0, twist)))
    loop.target_from_body = kept = kept / norm_2(kept)
    loop.target_attitude = then(body, kept)

    heeded = clamp(2 - norm_2(gaps[:2]) / _WIDE_GAP_RAD, 0, 1)
    ahead = vertcat(heeded, heeded, 1) * (body_axes(kept) @ loop.target_rates_radps)
    braking = fmin(tuning.most_accel_radps2 / 2, _MOST_BRAKING_RADPS2)
    rates = _closing_rates(gaps, tuning.angle_p, braking) + ahead
    return vertcat(rates[:2], heeded * rates[2] + (1 - heeded) * vehicle.state[RATES][2])


def _moved_target(loop: Row, held: Row, tuning: Row) -> Symbol:
    period_s, most = tuning.period_ms * STEP_S, tuning.most_accel_radps2
    target = then(loop.target_attitude, _turn_by(loop.target_rates_radps * period_s))
    gaps = _angles_of(_the_shorter_way(then(undone(target), held.attitude)))
    wanted = held.rates_radps + _closing_rates(gaps, 1 / tuning.input_time_s, most)
    change = wanted - loop.target_rates_radps
    limited = clamp(change, -most * period_s, most * period_s)
    loop.target_rates_radps += if_else(most > 0, limited, change)
    return target


def _closing_rates(gaps: Symbol, gain: Symbol, braking: Symbol) -> Symbol:
    """Towards angles: in proportion when near, and no faster than it can brake from."""
    is_near = logic_or(braking <= 0, fabs(gaps) * gain**2 <= braking)
    from_afar = copysign(sqrt(2 * braking * fabs(gaps) - (braking / gain) ** 2), gaps)
    return if_else(is_near, gain * gaps, from_afar)


def _the_shorter_way(turn: Symbol) -> Symbol:
    return copysign(1, turn[0]) * turn


def _turn_by(angles: Symbol) -> Symbol:
    angle = norm_2(angles)
    return vertcat(cos(angle / 2), if_else(angle > 0, sin(angle / 2) / angle, 0) * angles)


def _angles_of(turn: Symbol) -> Symbol:
    sine = norm_2(turn[1:])
    return if_else(sine > 0, 2 * atan2(sine, turn[0]) / sine, 0) * turn[1:]
