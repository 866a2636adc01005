"""How far goals and via points allow for the error of a firmware's own estimator."""

import numpy as np
from numpy.typing import NDArray

MAX_ALLOWED_ERROR_M = 1.0


def allowed_for(errors_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """The part of an estimator's errors that arrival allows for. The last axis is x, y and z."""
    length_m = np.sqrt((errors_m * errors_m).sum(axis=-1, keepdims=True))
    allowed_m: NDArray[np.float64] = errors_m / np.maximum(length_m / MAX_ALLOWED_ERROR_M, 1)
    return allowed_m
