"""Mission items as MAVLink carries them, and the order in which an FCU flies them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from hil.config.scenario import Scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.config.scenario.plan import DO_JUMP, WAYPOINT, PlanItem
from hil.fcu.refusal import command_name
from hil.mavlink.frames import mavlink

MISSION: int = mavlink.MAV_MISSION_TYPE_MISSION
FENCE: int = mavlink.MAV_MISSION_TYPE_FENCE
RALLY: int = mavlink.MAV_MISSION_TYPE_RALLY
NO_FRAME: int = mavlink.MAV_FRAME_MISSION
NO_PLACE = 2**31 - 1

WITH_A_PLACE = frozenset(
    f"NAV_{name}"
    for name in (
        *("WAYPOINT", "SPLINE_WAYPOINT", "TAKEOFF", "LAND", "VTOL_TAKEOFF", "VTOL_LAND"),
        *("LOITER_UNLIM", "LOITER_TIME", "LOITER_TURNS", "LOITER_TO_ALT"),
    )
)
_FARTHEST_AHEAD = 20_000


def name_of(item: PlanItem) -> str:
    return command_name(item.command)


def read_item(message: Any) -> PlanItem:
    """From a MISSION_ITEM or a MISSION_ITEM_INT."""
    x, y = message.x, message.y
    if message.get_msgId() == mavlink.MAVLINK_MSG_ID_MISSION_ITEM_INT:
        x, y = (math.nan if each == NO_PLACE else each / _scale(message.frame) for each in (x, y))
    given = (message.param1, message.param2, message.param3, message.param4, x, y, message.z)
    *params, x, y, z = (each if math.isfinite(each) else None for each in given)
    return PlanItem(
        message.command, message.frame, tuple(params), x, y, z, bool(message.autocontinue)
    )


def item_message(
    item: PlanItem,
    address: tuple[int, int],
    number: int,
    kind: int,
    *,
    is_current: bool = False,
    as_int: bool = True,
) -> Any:
    given = (*item.params, item.latitude_deg, item.longitude_deg, item.altitude_m)
    *params, x, y, z = (math.nan if each is None else each for each in given)
    message = mavlink.MAVLink_mission_item_message
    if as_int:
        message = mavlink.MAVLink_mission_item_int_message
        scaled = (each * _scale(item.frame) for each in (x, y))
        x, y = (round(each) if abs(each) < NO_PLACE else NO_PLACE for each in scaled)
    head = (*address, number, item.frame, item.command, is_current, item.autocontinue)
    return message(*head, *params, x, y, z, kind)


def _scale(frame: int) -> float:
    return 1.0 if frame == NO_FRAME else 1e7


def lists_of_plan(scenario: Scenario, uav: int) -> dict[int, list[PlanItem]]:
    """What a ground station uploads of a vehicle's plan, by MAV_MISSION_TYPE."""
    own = scenario.uavs[uav - 1]
    if not own.plan:
        return {}
    start = (scenario.origin or DEFAULT_ORIGIN).degrees_at(*own.start[:2])
    fitted = _for_ardupilot if scenario.fcu.autopilot == "ardupilot" else _for_px4
    lists = {FENCE: list(own.plan.fence), MISSION: list(fitted(own.plan.items, start))}
    return {kind: items for kind, items in lists.items() if items}


def _for_ardupilot(items: Sequence[PlanItem], start: tuple[float, float]) -> Iterator[PlanItem]:
    """It keeps item 0 for home, and leaves open what is 0."""
    if items:
        yield PlanItem(WAYPOINT, mavlink.MAV_FRAME_GLOBAL, (0, 0, 0, 0), *start, 0)
    for item in items:
        params = tuple(each or 0 for each in item.params)
        place = (item.latitude_deg or 0, item.longitude_deg or 0, item.altitude_m or 0)
        yield PlanItem(item.command, item.frame, params, *place, item.autocontinue)


def _for_px4(items: Sequence[PlanItem], start: tuple[float, float]) -> Iterator[PlanItem]:
    """It counts from 0, takes 0° for a place, and wants no frame on an item that has no place."""
    place: tuple[float | None, float | None] = start
    level: tuple[int, float | None] | None = None
    for item in items:
        if (name := name_of(item)) in WITH_A_PLACE:
            if item.latitude_deg or item.longitude_deg:
                place = item.latitude_deg, item.longitude_deg
            if item.altitude_m or not level or name == "NAV_LAND":
                level = item.frame, item.altitude_m or 0
            yield PlanItem(item.command, level[0], item.params, *place, level[1], item.autocontinue)
        elif item.command == DO_JUMP:
            params = (max((item.params[0] or 0) - 1, 0), *item.params[1:])
            yield item._replace(frame=NO_FRAME, params=params)
        else:
            yield item if name == "DO_SET_ROI_LOCATION" else item._replace(frame=NO_FRAME)


def as_flown(items: Sequence[PlanItem], number: int, jumps: Counter[int]) -> Iterator[int]:
    """The numbers of the items from that one on. It takes each jump, and counts it in `jumps`."""
    for _ in range(_FARTHEST_AHEAD):
        if not 0 <= number < len(items):
            return
        if (item := items[number]).command != DO_JUMP:
            yield number
        elif not 0 <= (repeats := item.params[1] or 0) <= jumps[number]:
            jumps[number] += repeats > 0
            number = int(item.params[0] or 0) - 1
        number += 1


def ends_on_the_ground(items: Sequence[PlanItem], number: int, is_px4: bool) -> bool:
    """If it is flown from that item on, with no further word from the program."""
    is_down, jumps, seen = False, Counter[int](), set[tuple[int, int]]()
    # One round of a loop shows as much as all of them.
    once = [
        item._replace(params=(item.params[0], min(item.params[1] or 0, 1)))
        if item.command == DO_JUMP
        else item
        for item in items
    ]
    for each in as_flown(once, number, jumps):
        if (key := (each, jumps.total())) in seen:
            return False
        seen.add(key)
        if (name := name_of(items[each])) in WITH_A_PLACE:
            is_down = name == "NAV_LAND"
        if name == "NAV_RETURN_TO_LAUNCH" or (is_down and not is_px4):  # ArduPilot disarms.
            return True
        if name == "NAV_LOITER_UNLIM" or (is_px4 and not items[each].autocontinue):
            break
    return is_down
