"""How closely a fleet kept to its trajectories, begun at the one time that suits it best."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hil.config.scenario.trajectory import Samples, position_at
from hil.measure.distribution import Floats
from hil.measure.measurements import Peak, Tracking
from hil.record.layout import SAMPLE_PERIOD_S

_IN_THE_HOLD = 50
"""So many samples before the release, a program that is held in the air may have begun."""
_CLOSE_ENOUGH_M = 1e-4
_MOST_ROUNDS = 200


class _Pair(NamedTuple):
    """Both are [axis, sample]. A start is the sample of `flown` at which `meant` begins."""

    meant: Floats
    flown: Floats

    def errors_m(self, start: int) -> Floats:
        flown = self.flown[:, start : start + self.meant.shape[1]]
        errors_m: Floats = np.linalg.norm(flown - self.meant, axis=0)
        return errors_m

    def errors_by_start_m(self, sample: int, starts: int) -> Floats:
        flown = self.flown[:, sample : sample + starts]
        errors_m: Floats = np.linalg.norm(flown - self.meant[:, sample, None], axis=0)
        return errors_m


def measure_tracking(
    paths: Mapping[int, Samples], positions: Mapping[int, Floats]
) -> dict[int, Tracking]:
    """By vehicle. Nothing, if the flight was over too soon to hold the trajectories."""
    pairs = {uav: _paired(path, positions[uav]) for uav, path in paths.items()}
    starts = min((p.flown.shape[1] - p.meant.shape[1] + 1 for p in pairs.values()), default=0)
    if starts < 1:
        return {}
    start = _best_start([*pairs.values()], starts)
    start_s = (start - _IN_THE_HOLD) * SAMPLE_PERIOD_S
    return {uav: _tracking(pair.errors_m(start), start_s) for uav, pair in pairs.items()}


def _paired(path: Samples, position: Floats) -> _Pair:
    """A vehicle that ends on the ground stays there, which its trajectory may too."""
    meant = position_at(path, np.arange(round(path[-1, 0] / SAMPLE_PERIOD_S) + 1) * SAMPLE_PERIOD_S)
    after = meant.shape[1] if position[2, -1] <= 0 else 0
    return _Pair(meant, np.pad(position, ((0, 0), (_IN_THE_HOLD, after)), "edge"))


def _best_start(pairs: list[_Pair], starts: int) -> int:
    """That with the least worst error, without trying each in full.

    The error at any one sample is a lower bound for every start. The start with the lowest bound
    is tried, and its worst sample tightens them all, until that start is as good as its bound.
    """
    bounds_m, best = np.zeros(starts), (np.inf, 0)
    for _ in range(_MOST_ROUNDS):
        start = int(bounds_m.argmin())
        if best[0] <= bounds_m[start] + _CLOSE_ENOUGH_M:
            break
        errors_m = [pair.errors_m(start) for pair in pairs]
        worst = int(np.argmax([each.max() for each in errors_m]))
        best = min(best, (float(errors_m[worst].max()), start))
        there_m = pairs[worst].errors_by_start_m(int(errors_m[worst].argmax()), starts)
        bounds_m = np.maximum(bounds_m, there_m)
    return best[1]


def _tracking(errors_m: Floats, start_s: float) -> Tracking:
    worst = int(errors_m.argmax())
    return Tracking(
        start_s=round(start_s, 2),
        error_m=Peak(value=errors_m[worst], time_s=round(start_s + worst * SAMPLE_PERIOD_S, 2)),
        rms_m=np.sqrt(np.square(errors_m).mean()),
    )
