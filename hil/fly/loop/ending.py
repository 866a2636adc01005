"""When a flight is over."""

import math
from collections.abc import Sequence

from hil.config.scenario import Scenario
from hil.fly.loop.companion import Companion
from hil.world.state import VELOCITY
from hil.world.world import World

_TIME_TO_EXIT_S = {"state": 2.0, "own": 10.0}
"""What a program that flies to goals gets beyond `settle_s`, by its pace, to take off again."""

_AT_REST_MPS = 0.3
_GIVEN_UP_AFTER_MS = 8000


class Ending:
    def __init__(self, scenario: Scenario, world: World, companions: Sequence[Companion]) -> None:
        self._scenario, self._world, self._companions = scenario, world, companions
        self._busy_ms, self._end_ms = 0, round(1000 * scenario.duration_s)
        self._stays_airborne = scenario.stays_airborne
        self._patience_s = scenario.settle_s + _TIME_TO_EXIT_S[companions[0].info.pace]
        faults_s = [*(e.end_s for e in scenario.event), *(s for _, s in scenario.radio.blackouts_s)]
        self._stirred_ms = 1000 * max(faults_s) if scenario.require.may_abort else math.inf
        self._is_led = companions[0].info.takes_goals and all(uav.legs for uav in scenario.uavs)

    def has_come(self) -> bool:
        """To be asked after every tick."""
        scenario, goals, now_ms = self._scenario, self._world.goals, self._world.now_ms
        companions = self._companions
        if now_ms >= self._end_ms:
            return True
        if any(each.fault and each.is_past_failsafe for each in companions if each.is_gone):
            return True
        if now_ms > self._stirred_ms and self._is_given_up():
            return True
        if any(map(self._is_adrift, self._world.deaths_ms)):
            self._busy_ms = now_ms
            return False
        if scenario.end == "hover" and goals.is_over(now_ms):
            return not any(e.fcu.status.awaits_program and not e.is_cut_off for e in companions)
        if self._stays_airborne or not all(map(self._is_down, companions)):
            self._busy_ms = now_ms
            return False
        if all(each.is_gone or each.is_cut_off for each in companions):
            return now_ms - self._busy_ms >= 100  # A record needs some samples.
        if not (self._is_led or self._world.plant.crashed.any()):
            return False  # Only a program's exit shows that a mission of its own is over.
        waited_s = (now_ms - self._busy_ms) / 1000
        return not goals.has_more_to_give and waited_s >= self._patience_s

    def _is_given_up(self) -> bool:
        """Whether every vehicle has long been at rest, with no program flying it."""
        states, now_ms = self._world.plant.states, self._world.now_ms
        is_flown = any(each.fcu.status.flown_by == "program" for each in self._companions)
        if is_flown or abs(states[:, VELOCITY]).max() > _AT_REST_MPS:
            self._stirred_ms = now_ms
        return now_ms - self._stirred_ms >= _GIVEN_UP_AFTER_MS

    def _is_adrift(self, index: int) -> bool:
        """Until its pilot has stopped it, a vehicle without a board may still come at another."""
        speed_mps = math.hypot(*self._world.plant.states[index, VELOCITY])
        return self._companions[index].is_cut_off and speed_mps > _AT_REST_MPS

    def _is_down(self, companion: Companion) -> bool:
        """For good, unless its program takes off again."""
        plant, index = self._world.plant, companion.info.uav - 1
        if plant.crashed[index] or companion.is_cut_off:
            return True
        is_done = companion.has_flown or companion.is_gone
        return is_done and not companion.fcu.status.armed and plant.is_on_the_ground(index)
