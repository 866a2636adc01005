"""Finds what would let a scenario pass without asking what it seems to ask.

These are no rules of the file, so that a record of such a flight still opens.
"""

import math
from collections.abc import Iterable, Iterator

from hil.config.scenario.degrees import degrees_as_metres
from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Intruder, Point
from hil.config.scenario.route_rules import outside_the_fence
from hil.errors import InputError

_ROUNDING_M = 1e-7
_USUAL_SETTLE_S = ScenarioKeys.model_fields["settle_s"].default


def refuse_if_misread(scenario: ScenarioKeys) -> None:
    """Raises InputError for a scenario that cannot mean what it says."""
    rules = (_hover, _random_goals, _flight_time, _resets, _radio, _intruders, outside_the_fence)
    found = list(degrees_as_metres(scenario)) or [line for rule in rules for line in rule(scenario)]
    refuse_to_fly(scenario, found)


def refuse_to_fly(scenario: ScenarioKeys, mistakes: Iterable[str]) -> None:
    if lines := [f'scenario "{scenario.name}": {line}' for line in mistakes]:
        raise InputError("\n".join(lines))


def hovers_throughout(scenario: ScenarioKeys) -> bool:
    """With nowhere to go and no `settle_s`, a flight lasts until `duration_s`."""
    return _only_hovers(scenario) and scenario.settle_s == _USUAL_SETTLE_S


def passing_times_s(intruder: Intruder, points: Iterable[Point]) -> list[float]:
    """When it is nearest to each point. Nothing, if it stands still."""
    velocity = intruder.velocity_mps
    if not (squared_speed := sum(v * v for v in velocity)):
        return []
    return [
        sum((p - s) * v for p, s, v in zip(point, intruder.start, velocity, strict=True))
        / squared_speed
        for point in points
    ]


def _longest_move_m(scenario: ScenarioKeys) -> float:
    return max(math.dist(uav.start, point) for uav in scenario.uavs for point in uav.route)


def _only_hovers(scenario: ScenarioKeys) -> bool:
    if not scenario.stays_airborne or not all(uav.last_goal for uav in scenario.uavs):
        return False
    if any(uav.trajectory or uav.plan for uav in scenario.uavs):
        return False
    stays = not scenario.random_goals and _longest_move_m(scenario) <= ARRIVAL_RADIUS_M
    return stays and not any(any(each.velocity_mps) for each in scenario.intruder)


def _hover(scenario: ScenarioKeys) -> Iterator[str]:
    if not _only_hovers(scenario):
        return
    if _longest_move_m(scenario) > _ROUNDING_M:
        yield (
            f"no goal is over {ARRIVAL_RADIUS_M:g} m from its start, so every vehicle would arrive "
            "without flying. Give goals in metres, or as tables of latitude_deg, longitude_deg and "
            "height_m. For a hover, make each goal equal to its start."
        )
    if scenario.duration_s < scenario.settle_s != _USUAL_SETTLE_S:
        yield (
            f"settle_s: a hover of {scenario.settle_s:g} s would be ended by duration_s = "
            f"{scenario.duration_s:g}. Raise that."
        )


def _random_goals(scenario: ScenarioKeys) -> Iterator[str]:
    if (box := scenario.random_goals) and math.hypot(*box.size_m) / 2 <= box.reach_m:
        yield (
            f"random_goals: every goal is within reach_m = {box.reach_m:g} of the box's centre, "
            "so a vehicle would reach them all without flying. Raise size_m, or lower reach_m."
        )


def _flight_time(scenario: ScenarioKeys) -> Iterator[str]:
    if scenario.require.max_flight_time_s is None:
        return
    key = "require.max_flight_time_s: could not be checked"
    living = (uav for n, uav in enumerate(scenario.uavs, 1) if scenario.board_dies_s(n) is None)
    if scenario.random_goals:
        yield f"{key}, as random goals have no last arrival. Remove it."
    elif not any(uav.last_goal for uav in living):
        yield f"{key}, as no vehicle has a goal to arrive at. Give one, or use duration_s."


def _resets(scenario: ScenarioKeys) -> Iterator[str]:
    if scenario.random_goals or scenario.require.max_stray_m is not None:
        return
    for number in range(1, scenario.count + 1):
        if scenario.events_of(number, "estimate-reset") and not scenario.has_a_route(number):
            yield (
                f"uav {number}: nothing would show where an estimate-reset takes it. Give it a "
                "goal or via points, or set require.max_stray_m."
            )


def _radio(scenario: ScenarioKeys) -> Iterator[str]:
    radio = scenario.radio
    if not scenario.has_company:
        for key in radio.faults:
            yield (
                f"radio.{key}: would never be met, as one vehicle has nobody to hear, and goals "
                "are never lost. Remove it, or add a vehicle or an intruder."
            )
        return
    for from_s, to_s in radio.blackouts_s:
        blackout = f"radio.blackouts_s: [{from_s:g}, {to_s:g}]"
        if from_s >= scenario.duration_s:
            yield (
                f"{blackout} begins after the flight's end, at duration_s = "
                f"{scenario.duration_s:g}. Give it in seconds, or raise duration_s."
            )
        elif round((to_s - from_s) * radio.rate_hz, 6) < 1:
            yield (
                f"{blackout} may fall between two reports, at radio.rate_hz = {radio.rate_hz:g}. "
                f"Make it last {1 / radio.rate_hz:g} s or more."
            )


def _intruders(scenario: ScenarioKeys) -> Iterator[str]:
    if scenario.random_goals or not all(uav.legs for uav in scenario.uavs):
        return  # Only the flight will show where the vehicles go.
    points = [point for uav in scenario.uavs for point in uav.route]
    for number, intruder in enumerate(scenario.intruder, 1):
        times_s = passing_times_s(intruder, points)
        if times_s and max(times_s) < 0:
            yield f"intruder {number}: flies away from every vehicle. Turn its velocity_mps round."
        elif times_s and min(times_s) > scenario.duration_s:
            yield (
                f"intruder {number}: comes by at {min(times_s):.0f} s, after duration_s = "
                f"{scenario.duration_s:g}. Start it nearer, or raise duration_s."
            )
