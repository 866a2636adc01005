"""Which of the points that a vehicle was given it came to."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hil.config.scenario.placement import Point, Uav
from hil.measure.distribution import Floats
from hil.measure.measurements import MissedPoint, Route
from hil.measure.proximity import from_origin
from hil.record.layout import SAMPLE_PERIOD_S


class RouteMeter:
    """Takes one vehicle's trajectory piece by piece."""

    def __init__(self, uav: Uav, via: Sequence[Point], radius_m: float) -> None:
        self._radius_m = radius_m
        self._via = via
        self._reached = 0
        self._via_m = np.full(len(self._via), np.inf)
        """How near it came to each, between reaching the one before and the one after."""
        self._replaced = [(leg.goal, leg.at_s, later.at_s) for leg, later in pairwise(uav.legs)]
        self._replaced_m = np.full(len(self._replaced), np.inf)
        self._end_s = 0.0

    def add(self, start: int, position: Floats) -> None:
        """`position` is [axis, sample]. A piece begins with the last one's last sample."""
        self._end_s = (start + position.shape[1] - 1) * SAMPLE_PERIOD_S
        self._add_via(position)
        for index, (goal, *span_s) in enumerate(self._replaced):
            first, last = (round(time_s / SAMPLE_PERIOD_S) - start for time_s in span_s)
            if first < position.shape[1] and last > 0:
                away_m = _distances_m(goal, position[:, max(first, 0) : last + 1])
                self._replaced_m[index] = away_m.min(initial=self._replaced_m[index])

    def route(self) -> Route:
        passes = [
            MissedPoint(point=point, nearest_m=away_m)
            for point, away_m in zip(self._via, self._via_m, strict=True)
            if away_m < np.inf
        ]
        skipped = [
            MissedPoint(point=goal, nearest_m=away_m)
            for (goal, _, replaced_s), away_m in zip(self._replaced, self._replaced_m, strict=True)
            if self._radius_m < away_m < np.inf and replaced_s <= self._end_s
        ]
        return Route(
            via_reached=self._reached,
            via_missed=next(iter(passes[self._reached :]), None),
            via_furthest=max(passes[: self._reached], key=lambda p: p.nearest_m, default=None),
            goals_skipped=tuple(skipped),
        )

    def _add_via(self, position: Floats) -> None:
        """A point counts only after the one before it."""
        while self._reached < len(self._via):
            away_m = _distances_m(self._via[self._reached], position)
            if not (inside := np.flatnonzero(away_m <= self._radius_m)).size:
                self._via_m[self._reached] = away_m.min(initial=self._via_m[self._reached])
                break
            self._come_by(self._reached - 1, position[:, : inside[0] + 2])
            self._via_m[self._reached] = away_m[inside[0]]
            self._reached, position = self._reached + 1, position[:, inside[0] :]
        self._come_by(self._reached - 1, position)

    def _come_by(self, index: int, position: Floats) -> None:
        if index >= 0:
            away_m = _distances_m(self._via[index], position)
            self._via_m[index] = away_m.min(initial=self._via_m[index])


def _distances_m(point: Point, position: Floats) -> Floats:
    """From each step between two samples, since a fast vehicle may have none near the point."""
    distances_m, _ = from_origin(position - np.reshape(point, (3, 1)))
    return distances_m[:-1]  # The last sample begins no step.
