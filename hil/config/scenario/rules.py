"""What makes a scenario impossible to fly, though each of its keys is right by itself."""

import itertools
import math

from hil.config.loading.cross_key_rules import Rule, mistakes_found
from hil.config.scenario.conditions import Limits, Radio
from hil.config.scenario.degrees import degrees_as_metres
from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.placement import Obstacle, Point, Uav
from hil.config.scenario.route_rules import route_files
from hil.config.vehicle import Vehicle

MAX_HANDOVER_HEIGHT_M = 200


def _placement(scenario: ScenarioKeys) -> Rule:
    if bool(scenario.formation) == bool(scenario.uav):
        yield "place the vehicles with either [formation] or [[uav]] tables."


def _kinds_of_vehicle(scenario: ScenarioKeys) -> dict[Vehicle, None]:
    """A wrong [[uav]] table should not hide what is wrong with the scenario's own vehicle."""
    own = [getattr(uav, "vehicle", None) for uav in getattr(scenario, "uav", ())] or [None]
    kinds: list[Vehicle] = [each or scenario.vehicle for each in own]
    return dict.fromkeys(kinds)


def _acceleration(scenario: ScenarioKeys) -> Rule:
    """One that is left out follows the vehicle, once the rest of its table is right."""
    limits = scenario.limits
    is_given = "accel_mps2" in limits.model_fields_set or limits.accel_mps2 != Limits().accel_mps2
    for vehicle in _kinds_of_vehicle(scenario):
        if is_given and limits.accel_mps2 > vehicle.most_thrust_mps2:
            yield (
                f"limits.accel_mps2: {limits.accel_mps2:g} is beyond the vehicle "
                f'"{vehicle.name}", whose thrust gives {vehicle.most_thrust_mps2:.1f}. Lower it, '
                "or name the vehicle as scale.vehicle, which fits the whole scenario to it."
            )


def _wind(scenario: ScenarioKeys) -> Rule:
    for vehicle in _kinds_of_vehicle(scenario):
        if (scenario.world.wind_mps or scenario.world.gust_mps) and not any(vehicle.drag_nspm):
            yield f'world: wind cannot push the vehicle "{vehicle.name}". Give it drag_nspm.'


def _reboot(scenario: ScenarioKeys) -> Rule:
    if (reboot_s := scenario.fcu.reboot_at_s) is not None and reboot_s >= scenario.duration_s:
        yield "fcu.reboot_at_s: is after the end of the flight. Lower it, or raise duration_s."


def _events(scenario: ScenarioKeys) -> Rule:
    for number, event in enumerate(scenario.event, 1):
        if event.end_s >= scenario.duration_s:
            yield f"event {number}: is not over by duration_s. Move it, or raise duration_s."
        if (event.uav or 0) > scenario.count:
            yield f"event {number}: there is no uav {event.uav}. The last is uav {scenario.count}."


def _deaths(scenario: ScenarioKeys) -> Rule:
    dead = [event.uav for event in scenario.event if event.kind == "board-dies"]
    if len(set(dead)) < len(dead):
        yield "event: a board dies twice. Remove one of the two."
    if dead and set(dead) >= set(range(1, scenario.count + 1)):
        yield "event: every board dies, so no controller is left to judge. Spare one vehicle."


def _reports(scenario: ScenarioKeys) -> Rule:
    for key in ("own_origin", "own_clock"):
        if getattr(scenario.fcu, key) and scenario.radio.reports == "rig":
            yield (
                f'radio.reports: "rig" needs one origin and one clock for all, and fcu.{key} is '
                'set. Remove one of them, or set reports = "own".'
            )
    for key in ("position_noise_m", "velocity_noise_mps"):
        is_chosen = getattr(scenario.radio, key) not in (0, Radio.model_fields[key].default)
        if is_chosen and scenario.has_own_reports:
            yield (
                f"radio.{key}: cannot be added to the controllers' own reports, which the rig "
                f"relays unread. Remove it, and set fcu.{key}."
            )


def _landing(scenario: ScenarioKeys) -> Rule:
    if scenario.end == "landed" and scenario.random_goals:
        yield 'end = "landed" cannot be, as [random_goals] never ends. Remove one of them.'


def _aborting(scenario: ScenarioKeys) -> Rule:
    if scenario.require.may_abort and scenario.may_abort_from_s is None:
        yield "require.may_abort: no event or blackout gives a reason to. Add one, or remove it."


def _what_cannot_happen(scenario: ScenarioKeys) -> Rule:
    if not (ruled_out := scenario.cannot_happen):
        return
    world = scenario.world
    is_set = {event.kind.replace("-", "_") for event in scenario.event}
    is_set |= {"wind"} if world.wind_mps or world.gust_mps else set()
    for key in sorted(is_set & ruled_out.model_dump(exclude_none=True).keys()):
        yield f"cannot_happen.{key}: the scenario sets just that. Remove one of them."


