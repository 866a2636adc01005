"""How hard a program flew its vehicle, and how far from the route that it was given."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hil.config.scenario.placement import Point
from hil.measure.control import Samples, flown_by
from hil.measure.distribution import Floats
from hil.measure.measurements import Envelope, Peak
from hil.record.fcu import FcuStatus
from hil.record.layout import SAMPLE_PERIOD_S

_TOUCHES_THE_GROUND_M = 0.01


class EnvelopeMeter:
    """Takes one vehicle's trajectory piece by piece. What others flew does not count."""

    def __init__(self, route: Sequence[Point], statuses: Sequence[FcuStatus]) -> None:
        self._lines = list(pairwise(np.reshape(point, (3, 1)) for point in (*route[:1], *route)))
        self._statuses = statuses
        self._accel: Peak | None = None
        self._stray: Peak | None = None

    def add(self, start: int, position: Floats, velocity: Floats) -> None:
        """Vectors are [axis, sample]. A piece begins with the last one's last sample."""
        times_s = (start + np.arange(position.shape[1])) * SAMPLE_PERIOD_S
        counts = flown_by("program", self._statuses, start, len(times_s))
        away_m = np.min([_from_line_m(position, *line) for line in self._lines], axis=0)
        self._stray = _higher(self._stray, away_m, times_s, counts)
        counts = counts & (position[2] > _TOUCHES_THE_GROUND_M)
        accel_mps2 = np.linalg.norm(np.diff(velocity), axis=0) / SAMPLE_PERIOD_S
        self._accel = _higher(self._accel, accel_mps2, times_s[1:], counts[:-1] & counts[1:])

    def envelope(self) -> Envelope:
        return Envelope(accel_mps2=self._accel, stray_m=self._stray)


def _from_line_m(position: Floats, first: Floats, last: Floats) -> Floats:
    along, offset = last - first, position - first
    share = np.clip((offset * along).sum(axis=0) / (np.square(along).sum() or 1), 0, 1)
    away_m: Floats = np.linalg.norm(offset - share * along, axis=0)
    return away_m


def _higher(peak: Peak | None, values: Floats, times_s: Floats, counts: Samples) -> Peak | None:
    if not counts.any():
        return peak
    at = int(np.where(counts, values, -1).argmax())
    is_higher = peak is None or values[at] > peak.value
    return Peak(value=float(values[at]), time_s=float(times_s[at])) if is_higher else peak
