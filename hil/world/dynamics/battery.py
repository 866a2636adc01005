"""A lithium-polymer pack, whose voltage falls with its charge and with the load on it."""

from casadi import DM, fmax, if_else, pw_lin, sqrt

from hil.world.dynamics.motion import thrust_n
from hil.world.dynamics.rows import STEP_S
from hil.world.dynamics.symbols import Row, Symbol, only_if

_SETTLING_S = 0.01  # Of the voltage, after a change of load.

# A cell's voltage at rest, by charge. It follows the cell of ArduPilot's simulator.
_CHARGE = DM([0, 0.02, 0.08, 0.15, 0.23, 0.4, 0.5, 0.75, 0.85, 0.96, 1])
_VOLTS = DM([0, 2.98, 3.17, 3.29, 3.46, 3.65, 3.742, 3.93, 4.04, 4.11, 4.173])


def draw_power(vehicle: Row, given: Row) -> None:
    """For one step. It leaves each rotor the share of thrust that voltage and downwash allow."""
    frame = given.airframe
    now, in_a_hover = _load(thrust_n(vehicle, frame), frame), _load(frame.nominal_weight_n, frame)
    has_battery = frame.battery_hover_s > 0
    with only_if(has_battery, vehicle):
        vehicle.charge = fmax(vehicle.charge - STEP_S * now / in_a_hover / frame.battery_hover_s, 0)
        at_rest = pw_lin(vehicle.charge, _CHARGE, _VOLTS / _VOLTS[-1])
        settled = fmax(at_rest - frame.battery_sag * now, 0)
        vehicle.voltage += (settled - vehicle.voltage) * STEP_S / _SETTLING_S
    speed = if_else(has_battery, vehicle.voltage / (1 - frame.battery_sag * in_a_hover), 1)
    vehicle.rotor_shares = speed**2 * given.air_shares


def _load(force_n: Symbol, frame: Row) -> Symbol:
    """Power, and so current, goes with thrust to the power 1.5."""
    share = force_n / (4 * frame.rotor_max_n)
    return share * sqrt(share)
