"""The conditions of a field, and which of them a flight met."""

import math
from collections.abc import Callable
from itertools import combinations

from hil.checks.exposure import Exposure
from hil.measure import Measurements
from hil.record import FlightInfo

_CROWD = 20

DOWNWASH, BATTERY, POSITIONING = "downwash", "a battery", "errors of positioning"
WIFI_TAIL = "Wi-Fi's tail of delays"
BY_RADIO = OWN_FRAMES, TAKE_OFF, LANDING = "own origins and clocks", "take-off", "landing"
"""The suite can ask these only of a controller with a radio link."""
TAKE_OVER = "a pilot's take-over"
OF_MISSIONS = STALLED_LINK, LOST_POSITION = "a stalled link", "a lost position"
"""The suite asks these only of a program with a mission."""


def _took_goals(flight: Exposure) -> bool:
    has_goals = any(map(flight.measured_by, ("arrival", "progress")))
    return has_goals and all(uav.takes_goals for uav in flight.info.uavs)


def _met_neighbours(flight: Exposure) -> bool:
    closest_m = flight.measured.min_separation_m
    return closest_m is not None and closest_m <= flight.near_m


def _met_obstacles(flight: Exposure) -> bool:
    nearest = flight.measured.obstacle
    return nearest is not None and nearest.distance_m <= flight.near_m


def _began_close(flight: Exposure) -> bool:
    scenario = flight.scenario
    pairs = combinations((uav.start for uav in scenario.uavs), 2)
    return any(math.dist(*pair) < 2 * scenario.avoidance.radius_m for pair in pairs)


def _on_own_frames(flight: Exposure) -> bool:
    was_relayed = any(uav.radio and uav.radio.delivered for uav in flight.info.uavs)
    return was_relayed and flight.scenario.fcu.own_origin and flight.scenario.fcu.own_clock


def _on_a_radio_with(key: str) -> Callable[[Exposure], object]:
    return lambda flight: flight.used_the_radio and key in flight.scenario.radio.hardships


def _struck_by(kind: str) -> Callable[[Exposure], object]:
    return lambda flight: flight.met_an_event(kind) and flight.noted(kind)


CONDITIONS: dict[str, Callable[[Exposure], object]] = {
    "goals": _took_goals,
    "neighbours": _met_neighbours,
    "an intruder": lambda flight: any(flight.met_intruders()),
    "obstacles": _met_obstacles,
    "a crowd": lambda flight: flight.scenario.count >= _CROWD and _met_neighbours(flight),
    "a close start": _began_close,
    "a neighbour whose board dies": lambda flight: flight.met_an_event("board-dies"),
    TAKE_OFF: lambda flight: flight.measured_by("takeoff"),
    LANDING: lambda flight: flight.measured_by("landed"),
    "a handover": lambda flight: flight.scenario.begin == "handover",
    STALLED_LINK: _struck_by("link-stalls"),
    LOST_POSITION: _struck_by("position-lost"),
    TAKE_OVER: lambda flight: flight.met_an_event("pilot-takes-over"),
    "a limit on tilt": lambda flight: flight.measured_by("max_tilt"),
    "a limit on acceleration": lambda flight: flight.measured_by("max_accel"),
    "wind": lambda flight: flight.scenario.world.wind_mps or flight.scenario.world.gust_mps,
    DOWNWASH: lambda flight: flight.scenario.world.downwash and flight.scenario.count > 1,
    BATTERY: lambda flight: flight.scenario.world.battery_charge,
    POSITIONING: lambda flight: flight.scenario.fcu.positioning != "exact",
    "estimate resets": lambda flight: flight.met_an_event("estimate-reset"),
    OWN_FRAMES: _on_own_frames,
    "stock parameters": lambda flight: flight.scenario.fcu.stock,
    "late commands": lambda flight: flight.scenario.fcu.command_delay_ms and flight.sent_setpoints,
    "an FCU that reboots": lambda flight: flight.noted("reboot"),
    "a slow radio": _on_a_radio_with("delay_ms"),
    "lost reports": _on_a_radio_with("loss"),
    "a radio blackout": _on_a_radio_with("blackouts_s"),
    WIFI_TAIL: _on_a_radio_with("tail_ms"),
}


def conditions_met(info: FlightInfo, measured: Measurements | None) -> tuple[str, ...]:
    """A flight that was never released met none."""
    if not (measured and measured.samples):
        return ()
    flight = Exposure(info, measured)
    return tuple(name for name, was_met in CONDITIONS.items() if was_met(flight))
