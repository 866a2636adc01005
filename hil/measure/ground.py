"""How each vehicle left the ground and met it again."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hil.config.scenario.conditions import TIPPING_DEG
from hil.measure.distribution import Floats
from hil.measure.measurements import Disarming, Ground, Touchdown
from hil.record import Record, UavInfo
from hil.record.layout import SAMPLE_PERIOD_S

AIRBORNE_M = 0.25
"""A vehicle has taken off once it is this high. A lesser hop is no flight."""

_KEPT_TOUCHDOWNS = 1000


class GroundMeter:
    """Takes one vehicle's trajectory piece by piece."""

    def __init__(self) -> None:
        self._takeoff_s: float | None = None
        self._touchdowns: list[Touchdown] = []
        self._is_in_flight = self._is_down = False

    def add(self, start: int, position: Floats, velocity: Floats, upright: Floats) -> None:
        """Vectors are [axis, sample]. A piece begins with the last one's last sample."""
        down, high = position[2] <= 0, position[2] >= AIRBORNE_M
        if start == 0 and not down[0]:
            high[0] = True
        if self._takeoff_s is None and high.any():
            self._takeoff_s = (start + int(high.argmax())) * SAMPLE_PERIOD_S
        since = 0
        for at in (np.flatnonzero(down[1:] & ~down[:-1]) + 1).tolist():
            touchdown = Touchdown(
                time_s=(start + at) * SAMPLE_PERIOD_S,
                speed_mps=math.hypot(*velocity[:, at - 1]),
                tipped_over=tilt_deg(float(upright[at])) >= TIPPING_DEG - 0.01,
                ends_a_flight=self._is_in_flight or bool(high[since:at].any()),
            )
            matters = touchdown.ends_a_flight or touchdown.tipped_over
            if matters or len(self._touchdowns) < _KEPT_TOUCHDOWNS:
                self._touchdowns.append(touchdown)
            self._is_in_flight, since = False, at
        self._is_in_flight |= bool(high[since:].any())
        self._is_down = bool(down[-1])

    def ground(self) -> Ground:
        return Ground(
            takeoff_s=self._takeoff_s,
            touchdowns=tuple(self._touchdowns),
            is_down=self._is_down,
            is_in_flight=self._is_in_flight,
        )


def disarmings(record: Record, uav: UavInfo) -> Iterator[Disarming]:
    for before, now in pairwise(uav.statuses):
        if before.armed and not now.armed and now.time_s >= 0:
            sample = min(round(now.time_s / SAMPLE_PERIOD_S), record.samples - 1)
            position = record.trajectory(sample, sample + 1)["position_m"][0, uav.uav - 1]
            yield Disarming(time_s=now.time_s, height_m=float(position[2]))


def tilt_deg(upright: float) -> float:
    """From its cosine."""
    return math.degrees(math.acos(min(max(upright, -1.0), 1.0)))
