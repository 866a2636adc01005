"""Each vehicle's goal as the flight goes, and when there is nothing left to fly for."""

import math
from collections import deque

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, RandomGoals
from hil.world.state import Array

_DRAWS = 100


class GoalSchedule:
    def __init__(self, scenario: Scenario, starts: Array, random: np.random.Generator) -> None:
        self._scenario = scenario
        self.current = starts.copy()
        legs = [
            (round(1000 * leg.at_s), index, leg.goal)
            for index, uav in enumerate(scenario.uavs)
            for leg in uav.legs
        ]
        self._legs = deque(() if scenario.random_goals else sorted(legs))
        # One stream each, so that a vehicle gets the same goals however the others fare.
        self._randoms = random.spawn(scenario.count)
        self._unsettled_ms = 1000 * _last_event_s(scenario)

    def update(self, now_ms: int, positions: Array, crashed: Array) -> list[int]:
        """Moves on to `now_ms`, and gives the vehicles that have a new goal."""
        changed = set() if now_ms else set(range(len(positions)))
        while self._legs and self._legs[0][0] <= now_ms:
            _, index, self.current[index] = self._legs.popleft()
            changed.add(index)
        squared = np.square(positions - self.current).sum(axis=1)
        if box := self._scenario.random_goals:
            changed.update((squared <= box.reach_m**2).nonzero()[0].tolist())
            for index in changed:
                self.current[index] = self._draw(box, self._randoms[index])
        if box or changed or self._legs or (squared > ARRIVAL_RADIUS_M**2)[crashed == 0].any():
            self._unsettled_ms = max(self._unsettled_ms, now_ms)
        return sorted(changed)

    def is_over(self, now_ms: int) -> bool:
        settled = now_ms > self._unsettled_ms + 1000 * self._scenario.settle_s
        return settled or now_ms >= round(1000 * self._scenario.duration_s)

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
    for intruder in scenario.intruder:
        if speed_mps := math.hypot(*intruder.velocity_mps):
            goals = np.array([uav.legs[-1].goal for uav in scenario.uavs])
            times_s.extend((goals - intruder.start) @ intruder.velocity_mps / speed_mps**2)
    return max(times_s)
