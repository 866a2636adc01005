"""How much of a serial line a scenario needs."""

import math

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS

BITS_PER_BYTE = 10  # 8N1
NEIGHBOUR_BYTES = 40
ANSWER_BYTES = 51 + 68  # the command and the telemetry
SLOW_BYTES_PER_S = 21 + 2 * 65  # a heartbeat, and the goal twice
PX4_OTHER_BYTES_PER_S = 30 * 40 + 50 * 44  # its position and attitude streams


def state_bytes(scenario: Scenario) -> int:
    return 40 + 44 if scenario.fcu.autopilot == "ardupilot" else 244


def needed_baud(scenario: Scenario) -> int:
    """The least baud that carries the traffic to one controller, rounded up to a thousand."""
    neighbours = scenario.count + len(scenario.intruder) - 1
    radio = neighbours * NEIGHBOUR_BYTES * scenario.radio.rate_hz
    own = max(state_bytes(scenario), ANSWER_BYTES) * 1000 / TICK_MS
    rest = SLOW_BYTES_PER_S + (PX4_OTHER_BYTES_PER_S if scenario.fcu.autopilot == "px4" else 0)
    return math.ceil((own + radio + rest) * BITS_PER_BYTE / 1000) * 1000


def wire_time_ms(scenario: Scenario, baud: int) -> float:
    """What a state and its answer spend on the line. Neighbours travel between ticks."""
    return (state_bytes(scenario) + ANSWER_BYTES) * BITS_PER_BYTE * 1000 / baud
