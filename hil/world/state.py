"""A body's state is a row of 13 numbers. The world is x east, y north, z up."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

POSITION, VELOCITY, ATTITUDE, RATES = slice(0, 3), slice(3, 6), slice(6, 10), slice(10, 13)
MOTION = slice(POSITION.start, VELOCITY.stop)


def product(a: Sequence[float], b: Sequence[float]) -> tuple[float, ...]:
    """Of two quaternions: the turn `b`, and then the turn `a` about the world's axes."""
    (w, x, y, z), (s, i, j, k) = a, b
    return (
        w * s - x * i - y * j - z * k,
        w * i + x * s + y * k - z * j,
        w * j - x * k + y * s + z * i,
        w * k + x * j - y * i + z * s,
    )


def heading_of(attitude: Sequence[float]) -> float:
    """From the world's first axis towards its second, in either convention."""
    w, x, y, z = attitude
    return math.atan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z))


def up_in_body(attitude: Sequence[float]) -> tuple[float, float, float]:
    """The world's third axis along the body's, in either convention."""
    w, x, y, z = attitude
    return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


def in_body(attitude: Sequence[float], vector: Sequence[float]) -> tuple[float, float, float]:
    """A world vector along the body's axes, in either convention."""
    (w, x, y, z), (a, b, c), up = attitude, vector, up_in_body(attitude)
    return (
        (1 - 2 * (y * y + z * z)) * a + 2 * (x * y + w * z) * b + up[0] * c,
        2 * (x * y - w * z) * a + (1 - 2 * (x * x + z * z)) * b + up[1] * c,
        2 * (x * z + w * y) * a + 2 * (y * z - w * x) * b + up[2] * c,
    )


def level(heading_rad: float) -> tuple[float, ...]:
    """The attitude that is turned so far about the z axis."""
    return (math.cos(heading_rad / 2), 0.0, 0.0, math.sin(heading_rad / 2))
