"""The air that a vehicle pushes down. downwash.py lets the others meet it."""

import math

from casadi import dot, fmax, hypot, if_else, norm_2, sqrt, sumsqr, vertcat

from hil.world.dynamics.motion import thrust_n
from hil.world.dynamics.rows import ROTOR_SIGNS, WAKE
from hil.world.dynamics.symbols import Row, Symbol, body_axes
from hil.world.state import ATTITUDE, POSITION, VELOCITY

_AIR_DENSITY_KGPM3 = 1.225


def wake_of(vehicle: Row, given: Row) -> Row:
    """With airspeed the jet trails behind, and is weaker by Glauert's formula."""
    frame, axes, wake = given.airframe, body_axes(vehicle.state[ATTITUDE]), Row(WAKE)
    up, airflow = axes[:, 2], given.wind_mps - vehicle.state[VELOCITY]
    still_mps = _induced_mps(thrust_n(vehicle, frame), frame)
    across = fmax(sumsqr(airflow) - dot(airflow, up) ** 2, 0)
    wake.jet_mps = -sqrt((hypot(across, 2 * still_mps**2) - across) / 2) * up
    flow = wake.jet_mps + airflow
    wake.way = if_else(norm_2(flow) > 0, flow / norm_2(flow), 0)
    wake.up_spm = up / _induced_mps(frame.nominal_weight_n, frame)
    arms = (frame.lever_m * vertcat(-pitch, roll, 0) for roll, pitch, _ in ROTOR_SIGNS)
    wake.rotors_m = vertcat(*(vehicle.state[POSITION] + axes @ arm for arm in arms))
    return wake


def _induced_mps(force_n: Symbol, frame: Row) -> Symbol:
    """By momentum theory, in still air."""
    return sqrt(force_n / (2 * _AIR_DENSITY_KGPM3 * 4 * math.pi * frame.rotor_radius_m**2))
