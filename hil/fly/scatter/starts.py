"""Moves starts without using up the room that a scenario leaves between them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.placement import Point, Uav

_STEP_M = 0.01
"""Starts are rounded to this. One with more digits may be taken for latitude and longitude."""


def reaches_m(scenario: Scenario, start_m: float) -> list[float]:
    """How far each start may move, so that about half of any room around it is left."""
    uavs = scenario.uavs
    rooms_m = (min(_rooms_m(scenario, uavs, uav), default=math.inf) for uav in uavs)
    fitted_m = (min(start_m, round(room_m / 2, 2)) for room_m in rooms_m)
    return [reach_m if reach_m >= 2 * _STEP_M else 0.0 for reach_m in fitted_m]


def moved_uavs(
    scenario: Scenario, reaches_m: Sequence[float], random: np.random.Generator
) -> list[dict[str, Any]]:
    """As `[[uav]]` tables, with a formation's jitter added. A hover's goals move with its start."""
    tables = []
    for uav, reach_m in zip(scenario.uavs, reaches_m, strict=True):
        table = uav.model_dump(mode="json", exclude_none=True)
        tables.append(table)
        if not (reach_m or scenario.formation):
            continue
        axes = 2 if scenario.begin == "ground" else 3
        shift_m = reach_m * _in_a_ball(axes, random)
        shift_m += _jitter_m(scenario) * random.uniform(-1, 1, axes)
        start = [*(uav.start[:axes] + shift_m).round(2).tolist(), *uav.start[axes:]]
        table["start"] = start
        for leg in (table, *table["then"]) if _hovers(uav) else ():
            leg |= {"via": [start] * len(leg["via"])} | ({"goal": start} if "goal" in leg else {})
    return tables


def _rooms_m(scenario: Scenario, uavs: Sequence[Uav], uav: Uav) -> Iterator[float]:
    """What is spare in each direction. Two vehicles share what is between them."""
    jitter_m, require = math.sqrt(3) * _jitter_m(scenario), scenario.require
    if scenario.begin != "ground":
        yield uav.start[2] - jitter_m
    if scenario.fence:
        reach_m = (uav.vehicle or scenario.vehicle).reach_m
        yield float(scenario.fence.zone.room_m(np.array(uav.start))) - reach_m - jitter_m
    for obstacle in scenario.obstacle:
        yield obstacle.distance_m(uav.start) - require.min_clearance_m - jitter_m
    others = [other for other in uavs if other is not uav]
    for start in [each.start for each in others] + [each.start for each in scenario.intruder]:
        yield _spare_m(scenario, uav.start, start) / 2 - jitter_m
    if _hovers(uav):  # Its goal must not move onto another's.
        goals = (other.last_goal for other in others)
        yield from (_spare_m(scenario, uav.start, goal) / 2 for goal in goals if goal)


def _spare_m(scenario: Scenario, here: Point, there: Point) -> float:
    """Beyond the distance that vehicles aim for, if they are that far apart."""
    apart_m, least_m = math.dist(here, there), scenario.require.min_separation_m
    aim_m = 2 * scenario.avoidance.radius_m
    return apart_m - (aim_m if least_m < aim_m <= apart_m else least_m)


def _hovers(uav: Uav) -> bool:
    return set(uav.route) == {uav.start}


def _jitter_m(scenario: Scenario) -> float:
    return scenario.formation.jitter_m if scenario.formation else 0.0


def _in_a_ball(axes: int, random: np.random.Generator) -> Any:
    while math.hypot(*(point := random.uniform(-1, 1, axes))) > 1:
        pass
    return point
