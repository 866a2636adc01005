"""Each vehicle's goal as the flight goes, and when there is nothing left to fly for."""

import math
from collections import Counter, deque

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.empty_flights import hovers_throughout, passing_times_s
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Point, RandomGoals
from hil.world.deaths import deaths_ms
from hil.world.state import Array

_DRAWS = 100
_RECORD_ROUNDING_M = 0.002  # The record must show a via point as reached, too.


class GoalSchedule:
    def __init__(self, scenario: Scenario, starts: Array, random: np.random.Generator) -> None:
        self._scenario = scenario
        self.current = np.array(starts, np.float64)
        self.guided = [
            index for index, uav in enumerate(scenario.uavs) if uav.legs or scenario.random_goals
        ]
        """The vehicles that are given goals. The programs of the others bring their own mission."""
        self._deaths_ms = deaths_ms(scenario)
        legs = [
            (round(1000 * leg.at_s), index, (*leg.via, leg.goal))
            for index, uav in enumerate(scenario.uavs)
            for leg in uav.legs
        ]
        self._legs = deque(() if scenario.random_goals else sorted(legs))
        self._legs_left = Counter(index for _, index, _ in self._legs)
        self._ahead: dict[int, tuple[Point, ...]] = {}
        """For each vehicle that is bound for a via point, the rest of its leg."""
        # One stream each, so that a vehicle gets the same goals however the others fare.
        self._randoms = random.spawn(scenario.count)
        self._unsettled_ms = 1000 * _last_event_s(scenario)
        self._box = scenario.random_goals
        self._settle_ms, self._end_ms = 1000 * scenario.settle_s, round(1000 * scenario.duration_s)
        self._dead: set[int] = set()
        on_their_own = {i for i, uav in enumerate(scenario.uavs) if uav.trajectory or uav.plan}
        self._unguided = set(range(scenario.count)) - set(self.guided) | on_their_own

    def update(self, now_ms: int, positions: Array, crashed: Array) -> list[int]:
        """Moves on to `now_ms`, and gives the vehicles that have a new goal."""
        changed = set() if now_ms else set(self.guided)
        while self._legs and self._legs[0][0] <= now_ms:
            _, index, points = self._legs.popleft()
            self._legs_left[index] -= 1
            self._set_off(index, points)
            changed.add(index)
        for index, death_ms in self._deaths_ms.items():
            if death_ms <= now_ms:
                self._give_up_on(index)
                changed.discard(index)
        if self._ahead:
            self._pass_via_points(positions, changed)
        aways_m = list(map(math.dist, positions.tolist(), self.current.tolist()))
        if box := self._box:
            changed |= {i for i, away_m in enumerate(aways_m) if away_m <= box.reach_m} - self._dead
            for index in changed:
                self.current[index] = self._draw(box, self._randoms[index])
        if box or changed or self._legs or self._any_on_its_way(aways_m, crashed):
            self._unsettled_ms = max(self._unsettled_ms, now_ms)
        return sorted(changed)

    @property
    def has_more_to_give(self) -> bool:
        return bool(self._legs or self._ahead)

    def is_last(self, index: int) -> bool:
        """Whether a vehicle's current goal is the last that it will be given."""
        return not (self._legs_left[index] or index in self._ahead or self._scenario.random_goals)

    def is_over(self, now_ms: int) -> bool:
        settled = now_ms > self._unsettled_ms + self._settle_ms
        return settled or now_ms >= self._end_ms

    def _any_on_its_way(self, aways_m: list[float], crashed: Array) -> bool:
        """Of those that can still fly."""
        for index, away_m in enumerate(aways_m):
            is_bound = away_m > ARRIVAL_RADIUS_M or index in self._ahead or index in self._unguided
            if is_bound and index not in self._dead and not crashed[index]:
                return True
        return False

    def _pass_via_points(self, positions: Array, changed: set[int]) -> None:
        reach_m = self._scenario.require.waypoint_radius_m - _RECORD_ROUNDING_M
        for index, points in list(self._ahead.items()):
            if index not in changed and math.dist(positions[index], self.current[index]) <= reach_m:
                self._set_off(index, points)
                changed.add(index)

    def _give_up_on(self, index: int) -> None:
        self._dead.add(index)
        self._ahead.pop(index, None)
        if self._legs_left.pop(index, 0):
            self._legs = deque(leg for leg in self._legs if leg[1] != index)

    def _set_off(self, index: int, points: tuple[Point, ...]) -> None:
        self.current[index], self._ahead[index] = points[0], points[1:]
        if not self._ahead[index]:
            del self._ahead[index]

    def _draw(self, box: RandomGoals, random: np.random.Generator) -> tuple[float, float, float]:
        clearance_m = self._scenario.avoidance.radius_m
        for _ in range(_DRAWS):
            x, y, z = box.centre + (random.random(3) - 0.5) * box.size_m
            if all(each.distance_m((x, y, z)) > clearance_m for each in self._scenario.obstacle):
                break
        return x, y, z


def _last_event_s(scenario: Scenario) -> float:
    """A flight that ended before this would pass without meeting all that it was set."""
    times_s = [scenario.fcu.reboot_at_s or 0.0, *(end for _, end in scenario.radio.blackouts_s)]
    times_s += [scenario.duration_s] if hovers_throughout(scenario) else []
    times_s += (event.end_s for event in scenario.event)
    for intruder in scenario.intruder:
        times_s += passing_times_s(intruder, (uav.route[-1] for uav in scenario.uavs))
    return max(times_s)
