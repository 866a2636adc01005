"""How much room a vehicle kept to its fences."""

import math
from collections.abc import Sequence

import numpy as np

from hil.config.scenario import Scenario
from hil.measure.control import whenever
from hil.measure.distribution import Floats
from hil.measure.measurements import Approach
from hil.record.fcu import FcuStatus
from hil.record.layout import SAMPLE_PERIOD_S

_ALOFT_M = 0.25
_CLIMBING_MPS = 0.05


class FenceMeter:
    """Takes one vehicle's trajectory piece by piece."""

    def __init__(self, scenario: Scenario, uav: int, statuses: Sequence[FcuStatus]) -> None:
        self._uav, self._statuses = uav, statuses
        self._zones, self._reach_m = scenario.zones_of(uav), scenario.vehicles[uav - 1].reach_m
        self._passes_the_floor = not scenario.stays_airborne
        self.nearest: Approach | None = None

    def add(self, start: int, position: Floats, velocity: Floats) -> None:
        """Vectors are [axis, sample]."""
        for zone in self._zones:
            room_m = zone.room_m(position)
            if zone.floor_m > 0 and self._passes_the_floor:
                is_landing = whenever(lambda each: each.landing, self._statuses, start, len(room_m))
                passes = is_landing | (velocity[2] > _CLIMBING_MPS) | (position[2] < _ALOFT_M)
                room_m = np.where(passes, zone._replace(floor_m=-math.inf).room_m(position), room_m)
            sample = int(room_m.argmin())
            gap_m = float(room_m[sample]) - self._reach_m
            if gap_m < (self.nearest.distance_m if self.nearest else math.inf):
                time_s = (start + sample) * SAMPLE_PERIOD_S
                self.nearest = Approach(
                    distance_m=gap_m, time_s=time_s, uav=self._uav, other=zone.name
                )
