"""The one place where the rig's axes become the wire's, and back.

The rig's world is east, north, up and its bodies are forward, left, up. The wire's are north,
east, down and forward, right, down.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_TO_WIRE = np.zeros((13, 13))
_TO_WIRE[:3, :3] = _TO_WIRE[3:6, 3:6] = [[0, 1, 0], [1, 0, 0], [0, 0, -1]]
_TO_WIRE[6:10, 6:10] = math.sqrt(0.5) * np.array(
    [[1, 0, 0, 1], [0, 1, 1, 0], [0, 1, -1, 0], [1, 0, 0, -1]]
)
_TO_WIRE[10:, 10:] = np.diag([1, -1, -1])


def to_wire(
    states: NDArray[np.float64], out: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    """Rows of position, velocity, attitude and rates, or of their first 3 or 6 columns."""
    width = states.shape[-1]
    return np.matmul(states, _TO_WIRE[:width, :width], out=out)


def attitude_from_wire(attitude: Sequence[float]) -> tuple[float, ...]:
    return tuple((attitude @ _TO_WIRE[6:10, 6:10]).tolist())  # The mapping is its own inverse.


def heading_from_wire(yaw_rad: float) -> float:
    """Clockwise from north becomes anticlockwise from east."""
    return math.pi / 2 - yaw_rad


def rates_from_wire(roll: float, pitch: float, yaw: float) -> tuple[float, float, float]:
    return roll, -pitch, -yaw
