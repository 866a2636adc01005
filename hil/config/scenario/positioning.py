"""How wrong each source of position is, and how far goals and via points allow for that."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Positioning = Literal["exact", "mocap", "rtk", "gnss"]

_OF_AN_ESTIMATOR_M = 1.0
_SIGMAS = 5


class PositionErrors(NamedTuple):
    wander_m: tuple[float, float, float]
    """The standard deviation east, north and up."""
    wander_s: float = 60.0
    """Its correlation time."""
    jumps_m: tuple[float, float] | None = None
    """The least and the greatest."""
    jumps_every_s: float = 300.0
    """On average, while it is in the air."""


POSITION_ERRORS: dict[Positioning, PositionErrors] = {
    "exact": PositionErrors((0, 0, 0)),
    "mocap": PositionErrors((0.002, 0.002, 0.002)),
    "rtk": PositionErrors((0.02, 0.02, 0.04), jumps_m=(0.3, 1)),
    "gnss": PositionErrors((1, 1, 2), jumps_m=(3, 6)),
}


def most_allowed_m(positioning: Positioning) -> float:
    """An estimate that is further out than this is no excuse for missing a goal."""
    return _OF_AN_ESTIMATOR_M + _SIGMAS * math.hypot(*POSITION_ERRORS[positioning].wander_m)


def allowed_for(errors_m: NDArray[np.float64], positioning: Positioning) -> NDArray[np.float64]:
    """The part of an estimate's errors that arrival allows for. The last axis is x, y and z."""
    length_m = np.sqrt((errors_m * errors_m).sum(axis=-1, keepdims=True))
    excess = np.maximum(length_m / most_allowed_m(positioning), 1)
    allowed_m: NDArray[np.float64] = errors_m / excess
    return allowed_m
