"""A vehicle's state as the loops use it: the truth, but for the drift of its position."""

import math
from collections.abc import Sequence

from hil.world.plant import Plant
from hil.world.state import ATTITUDE, POSITION, VELOCITY, Array, heading_of, up_in_body

_HEIGHT = POSITION.stop - 1


class Body:
    def __init__(self, plant: Plant, index: int, drift_m: Array) -> None:
        self._plant, self._index, self._state = plant, index, plant.states[index]
        self._drift_m = drift_m
        self.velocity_error_mps = 0j
        """What it has run up without a position fix."""

    @property
    def place(self) -> complex:
        east_m, north_m, _ = (self._state[POSITION] + self._drift_m).tolist()
        return complex(east_m, north_m)

    @property
    def height_m(self) -> float:
        return self.true_height_m + float(self._drift_m.item(2))

    @property
    def true_height_m(self) -> float:
        return float(self._state.item(_HEIGHT))

    @property
    def velocity(self) -> complex:
        true = complex(self._state[VELOCITY.start], self._state[VELOCITY.start + 1])
        return true + self.velocity_error_mps

    @property
    def climb_mps(self) -> float:
        return float(self._state[VELOCITY.start + 2])

    @property
    def attitude(self) -> Sequence[float]:
        return self._state[ATTITUDE].tolist()  # type: ignore[no-any-return]

    @property
    def heading_rad(self) -> float:
        return heading_of(self.attitude)

    @property
    def up_in_body(self) -> tuple[float, float, float]:
        return up_in_body(self.attitude)

    @property
    def thrust_axis(self) -> tuple[complex, float]:
        w, x, y, z = self.attitude
        east, north, up = up_in_body((w, -x, -y, -z))
        return complex(east, north), up

    @property
    def rests_on_the_ground(self) -> bool:
        return self.true_height_m <= 0 and not self._plant.crashed[self._index]

    def range_to(self, place: complex, height_m: float) -> float:
        return math.hypot(abs(place - self.place), height_m - self.height_m)
