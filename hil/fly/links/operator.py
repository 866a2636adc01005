"""The person at the ground station, who gives a `{radio}` controller its goals and orders."""

import itertools
from collections.abc import Sequence

from hil.config.scenario import Scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Sender
from hil.mavlink.radio_messages import LAND, TAKE_OFF, GlobalPlace, global_goal_fields, order

_ORDER_PERIOD_MS = 1000
_FIRST_TAKE_OFF_MS = 500
"""A controller on the ground gets its first state at time 0, and then has its FCU to ask."""


def on_the_globe(scenario: Scenario, position_ned: Sequence[float]) -> GlobalPlace:
    origin, (north, east, down) = scenario.origin or DEFAULT_ORIGIN, position_ned
    return GlobalPlace(*origin.degrees_at(east, north), origin.altitude_m - down)


class Operator:
    def __init__(self, scenario: Scenario, uav: int, gives_orders: bool) -> None:
        self._scenario, self._uav, self._gives_orders = scenario, uav, gives_orders
        self._sender, self._sequence = Sender(uav), itertools.count()
        self._ordered_ms: dict[int, int] = {}

    def goal(self, stamp_ms: int, goal_ned: list[float]) -> bytes:
        if not self._scenario.fcu.own_origin:
            return self._sender.goal(stamp_ms, goal_ned)
        fields = global_goal_fields(stamp_ms, on_the_globe(self._scenario, goal_ned), self._uav)
        return self._sender.pack(mavlink.MAVLink_set_position_target_global_int_message, fields)

    def orders(
        self, now_ms: int, goal_ned: list[float], is_last_goal: bool, has_ever_armed: bool
    ) -> list[bytes]:
        """Those that follow a goal. An order never comes without the goal that it is about."""
        is_grounded = self._scenario.begin == "ground" and not has_ever_armed
        wanted = {
            TAKE_OFF: is_grounded and goal_ned[2] < 0 and now_ms >= _FIRST_TAKE_OFF_MS,
            LAND: self._scenario.end == "landed" and is_last_goal,
        }
        frames = []
        for command, is_wanted in wanted.items():
            is_due = now_ms - self._ordered_ms.get(command, -_ORDER_PERIOD_MS) >= _ORDER_PERIOD_MS
            if self._gives_orders and is_wanted and is_due:
                self._ordered_ms[command] = now_ms
                frames.append(order(command, self._uav, next(self._sequence)))
        return frames
