"""What makes a scenario's trajectories, plans and fences contradict the rest of it."""

from collections.abc import Iterator

import numpy as np

from hil.config.loading.cross_key_rules import Rule
from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.placement import Uav

_OFF_THE_GROUND_M = 0.1
_SHIFT = "Give it as x east, y north and z up, or move it with trajectory_shift_m."


def route_files(scenario: ScenarioKeys) -> Rule:
    for number, uav in enumerate(scenario.uav, 1):
        for rule in (_trajectory, _plan, _both):
            yield rule(scenario, number, uav)


def outside_the_fence(scenario: ScenarioKeys) -> Iterator[str]:
    """A vehicle that starts outside could only fail. A record of such a flight still opens."""
    vehicles = scenario.vehicles
    for number, uav in enumerate(scenario.uavs, 1):
        reach_m = vehicles[number - 1].reach_m
        for zone in scenario.zones_of(number):
            if zone._replace(floor_m=-np.inf).room_m(np.array(uav.start)) < reach_m:
                yield (
                    f"uav {number}: start is not within {zone.name}, with the {reach_m:.2f} m that "
                    "its propellers reach. Move one of them."
                )


def _trajectory(scenario: ScenarioKeys, number: int, uav: Uav) -> Rule:
    if (path := uav.path) is None:
        if uav.trajectory_shift_m:
            yield f"uav {number}: trajectory_shift_m has no trajectory to move. Remove it."
        return
    who, span_s, heights_m = f"uav {number}: trajectory", path[-1, 0], path[:, 3]
    if span_s > scenario.duration_s:
        yield (
            f"{who} takes {span_s:,.1f} s, and duration_s is {scenario.duration_s:g}. Raise that, "
            "with time to take off and land. If its times are not seconds, say so, as in t_ms."
        )
    if heights_m.min() < -_OFF_THE_GROUND_M:
        yield f"{who} goes {-heights_m.min():.2f} m under the ground. {_SHIFT}"
    elif heights_m.max() < _OFF_THE_GROUND_M:
        yield f"{who} never leaves the ground. {_SHIFT}"


def _plan(scenario: ScenarioKeys, number: int, uav: Uav) -> Rule:
    if not uav.plan:
        return
    if uav.plan.items and (uav.via or uav.then):
        yield f"uav {number}: its plan has the points to reach. Remove via and then."
    try:
        scenario.waypoints_of(number)
        scenario.zones_of(number)
    except ValueError as error:
        yield f"uav {number}: plan: {uav.plan.name}: {str(error).rstrip('.')}."


def _both(scenario: ScenarioKeys, number: int, uav: Uav) -> Rule:
    for key in ("trajectory", "plan"):
        if getattr(uav, key) is None:
            continue
        who = f"uav {number}: {key}"
        if scenario.random_goals:
            yield f"{who} would not be flown, as [random_goals] replaces it. Remove one of them."
        if scenario.scale:
            yield f"{who} cannot be scaled. Remove [scale], and name the vehicle as vehicle."
        if scenario.require.max_stray_m is not None and not uav.legs:
            yield f"{who} has a check of its own. Remove require.max_stray_m."
