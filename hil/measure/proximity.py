"""How near the vehicles came to each other, to obstacles and to the ground.

Motion between two samples is taken as straight. At 100 Hz and 80 m/s² of relative acceleration
that is right to 1 mm, where the samples alone may be 0.2 m out.
"""

import numpy as np

from hil.config.scenario.placement import Obstacle
from hil.measure.distribution import Floats
from hil.measure.measurements import HISTOGRAM_BINS, HISTOGRAM_STEP_M, Approach
from hil.record import Record
from hil.record.layout import SAMPLE_PERIOD_S


class Proximity:
    """Takes a trajectory piece by piece, and keeps the nearest approach of each kind."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._count = record.info.scenario.count
        self.closest: Approach | None = None
        self.ground: Approach | None = None
        self.obstacle: Approach | None = None
        self.histogram = np.zeros(HISTOGRAM_BINS, np.int64)

    def add(self, start: int, position: Floats) -> None:
        """`position` is [axis, body, sample]. A piece begins with the last one's last sample."""
        self._add_pairs(start, position)
        own = position[:, : self._count]
        row, distance_m, time_s = _least(own[2], None, start)
        self.ground = _nearer(self.ground, distance_m, time_s, row, "the ground")
        for number, obstacle in enumerate(self._record.info.scenario.obstacle, 1):
            row, distance_m, time_s = _least(*_from_surface(obstacle, own), start)
            self.obstacle = _nearer(self.obstacle, distance_m, time_s, row, f"obstacle {number}")

    def _add_pairs(self, start: int, position: Floats) -> None:
        closest_m = np.inf
        for first in range(min(self._count, self._record.bodies - 1)):
            apart_m, share = from_origin(position[:, first + 1 :] - position[:, first, None])
            row, distance_m, time_s = _least(apart_m, share, start)
            other = self._record.body_name(first + 1 + row)
            self.closest = _nearer(self.closest, distance_m, time_s, first, other)
            closest_m = np.minimum(closest_m, apart_m.min(axis=0))
        if isinstance(closest_m, np.ndarray):
            bins = np.minimum(closest_m / HISTOGRAM_STEP_M, HISTOGRAM_BINS - 1).astype(np.intp)
            self.histogram += np.bincount(bins[:-1], minlength=HISTOGRAM_BINS)


def from_origin(offset: Floats) -> tuple[Floats, Floats]:
    """For the step from each sample to the next: its least distance, and how far along that is."""
    step = np.diff(offset, append=offset[..., -1:])
    share = -(offset * step).sum(axis=0) / np.maximum((step * step).sum(axis=0), 1e-30)
    share = share.clip(0, 1)
    nearest = offset + share * step
    return np.sqrt((nearest * nearest).sum(axis=0)), share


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