def _goal_box(scenario: ScenarioKeys) -> Rule:
    box = scenario.random_goals
    if box and box.centre[2] - box.size_m[2] / 2 <= 0:
        yield "random_goals: the box reaches the ground (z is up). Raise its centre."
    if box and scenario.require.max_stray_m is not None:
        yield "require.max_stray_m needs a route, and [random_goals] has none. Remove one of them."


def _routes(scenario: ScenarioKeys) -> Rule:
    for number, uav in enumerate(scenario.uavs, 1):
        for rule in (_start, _via, _goals, _goal_times):
            yield rule(scenario, f"uav {number}", uav)


def _start(scenario: ScenarioKeys, who: str, uav: Uav) -> Rule:
    what, height_m = f"{who}: start", uav.start[2]
    if scenario.begin != "ground":
        hint = ', or set begin = "ground"' if height_m == 0 else ""
        yield _above_the_ground(what, height_m - _jitter_m(scenario), hint)
    elif height_m:
        yield f'{what} is at a height of {height_m:g} m, and begin = "ground". Make it 0.'
    if scenario.begin == "handover" and height_m > MAX_HANDOVER_HEIGHT_M:
        yield f"{what} is above {MAX_HANDOVER_HEIGHT_M} m, which no pilot flies to. Lower it."
    yield _clear_of_obstacles(scenario, what, uav.start)


def _via(scenario: ScenarioKeys, who: str, uav: Uav) -> Rule:
    for number, point in enumerate(uav.waypoints, 1):
        yield _above_the_ground(f"{who}: via {number}", point[2])
        yield _clear_of_obstacles(scenario, f"{who}: via {number}", point)
    if uav.waypoints and scenario.random_goals:
        yield f"{who}: via would not be flown, as [random_goals] replaces it. Remove one of them."


def _goals(scenario: ScenarioKeys, who: str, uav: Uav) -> Rule:
    goals = [goal for goal in (uav.goal, *(leg.goal for leg in uav.then)) if goal]
    for number, goal in enumerate(goals, 1):
        may_land_there = goal[2] == 0 and number == len(goals)
        if not (may_land_there and scenario.end == "landed"):
            hint = ', or set end = "landed"' if may_land_there else ""
            yield _above_the_ground(f"{who}: goal", goal[2], hint)
        yield _clear_of_obstacles(scenario, f"{who}: goal", goal)


def _goal_times(scenario: ScenarioKeys, who: str, uav: Uav) -> Rule:
    times = [uav.at_s, *(leg.at_s for leg in uav.then)]
    if times != sorted(set(times)) or times[-1] >= scenario.duration_s:
        yield f"{who}: at_s must rise from goal to goal, and stay under duration_s."


def _above_the_ground(what: str, height_m: float, or_else: str = "") -> Rule:
    if height_m <= 0:
        yield f"{what} is on or under the ground (z is up). Raise it{or_else}."


def _clear_of_obstacles(scenario: ScenarioKeys, what: str, place: Point) -> Rule:
    def clear_of(number: int, obstacle: Obstacle) -> Rule:
        if obstacle.distance_m(place) < scenario.require.min_clearance_m:
            yield f"{what} is in obstacle {number}. Move one of them."

    yield from itertools.starmap(clear_of, enumerate(scenario.obstacle, 1))


def _overlaps(scenario: ScenarioKeys) -> Rule:
    if _is_stacked_on_the_ground(scenario):
        yield (
            "formation: has vehicles above each other, which cannot share a spot on the ground. "
            "Begin and end in the air."
        )
        return
    fleets = {"uav": scenario.uavs, "intruder": getattr(scenario, "intruder", ())}
    starts = {
        f"{kind} {number}": each.start
        for kind, fleet in fleets.items()
        for number, each in enumerate(fleet, 1)
        if hasattr(each, "start")  # One wrong start should not hide the overlaps of the others.
    }
    scatter_m = 2 * math.sqrt(2) * _jitter_m(scenario)
    for (first, here), (second, there) in itertools.combinations(starts.items(), 2):
        apart_m = max(math.dist(here, there) - scatter_m, 0)
        if apart_m < scenario.require.min_separation_m:
            if cause := next(mistakes_found(degrees_as_metres(scenario), partial=True), None):
                yield cause
                return
            yield (
                f"{first} and {second} {'may ' if scatter_m else ''}start {apart_m:.2f} m apart, "
                f"under require.min_separation_m = {scenario.require.min_separation_m:g}. "
                "Spread them out."
            )
            if scenario.formation:  # one pair stands for the many that are alike
                return


def _is_stacked_on_the_ground(scenario: ScenarioKeys) -> bool:
    formation = scenario.formation
    if not formation or (scenario.begin != "ground" and scenario.end != "landed"):
        return False
    return len({uav.start[:2] for uav in formation.uavs()}) < formation.count


def _jitter_m(scenario: ScenarioKeys) -> float:
    return scenario.formation.jitter_m if scenario.formation else 0.0


RULES = (
    _placement,
    _acceleration,
    _wind,
    _reboot,
    _events,
    _deaths,
    _reports,
    _landing,
    _goal_box,
    _routes,
    route_files,
    _aborting,
    _what_cannot_happen,
    _overlaps,
)
