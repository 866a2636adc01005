"""How far and fast each vehicle flew, and when it arrived."""

import math
from collections.abc import Sequence

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TIPPING_DEG
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Uav
from hil.measure.control import flown_by
from hil.measure.distribution import Floats
from hil.measure.ground import tilt_deg
from hil.measure.measurements import Travel
from hil.measure.proximity import from_origin
from hil.record.fcu import FcuStatus
from hil.record.layout import SAMPLE_PERIOD_S
from hil.record.record import Rows

_SETTLE_SLACK_S = 3 * SAMPLE_PERIOD_S  # The flight loop ends on its own, finer, count.
_TIME_ROUNDING_S = 0.0005
_TIPPED = math.cos(math.radians(TIPPING_DEG / 2))  # One that the ground carries stands upright.


class TravelMeter:
    """Takes one vehicle's trajectory piece by piece."""

    def __init__(
        self,
        scenario: Scenario,
        uav: Uav,
        goals: Rows,
        cut_off_s: float | None = None,
        statuses: Sequence[FcuStatus] = (),
    ) -> None:
        """`goals` are those that it was given. Its speed and tilt count until `cut_off_s`.

        A pilot's tilt does not count.
        """
        self._statuses = statuses
        self._last_sample = None if cut_off_s is None else round(cut_off_s / SAMPLE_PERIOD_S)
        self._scenario = scenario
        self._goal_times_s = goals["time_s"]
        self._goal = goals["position_m"][-1] if goals.size else None
        self._given_last_goal = True
        self._must_arrive = uav.last_goal is not None and cut_off_s is None
        self._only_passes = scenario.end == "landed" and bool(uav.last_goal and uav.last_goal[2])
        self._radius_m = ARRIVAL_RADIUS_M
        if scenario.end == "landed":
            self._radius_m = scenario.require.waypoint_radius_m
        if goals.size and uav.legs and (leg := uav.legs[-1]).via:
            of_leg = np.count_nonzero(self._goal_times_s > leg.at_s - _TIME_ROUNDING_S)
            self._given_last_goal = bool(of_leg > len(leg.via))
            self._goal = np.array(leg.goal, np.float32)
        self._end_s = self._distance_m = self._inside_from_s = 0.0
        self._goal_distance_m: float | None = None
        self._crashed_at_s: float | None = None
        self._top_speed, self._most_tilted = (0.0, 0.0), (1.0, 0.0)
        self._passed_s: float | None = None

    def add(
        self, start: int, position: Floats, velocity: Floats, upright: Floats, believed: Floats
    ) -> None:
        """Vectors are [axis, sample]. A piece begins with the last one's last sample.

        Arrival is judged on `believed`, which is the position with its estimator's error.
        """
        own = slice(None if self._last_sample is None else max(self._last_sample + 1 - start, 0))
        counted = np.where(flown_by("pilot", self._statuses, start, len(upright)), 1, upright)[own]
        if (least := float(counted.min(initial=1))) < self._most_tilted[0]:
            self._most_tilted = (least, (start + int(counted.argmin())) * SAMPLE_PERIOD_S)
        self._end_s = (start + position.shape[1] - 1) * SAMPLE_PERIOD_S
        self._distance_m += float(_length(np.diff(position)).sum())
        speed = _length(velocity)
        if (top := float(speed[own].max(initial=0))) > self._top_speed[0]:
            self._top_speed = (top, (start + int(speed[own].argmax())) * SAMPLE_PERIOD_S)
        wrecked = position[2] <= 0
        if not self._scenario.stays_airborne:
            wrecked &= upright < _TIPPED
        if self._crashed_at_s is None and wrecked.any():
            self._crashed_at_s = (start + int(wrecked.argmax())) * SAMPLE_PERIOD_S
        if self._goal is not None and self._only_passes:
            self._add_passing(start, from_origin(believed - self._goal[:, None])[0])
        elif self._goal is not None:
            self._add_goal_distances(start, _length(believed - self._goal[:, None]))

    def _add_passing(self, start: int, away_m: Floats) -> None:
        """A vehicle that lands afterwards need only come by its goal, once it has been given it."""
        first = max(round(float(self._goal_times_s[-1]) / SAMPLE_PERIOD_S) - start, 0)
        if self._passed_s is None and (since_m := away_m[first:]).size:
            self._goal_distance_m = float(since_m.min(initial=self._goal_distance_m or np.inf))
            if (inside := np.flatnonzero(since_m <= self._radius_m)).size:
                self._passed_s = (start + first + int(inside[0])) * SAMPLE_PERIOD_S

    def _add_goal_distances(self, start: int, away_m: Floats) -> None:
        self._goal_distance_m = float(away_m[-1])
        outside = np.flatnonzero(away_m > self._radius_m)
        if outside.size and (last := int(outside[-1])) < away_m.size - 1:
            share = (away_m[last] - self._radius_m) / (away_m[last] - away_m[last + 1])
            self._inside_from_s = (start + last + float(share)) * SAMPLE_PERIOD_S

    def travel(self) -> Travel:
        chasing = self._scenario.random_goals is not None and self._goal is not None
        end_s = self._end_s if self._last_sample is None else self._last_sample * SAMPLE_PERIOD_S
        spans_s = np.diff(self._goal_times_s, append=end_s)
        return Travel(
            arrival_s=self._arrival_s() if self._must_arrive and not chasing else None,
            goal_distance_m=self._goal_distance_m,
            distance_m=self._distance_m,
            top_speed_mps=self._top_speed[0],
            top_speed_at_s=self._top_speed[1],
            crashed_at_s=self._crashed_at_s,
            goals_reached=spans_s.size - 1 if chasing else None,
            longest_goal_s=float(spans_s.max()) if chasing else None,
            given_last_goal=self._given_last_goal,
            max_tilt_deg=tilt_deg(self._most_tilted[0]),
            max_tilt_at_s=self._most_tilted[1],
        )

    def _arrival_s(self) -> float | None:
        """A vehicle that is only passing through its goal as time runs out has not arrived."""
        if self._goal_distance_m is None or self._goal_distance_m > self._radius_m:
            return None
        if not self._given_last_goal:
            return None
        given_s = float(self._goal_times_s[-1])
        if self._scenario.end == "landed":
            return self._passed_s if self._only_passes else max(self._inside_from_s, given_s)
        if self._inside_from_s <= given_s:
            return given_s
        stayed_s = self._end_s - self._inside_from_s
        return None if stayed_s < self._scenario.settle_s - _SETTLE_SLACK_S else self._inside_from_s


def _length(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt((vectors * vectors).sum(axis=0))
    return lengths
