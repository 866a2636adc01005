"""The one place where the rig's axes become the wire's, and back.

The rig's world is east, north, up and its bodies are forward, left, up. The wire's are north,
east, down and forward, right, down.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_ATTITUDE = slice(6, 10)

# Sums of two values, scaled afterwards, round alike on every processor. Each is its own inverse.
_SUMS, _SCALES = np.zeros((13, 13)), np.ones(13)
_SUMS[0:3, 0:3] = _SUMS[3:6, 3:6] = [[0, 1, 0], [1, 0, 0], [0, 0, -1]]
_SUMS[_ATTITUDE, _ATTITUDE] = [[1, 0, 0, 1], [0, 1, 1, 0], [0, 1, -1, 0], [1, 0, 0, -1]]
_SUMS[10:13, 10:13] = np.diag([1, -1, -1])
_SCALES[_ATTITUDE] = math.sqrt(0.5)


def to_wire(states: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of position, velocity, attitude and rates, or of their first 3 or 6 columns."""
    width = states.shape[-1]
    turned: NDArray[np.float64] = states.dot(_SUMS[:width, :width]) * _SCALES[:width]
    return turned


def attitude_from_wire(attitude: Sequence[float]) -> tuple[float, ...]:
    return tuple((_SUMS[_ATTITUDE, _ATTITUDE].dot(attitude) * _SCALES[_ATTITUDE]).tolist())


def heading_from_wire(yaw_rad: float) -> float:
    """Clockwise from north becomes anticlockwise from east."""
    return math.pi / 2 - yaw_rad


def rates_from_wire(roll: float, pitch: float, yaw: float) -> tuple[float, float, float]:
    """And to it."""
    return roll, -pitch, -yaw
