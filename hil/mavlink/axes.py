"""The one place where the rig's axes become the wire's, and back.

The rig's world is east, north, up and its bodies are forward, left, up. The wire's are north,
east, down and forward, right, down.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hil import native


def to_wire(states: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rows of position, velocity, attitude and rates, or of their first 3 or 6 columns."""
    given, turned = np.ascontiguousarray(states, np.float64), np.empty(states.shape)
    width, view = states.shape[-1], native.ffi.from_buffer
    rows = [(view("double[]", given), given.size // width, width, width)]
    native.lib.axes_to_wire(rows, view("double[]", turned))
    return turned


def attitude_from_wire(attitude: Sequence[float]) -> tuple[float, ...]:
    state = [0.0] * 6 + [*attitude] + [0.0] * 3
    return tuple(to_wire(np.array(state))[6:10].tolist())  # The mapping is its own inverse.


def heading_from_wire(yaw_rad: float) -> float:
    """Clockwise from north becomes anticlockwise from east."""
    return math.pi / 2 - yaw_rad


def rates_from_wire(roll: float, pitch: float, yaw: float) -> tuple[float, float, float]:
    return roll, -pitch, -yaw
