"""When the boards die that a scenario kills."""

import math

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS


def deaths_ms(scenario: Scenario) -> dict[int, int]:
    """By each such vehicle's index, the first tick that its board does not live to see."""
    return {
        event.uav - 1: TICK_MS * math.ceil(round(1000 * event.at_s) / TICK_MS)
        for event in scenario.event
        if event.kind == "board-dies" and event.uav
    }
