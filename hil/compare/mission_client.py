"""A script's side of the mission protocol."""

import math
from collections.abc import Sequence
from typing import Any

from hil.compare.probe import Probe
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.config.scenario.plan import PlanItem
from hil.fcu.mission_items import MISSION, NO_FRAME, item_message
from hil.mavlink.frames import FCU, mavlink

_UNASKED = ("MISSION_CURRENT", "MISSION_ITEM_REACHED")
_ANSWER_S = 0.2


def item(probe: Probe, name: str, *params: float, at: Sequence[float] = ()) -> PlanItem:
    """`at` is north and east of the origin, and above home."""
    yaw = None if at and probe.is_px4 else 0
    command, padded = getattr(mavlink, f"MAV_CMD_{name}"), (*(*params, 0, 0, 0)[:3], yaw)
    if not at:
        return PlanItem(command, NO_FRAME, padded, 0, 0, 0)
    place = (probe.scenario.origin or DEFAULT_ORIGIN).degrees_at(at[1], at[0])
    return PlanItem(command, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, padded, *place, at[2])


def ask(probe: Probe, name: str, *fields: int) -> str:
    """Sends the message MISSION_`name`, and gives the answer in words."""
    kind = getattr(mavlink, f"MAVLink_mission_{name.lower()}_message")
    return answer_to(probe, kind(1, FCU, *fields))


def send_item(probe: Probe, sent: PlanItem, number: int, kind: int = MISSION, **how: bool) -> str:
    message = item_message(sent, (1, FCU), number, kind, is_current=number == 0, **how)
    return answer_to(probe, message)


def upload(probe: Probe, items: Sequence[PlanItem], kind: int = MISSION) -> str:
    """Gives the answer that ends it. ArduPilot gets an item for home first."""
    if kind == MISSION and not probe.is_px4:
        items = [item(probe, "NAV_WAYPOINT", at=(0, 0, 0)), *items]
    answer = ask(probe, "COUNT", len(items), kind)
    for number, each in enumerate(items):
        if answer.startswith("MISSION_REQUEST"):
            answer = send_item(probe, each, number, kind)
    probe.fly(0.5)
    return answer


def answer_to(probe: Probe, message: Any) -> str:
    probe.heard.clear()
    probe.send(message)
    probe.fly(_ANSWER_S)
    return _in_words(answers(probe)[-1]) if answers(probe) else "no answer"


def answers(probe: Probe) -> list[Any]:
    frames = (each.frame for each in probe.heard if each.frame.name not in _UNASKED)
    return [frame.message() for frame in frames if frame.name.startswith("MISSION_")]


def _in_words(message: Any) -> str:
    if (name := message.get_type()) == "MISSION_ACK":
        return str(mavlink.enums["MAV_MISSION_RESULT"][message.type].name)
    if name == "MISSION_COUNT":
        return f"{message.count} items"
    if name.startswith("MISSION_REQUEST"):
        return f"{name} {message.seq}"
    altitude = f"{math.floor(message.z + 0.5)} m in frame {message.frame}"
    return f"{name} {message.seq}: command {message.command}, {altitude}"
