"""What the loops can be told to do. None means that a part is left open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hil.fcu.autopilots.description import Limits


class Motion(NamedTuple):
    """On each axis the first of position, velocity and acceleration leads. The rest add to it."""

    limits: Limits
    place: complex | None = None
    height_m: float | None = None
    velocity: complex | None = None
    climb_mps: float | None = None
    acceleration: complex | None = None
    rise_mps2: float | None = None
    heading_rad: float | None = None
    turn_radps: float | None = None
    is_planned: bool = False
    """A point of a path that is smooth already."""

    def is_upwards_from(self, height_m: float) -> bool:
        above = self.height_m is not None and self.height_m > height_m + 0.05
        return above or (self.climb_mps or 0) > 0 or (self.rise_mps2 or 0) > 0


@dataclass(slots=True)
class Stance:
    """An attitude, body rates or both, with either a thrust or a climb rate."""

    attitude: Sequence[float] | None
    rates_radps: tuple[float, float, float]
    force_n: float | None = None
    climb_mps: float = 0.0
    most_rise_mps2: float = math.inf


Target = Motion | Stance
