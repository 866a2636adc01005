"""The safety pilot, who flies a vehicle to a handover and may take it over later."""

import math
from typing import NamedTuple

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.world.state import Array

CLIMB_MPS = 3.0
_SETTLING_S = 9.0  # To spool up, to gather and lose speed, and to come to rest.
_BY_STICKS = 1.6  # On firmware it takes up to so many times as long.


class PilotInput(NamedTuple):
    """What a pilot who has the sticks is doing."""

    fly_to: tuple[float, ...] | None
    """East, north and up, arming and taking off if need be. None to stop and hold."""


def time_to_fly_up_ms(scenario: Scenario) -> int:
    """How long before a handover the pilots arm."""
    height_m = max(uav.start[2] for uav in scenario.uavs)
    time_s = height_m / CLIMB_MPS + _SETTLING_S
    return TICK_MS * round(1000 * time_s * (_BY_STICKS if scenario.fcu.firmware else 1) / TICK_MS)


class Pilots:
    def __init__(self, scenario: Scenario, starts: Array) -> None:
        self._flying_up = [PilotInput(tuple(start)) for start in starts.tolist()]
        self._hands_over = scenario.begin == "handover" or (
            scenario.begin == "airborne" and bool(scenario.fcu.firmware)
        )
        self._spans_ms: list[tuple[int, int, float]] = [
            (index, round(1000 * event.at_s), round(1000 * event.end_s))
            for index in range(scenario.count)
            for event in scenario.events_of(index + 1, "pilot-takes-over")
        ]
        self._spans_ms += [
            (index, round(1000 * event.end_s), math.inf)
            for index in range(scenario.count)
            for event in scenario.events_of(index + 1, "board-dies")
        ]

    def inputs(self, now_ms: int) -> list[PilotInput | None]:
        """For each vehicle. None where the pilot's hands are off."""
        if now_ms < 0 and self._hands_over:
            return list(self._flying_up)
        inputs: list[PilotInput | None] = [None] * len(self._flying_up)
        for index, from_ms, until_ms in self._spans_ms:
            if from_ms <= now_ms < until_ms:
                inputs[index] = PilotInput(None)
        return inputs
