"""Flies to a goal, and passes neighbours as on a roundabout. It knows nothing of obstacles.

The world is north-east-down and the body forward-right-down, as on the wire.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

DOWN = np.array([0.0, 0.0, 1.0])
GRAVITY_MPS2 = 9.81
MAX_ACCEL_MPS2 = 8.0  # Under gravity, so the vehicle never has to push down.

# Each loop is about three times as fast as the one around it.
POSITION_GAIN_PS, VELOCITY_GAIN_PS, TILT_GAIN_PS = 1.2, 3.5, 10.0
APPROACH_GAIN_PS = 0.8
"""How fast a vehicle may close on a neighbour, per metre of gap. The neighbour does as much."""


class ControlLaw:
    def __init__(self, settings: Mapping[str, str]) -> None:
        def number(key: str) -> float:
            return float(settings[key])

        self.speed_mps = min(number("cruise_mps"), number("limits.speed_mps"))
        self.avoids = settings["avoidance.enabled"] == "true"
        self.keep_m = 2 * number("avoidance.radius_m")
        self.mass_kg = number("vehicle.mass_kg")
        self.least_n = number("vehicle.collective_min_n")
        self.most_n = number("vehicle.collective_max_n")
        self.full_n = 4 * number("vehicle.rotor_max_n")
        self.curve = number("fcu.thrust_curve")
        self.max_rates = np.array(settings["vehicle.max_rates_radps"].split(","), dtype=float)

    def wanted_velocity(self, position: Vector, goal: Vector, others: Iterable[Vector]) -> Vector:
        velocity = capped(POSITION_GAIN_PS * (goal - position), self.speed_mps)
        offsets = [other - position for other in others] if self.avoids else []
        for offset in sorted(offsets, key=length, reverse=True):  # The nearest has the last word.
            toward = offset / max(length(offset), 1e-6)
            too_fast_mps = velocity @ toward - APPROACH_GAIN_PS * (length(offset) - self.keep_m)
            if too_fast_mps > 0:
                velocity = velocity + too_fast_mps * (right_of(toward) - toward)
        return capped(velocity, self.speed_mps)

    def command(self, wanted: Vector, velocity: Vector, attitude: Vector) -> tuple[Vector, float]:
        """Body rates in rad/s, and thrust from 0 to 1."""
        accel = capped(VELOCITY_GAIN_PS * (wanted - velocity), MAX_ACCEL_MPS2)
        wanted_down = attitude.T @ (GRAVITY_MPS2 * DOWN - accel)
        rates = TILT_GAIN_PS * np.cross(DOWN, wanted_down / length(wanted_down))
        force_n = min(max(self.mass_kg * wanted_down[2], self.least_n), self.most_n)
        return np.clip(rates, -self.max_rates, self.max_rates), self.thrust_for(force_n)

    def thrust_for(self, force_n: float) -> float:
        """Solves force / full force = (1 - k) t + k t^2 for t."""
        share, k = force_n / self.full_n, self.curve
        return share and 2 * share / (1 - k + math.sqrt((1 - k) ** 2 + 4 * k * share))


def right_of(direction: Vector) -> Vector:
    """Opposite for two vehicles that face each other, also when one is above the other."""
    right = np.cross(DOWN, direction)
    return right / length(right) if length(right) > 0.1 else np.array([direction[2], 0.0, 0.0])


def rotation(quaternion: Sequence[float]) -> Vector:
    """The matrix that takes the body's axes to the world's."""
    w, x, y, z = quaternion
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix: Vector = np.eye(3) + 2 * w * cross + 2 * cross @ cross
    return matrix


def capped(vector: Vector, most: float) -> Vector:
    return vector * most / max(length(vector), most)


def length(vector: Vector) -> float:
    return math.hypot(*vector)
