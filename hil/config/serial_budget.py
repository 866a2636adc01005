"""How much of a serial line a scenario needs."""

import math

from hil.config.controller import Controller
from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS

BITS_PER_BYTE = 10  # 8N1
NEIGHBOUR_BYTES = 40
ANSWER_BYTES = 51 + 68  # the command and the telemetry
SLOW_BYTES_PER_S = 21 + 2 * 65  # a heartbeat, and the goal twice
PX4_OTHER_BYTES_PER_S = 30 * 40 + 50 * 44  # its position and attitude streams
STATUS_BYTES_PER_S = 8000  # all else that it streams unasked
SETPOINT_BYTES = 65


def state_bytes(scenario: Scenario) -> int:
    return 40 + 44 if scenario.fcu.autopilot == "ardupilot" else 244


def needed_baud(
    scenario: Scenario, controller: Controller | None = None, by_radio: bool = False
) -> int:
    """The least baud that carries the traffic to one controller, rounded up to a thousand.

    With `by_radio`, the neighbours come on another link.
    """
    neighbours = scenario.count + len(scenario.intruder) - 1
    radio = neighbours * NEIGHBOUR_BYTES * scenario.radio.rate_hz
    if by_radio or (controller and "neighbours" not in controller.abilities):
        radio = 0
    if controller and controller.own_rate_hz:  # The FCU fits its streams to half of the line.
        return _baud(max(2 * (radio + SLOW_BYTES_PER_S), controller.own_rate_hz * SETPOINT_BYTES))
    own = max(state_bytes(scenario), ANSWER_BYTES) * 1000 / TICK_MS
    rest = SLOW_BYTES_PER_S + (PX4_OTHER_BYTES_PER_S if scenario.fcu.autopilot == "px4" else 0)
    if scenario.fcu.autopilot != "ardupilot":
        rest += STATUS_BYTES_PER_S
    return _baud(own + radio + rest)


def _baud(bytes_per_s: float) -> int:
    return math.ceil(bytes_per_s * BITS_PER_BYTE / 1000) * 1000


def wire_time_ms(scenario: Scenario, baud: int, own_pace: bool = False) -> float:
    """What a state and its answer, or a setpoint, spend on the line. Neighbours go between."""
    size = SETPOINT_BYTES if own_pace else state_bytes(scenario) + ANSWER_BYTES
    return size * BITS_PER_BYTE * 1000 / baud
