"""The rigid body, its rotors and the ground."""

from casadi import DM, SX, cross, hypot, if_else, logic_or, norm_2, sqrt, sum1, vertcat

from hil.config.vehicle import GRAVITY_MPS2
from hil.world.dynamics.rows import OFF, ROTOR_SIGNS, STEP_S
from hil.world.dynamics.symbols import Row, Symbol, body_axes, clamp, only_if, then
from hil.world.state import ATTITUDE, POSITION, RATES, VELOCITY

SIGNS = DM(ROTOR_SIGNS)

_SETTLING_STEPS = 20  # Longer than a tick, so that the record shows every touch.


def move(vehicle: Row, given: Row, thrusts_n: Symbol) -> None:
    """One Runge-Kutta step towards those thrusts. What has crashed stays where it is."""
    frame, place = given.airframe, vehicle.state[POSITION]
    speeds = sqrt(clamp(thrusts_n, frame.rotor_min_n, frame.rotor_max_n))
    wanted = if_else(thrusts_n == OFF, 0, speeds)

    def slope(x: Symbol) -> Symbol:
        state, rotors = x[: RATES.stop], x[RATES.stop :]
        forces_n = rotor_forces_n(vehicle, frame, rotors)
        return vertcat(_change_of(state, forces_n, given), (wanted - rotors) / frame.rotor_lag_s)

    x = vertcat(vehicle.state, vehicle.rotors)
    k1 = slope(x)
    k2 = slope(x + STEP_S / 2 * k1)
    k3 = slope(x + STEP_S / 2 * k2)
    k4 = slope(x + STEP_S * k3)
    x += STEP_S / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    x[ATTITUDE] /= norm_2(x[ATTITUDE])

    with only_if(vehicle.crashed == 0, vehicle):
        vehicle.state, vehicle.rotors = x[: RATES.stop], x[RATES.stop :]
        with only_if(logic_or(x[POSITION][2] <= 0, vehicle.settling > 0), vehicle):
            _meet_the_ground(vehicle, frame, place)


def rotor_forces_n(vehicle: Row, frame: Row, rotors: Symbol) -> Symbol:
    return frame.thrust_scale * vehicle.rotor_shares * rotors**2


def thrust_n(vehicle: Row, frame: Row) -> Symbol:
    return if_else(vehicle.crashed, 0, sum1(rotor_forces_n(vehicle, frame, vehicle.rotors)))


def gyroscopic_torque(frame: Row, rates: Symbol) -> Symbol:
    return cross(rates, frame.inertia_kgm2 * rates)


def moment_arms_m(frame: Row) -> Symbol:
    return vertcat(frame.lever_m, frame.lever_m, frame.yaw_torque_m)


def _change_of(state: Symbol, forces_n: Symbol, given: Row) -> Symbol:
    frame, axes, rates = given.airframe, body_axes(state[ATTITUDE]), state[RATES]
    drag_n = frame.drag_nspm * (axes.T @ (state[VELOCITY] - given.wind_mps))
    force_n = vertcat(0, 0, sum1(forces_n)) - drag_n
    torque = moment_arms_m(frame) * (SIGNS.T @ forces_n) - gyroscopic_torque(frame, rates)
    return vertcat(
        state[VELOCITY],
        axes @ force_n / frame.mass_kg - vertcat(0, 0, GRAVITY_MPS2),
        then(state[ATTITUDE], vertcat(0, rates / 2)),
        torque / frame.inertia_kgm2,
    )


def _meet_the_ground(vehicle: Row, frame: Row, came_from: Symbol) -> None:
    """It stops a vehicle. One that comes upright stands on its legs, and may fly again."""
    attitude, still = vehicle.state[ATTITUDE], SX.zeros(3)
    stands = body_axes(attitude)[2, 2] >= frame.upright
    vehicle.state = vertcat(vehicle.state[POSITION][:2], 0, still, attitude, still)
    vehicle.crashed = 1 - stands
    with only_if(stands, vehicle):
        level = vertcat(attitude[0], 0, 0, attitude[3]) / hypot(attitude[0], attitude[3])
        vehicle.state = vertcat(came_from[:2], 0, still, level, still)
        vehicle.settling = if_else(came_from[2] > 0, _SETTLING_STEPS, vehicle.settling - 1)
