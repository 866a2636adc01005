"""How near the vehicles came to each other, to obstacles and to the ground.

Motion between two samples is taken as straight. At 100 Hz and 80 m/s² of relative acceleration
that is right to 1 mm, where the samples alone may be 0.2 m out.
"""

import math

import numpy as np

from hil.config.scenario.conditions import TIPPING_DEG
from hil.config.scenario.placement import Obstacle
from hil.measure.distribution import Floats
from hil.measure.measurements import HISTOGRAM_BINS, HISTOGRAM_STEP_M, Approach
from hil.record import Record
from hil.record.layout import SAMPLE_PERIOD_S

_LOOK_AHEAD_S = 2.0
_STANDS_CLEAR = math.sin(math.radians(TIPPING_DEG))
"""At a lesser tilt, a vehicle's feet meet the ground before its propellers do."""


class Proximity:
    """Takes a trajectory piece by piece, and keeps the nearest approach of each kind."""

    def __init__(self, record: Record) -> None:
        self._record, scenario = record, record.info.scenario
        self._count = scenario.count
        bodies = (*scenario.vehicles, *(scenario.vehicle for _ in scenario.intruder))
        self._reach_m = np.array([each.reach_m for each in bodies])
        self.closest: Approach | None = None
        self.ground: Approach | None = None
        self.obstacle: Approach | None = None
        self.contact: Approach | None = None
        self.intruders_m = np.full(len(scenario.intruder), np.inf)
        self.histogram = np.zeros(HISTOGRAM_BINS, np.int64)

    def add(self, start: int, position: Floats, velocity: Floats, upright: Floats) -> None:
        """Vectors are [axis, body, sample]. A piece begins with the last one's last sample."""
        self._add_pairs(start, position)
        self._add_intruders(position, velocity)
        own, reach_m = position[:, : self._count], self._reach_m[: self._count, None]
        lowest_m = _lowest_m(own[2], upright[: self._count], reach_m)
        row, distance_m, time_s = _least(lowest_m, None, start)
        self.ground = _nearer(self.ground, distance_m, time_s, row, "the ground")
        for number, obstacle in enumerate(self._record.info.scenario.obstacle, 1):
            away_m, share = _from_surface(obstacle, own)
            row, distance_m, time_s = _least(away_m, share, start)
            self.obstacle = _nearer(self.obstacle, distance_m, time_s, row, f"obstacle {number}")
            row, gap_m, time_s = _least(away_m - reach_m, share, start)
            self.contact = _nearer(self.contact, gap_m, time_s, row, f"obstacle {number}")

    def _add_intruders(self, position: Floats, velocity: Floats) -> None:
        """A vehicle that swerves in good time has met one too."""
        own, is_aloft = slice(self._count), position[2, : self._count] > 0
        for index, body in enumerate(range(self._count, self._record.bodies)):
            offset = position[:, body, None] - position[:, own]
            ahead = _LOOK_AHEAD_S * (velocity[:, body, None] - velocity[:, own])
            away_m, _ = _nearest_on(offset, ahead)
            self.intruders_m[index] = away_m.min(initial=self.intruders_m[index], where=is_aloft)

    def _add_pairs(self, start: int, position: Floats) -> None:
        closest_m, name = np.inf, self._record.body_name
        for first in range(min(self._count, self._record.bodies - 1)):
            apart_m, share = from_origin(position[:, first + 1 :] - position[:, first, None])
            row, distance_m, time_s = _least(apart_m, share, start)
            self.closest = _nearer(self.closest, distance_m, time_s, first, name(first + 1 + row))
            touching_m = self._reach_m[first] + self._reach_m[first + 1 :, None]
            row, gap_m, time_s = _least(apart_m - touching_m, share, start)
            self.contact = _nearer(self.contact, gap_m, time_s, first, name(first + 1 + row))
            closest_m = np.minimum(closest_m, apart_m.min(axis=0))
        if isinstance(closest_m, np.ndarray):
            bins = np.minimum(closest_m / HISTOGRAM_STEP_M, HISTOGRAM_BINS - 1).astype(np.intp)
            self.histogram += np.bincount(bins[:-1], minlength=HISTOGRAM_BINS)


def from_origin(offset: Floats) -> tuple[Floats, Floats]:
    """For the step from each sample to the next: its least distance, and how far along that is."""
    return _nearest_on(offset, np.diff(offset, append=offset[..., -1:]))


def _nearest_on(offset: Floats, step: Floats) -> tuple[Floats, Floats]:
    share = -(offset * step).sum(axis=0) / np.maximum((step * step).sum(axis=0), 1e-30)
    share = share.clip(0, 1)
    nearest = offset + share * step
    return np.sqrt((nearest * nearest).sum(axis=0)), share


def _lowest_m(height_m: Floats, upright: Floats, reach_m: Floats) -> Floats:
    sine = np.sqrt(1 - upright.clip(0, 1) ** 2)
    return np.where(height_m > 0, height_m - reach_m * (sine - _STANDS_CLEAR).clip(0), height_m)


def _from_surface(obstacle: Obstacle, position: Floats) -> tuple[Floats, Floats | None]:
    offset = position - np.reshape(obstacle.at, (3, 1, 1))
    if obstacle.normal is not None:
        normal = np.reshape(obstacle.normal, (3, 1, 1)) / np.linalg.norm(obstacle.normal)
        return (offset * normal).sum(axis=0), None
    distance_m, share = from_origin(offset if obstacle.kind == "sphere" else offset[:2])
    return distance_m - (obstacle.radius_m or 0.0), share


def _least(distance_m: Floats, share: Floats | None, start: int) -> tuple[int, float, float]:
    """The row, value and time of the earliest minimum of a [row, sample] array."""
    sample, row = divmod(int(distance_m.T.argmin()), len(distance_m))
    between = 0.0 if share is None else float(share[row, sample])
    return row, float(distance_m[row, sample]), (start + sample + between) * SAMPLE_PERIOD_S


def _nearer(
    known: Approach | None, distance_m: float, time_s: float, index: int, other: str
) -> Approach:
    if known and known.distance_m <= distance_m:
        return known
    return Approach(distance_m=distance_m, time_s=time_s, uav=index + 1, other=other)
