"""A known vehicle on the rig's plant, under a small autopilot, as its sensors saw the flight."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from hil.config.scenario.conditions import World
from hil.config.vehicle import GRAVITY_MPS2, Vehicle
from hil.measure.distribution import Floats
from hil.world.plant import Plant
from hil.world.state import in_body

LOOP_S, CELLS = 0.005, 4
TAKE_OFF_S, AT_REST_AFTER_S = 2.0, 1.5

KNOWN = Vehicle(
    name="known",
    mass_kg=1.2,
    inertia_kgm2=(0.007, 0.007, 0.01),
    arm_m=0.15,
    yaw_torque_m=0.012,
    rotor_max_n=8,
    rotor_lag_s=0.03,
    collective_max_n=30,
    drag_nspm=(0.3, 0.45, 0.7),
    rate_bandwidth_ps=20,
    thrust_curve=0.4,
    battery_sag=0.15,
    battery_hover_s=40,
)
WRONG = KNOWN.model_copy(
    update={
        "rotor_max_n": 10.0,
        "rotor_lag_s": 0.06,
        "collective_max_n": 40.0,
        "drag_nspm": (0.8, 0.1, 0.0),
        "rate_bandwidth_ps": 40.0,
        "thrust_curve": 0.0,
        "battery_sag": 0.3,
        "battery_hover_s": 600.0,
    }
)

_SIGNS = ((1, -1, -1), (1, 1, 1), (-1, 1, -1), (-1, -1, 1))
_ROTOR_OF_MOTOR = [3, 1, 0, 2]
_TO_DOWN = np.array([1, -1, -1])
_HEIGHT_M = 8.0


@dataclass(frozen=True)
class Flown:
    """A row for each loop of the autopilot. Axes are forward-right-down, and NED."""

    time_s: Floats
    airborne: Floats
    thrust: Floats
    voltage_v: Floats
    down_m: Floats
    rate_target_radps: Floats
    rates_radps: Floats
    force_mps2: Floats
    velocity_mps: Floats
    attitude: Floats
    motors: Floats

    def changed(self, **columns: Any) -> "Flown":
        return replace(self, **columns)

    def between(self, start_s: float, end_s: float) -> "Flown":
        rows = (self.time_s >= start_s) & (self.time_s < end_s)
        return Flown(*(getattr(self, field.name)[rows] for field in fields(self)))


def fly(
    vehicle: Vehicle = KNOWN,
    duration_s: float = 24,
    *,
    briskness: float = 1,
    wind_mps: float = 0,
    charge: float | None = None,
    seed: int = 0,
) -> Flown:
    """It takes off, and weaves and bobs. With a briskness of 0 it hovers."""
    random = np.random.default_rng(seed)
    phases = random.uniform(0, 2 * math.pi, (3, 3)).tolist()
    plant = Plant(vehicle, World(drag=True, battery_charge=charge), [[0, 0, 0]], [0], carries=True)
    plant.wind_mps[0, 0] = wind_mps
    curve, weight_share = vehicle.thrust_curve, vehicle.weight_n / vehicle.full_thrust_n
    levers_m = (*[vehicle.arm_m / math.sqrt(2)] * 2, vehicle.yaw_torque_m)
    slope = 1 - curve + 2 * curve * _command(weight_share, curve)
    gains = [
        bandwidth_ps * inertia / (vehicle.full_thrust_n * lever_m * slope)
        for bandwidth_ps, inertia, lever_m in zip(
            (vehicle.rate_bandwidth_ps, vehicle.rate_bandwidth_ps, 2),
            vehicle.inertia_kgm2,
            levers_m,
            strict=True,
        )
    ]
    hover_v = CELLS * 4.2 * (1 - vehicle.battery_sag * weight_share**1.5)
    rows, thrust, targets = [], 0.0, [0.0, 0.0, 0.0]
    for loop in range(round(duration_s / LOOP_S)):
        time_s, state = loop * LOOP_S, plant.states[0].tolist()
        is_flying = TAKE_OFF_S <= time_s < duration_s - AT_REST_AFTER_S
        if loop % 2 == 0:
            eagerness = briskness * min(max(time_s - TAKE_OFF_S - 1, 0), 1)
            lift, targets = _wishes(time_s, state, phases, eagerness)
            thrust = _command(lift * weight_share, curve) if is_flying else 0.0
        torques = [g * (t - w) for g, t, w in zip(gains, targets, state[10:], strict=True)]
        motors = [
            min(max(thrust + x * torques[0] + y * torques[1] + z * torques[2], 0), 1) * is_flying
            for x, y, z in _SIGNS
        ]
        asked_n = [vehicle.rotor_max_n * each * (1 - curve + curve * each) for each in motors]
        plant.rotor_thrusts_n[0] = asked_n if is_flying else -1
        plant.step()
        change = (plant.states[0, 3:6] - state[3:6]) * 1000
        force = in_body(state[6:10], (change[0], change[1], change[2] + GRAVITY_MPS2))
        voltage_v = hover_v * math.sqrt(plant.rotor_shares[0, 0]) if charge else 0.0
        rows.append([time_s, is_flying, thrust, voltage_v, *targets, *force, *motors, *state])
        for _ in range(4):
            plant.step()

    table = np.array(rows)
    states, count = table[:, 14:], len(table)
    return Flown(
        time_s=table[:, 0] + 10,
        airborne=table[:, 1],
        thrust=table[:, 2],
        voltage_v=table[:, 3] * random.normal(1, 0.002, count),
        down_m=-states[:, 2],
        rate_target_radps=table[:, 4:7] * _TO_DOWN,
        rates_radps=states[:, 10:] * _TO_DOWN + random.normal(0, 0.02, (count, 3)),
        force_mps2=table[:, 7:10] * _TO_DOWN + random.normal(0, 0.3, (count, 3)),
        velocity_mps=states[:, 3:6] * _TO_DOWN,
        attitude=states[:, 6:10] * [1, *_TO_DOWN],
        motors=table[:, 10:14][:, _ROTOR_OF_MOTOR],
    )


def _wishes(
    time_s: float, state: list[float], phases: list[list[float]], eagerness: float
) -> tuple[float, list[float]]:
    """Thrust over weight, and body rates."""
    roll, pitch, bob = (
        eagerness * (math.sin(1.1 * time_s + a) + 0.6 * math.sin(3.7 * time_s + b))
        + eagerness * 0.3 * math.sin(8.3 * time_s + c)
        for a, b, c in phases
    )
    up = in_body(state[6:10], (0, 0, 1))
    climb_mps = min(_HEIGHT_M - state[2], 3)
    lift = min(max(1 + 0.15 * (climb_mps - state[5]) + 0.55 * bob, 0.3), 2.2)
    return lift, [3 * (0.4 * roll - up[1]), 3 * (0.4 * pitch + up[0]), 0.3 * eagerness]


def _command(share: float, curve: float) -> float:
    return min(2 * share / (1 - curve + math.sqrt((1 - curve) ** 2 + 4 * curve * share)), 1)
