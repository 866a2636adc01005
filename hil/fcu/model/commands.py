"""What the model does on each MAV_CMD, which may come as COMMAND_LONG or as COMMAND_INT."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hil.fcu.autopilots.description import SPEED_KINDS, Role
from hil.fcu.autopilots.px4 import mode_number
from hil.fcu.estimate import Estimate
from hil.fcu.mission_items import NO_PLACE
from hil.fcu.model.control.route import Point
from hil.fcu.model.mission.start import why_not_to_start
from hil.fcu.model.modes import Modes
from hil.fcu.model.parameters import Parameters
from hil.fcu.model.streams import Streams
from hil.fcu.refusal import Refusal, command_name, not_modelled
from hil.fcu.setpoint_forms import ABOVE_HOME, ABOVE_TERRAIN, ABOVE_THE_SEA
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Sender

_FORCE = 21196
_LAST_MAIN_MODE = 11
_DENIED: int = mavlink.MAV_RESULT_DENIED
_ACCEPTED: int = mavlink.MAV_RESULT_ACCEPTED
_NOT_NOW: int = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
_TAKES_OFF_WITHIN_M = 5.0  # For a place further off, PX4 leans over before it has left the ground.


class Order(NamedTuple):
    """A command in either message. Parameters 5 and 6 are in degrees."""

    command: int
    p1: float
    p2: float
    p3: float
    p4: float
    latitude_deg: float
    longitude_deg: float
    p7: float
    frame: int | None
    """None in a COMMAND_LONG."""

    @classmethod
    def of(cls, message: Any) -> "Order":
        first = (message.command, message.param1, message.param2, message.param3, message.param4)
        if message.get_msgId() == mavlink.MAVLINK_MSG_ID_COMMAND_LONG:
            return cls(*first, message.param5, message.param6, message.param7, None)
        is_whole = message.get_msgId() != mavlink.MAVLINK_MSG_ID_MISSION_ITEM
        x, y = (
            math.nan if each == NO_PLACE else each / 1e7 if is_whole else each
            for each in (message.x, message.y)
        )
        return cls(*first, x, y, message.z, message.frame)

    @property
    def name(self) -> str:
        return command_name(self.command)


class Commands:
    """What it will not do raises a Refusal. Messages that a command asks for go in `outbox`."""

    def __init__(
        self,
        modes: Modes,
        parameters: Parameters,
        estimate: Estimate,
        streams: Streams,
        sender: Sender,
    ) -> None:
        self.modes, self._parameters, self._estimate = modes, parameters, estimate
        self._streams = streams
        self._sender, self._is_px4 = sender, modes.autopilot.rules == "px4"
        self.outbox: list[bytes] = []
        self._actions: dict[str, Callable[[Order], None]] = {
            "COMPONENT_ARM_DISARM": self._arm_or_disarm,
            "DO_FLIGHTTERMINATION": self._terminate,
            "DO_SET_MODE": self._set_mode,
            "NAV_TAKEOFF": self._take_off,
            "NAV_LAND": lambda _: self._switch_to("land"),
            "NAV_RETURN_TO_LAUNCH": lambda _: self._switch_to("return"),
            "DO_REPOSITION": self.reposition,
            "DO_CHANGE_SPEED": self._change_speed,
            "MISSION_START": self._start_as_px4 if self._is_px4 else self._start_as_ardupilot,
            "SET_MESSAGE_INTERVAL": self._set_interval,
            "GET_MESSAGE_INTERVAL": self._tell_interval,
            "REQUEST_MESSAGE": lambda order: self._send(streams.name_of(order.p1)),
            "GET_HOME_POSITION": lambda _: self._send("HOME_POSITION"),
            "REQUEST_AUTOPILOT_CAPABILITIES": lambda _: self._send("AUTOPILOT_VERSION"),
        }
        if not self._is_px4:
            self._actions["NAV_LOITER_UNLIM"] = lambda _: self._switch_to("pilot")
            self._actions["CONDITION_YAW"] = self._turn
            self._actions["DO_PAUSE_CONTINUE"] = self._pause_or_continue
            self._actions["DO_SET_MISSION_CURRENT"] = self._set_current
            self._actions["DO_FENCE_ENABLE"] = self._switch_fence

    def obey(self, order: Order) -> None:
        if order.name not in self._actions:
            if order.name in ("DO_PAUSE_CONTINUE", "DO_SET_MISSION_CURRENT"):
                raise Refusal("PX4 has no such command", mavlink.MAV_RESULT_UNSUPPORTED)
            raise not_modelled("it")
        self._actions[order.name](order)

    def set_mode(self, number: int) -> None:
        """By its number in heartbeats."""
        autopilot = self.modes.autopilot
        if (mode := autopilot.mode_numbered(number)) not in autopilot.modes:
            if self._is_px4 and number >> 16 & 0xFF > _LAST_MAIN_MODE:
                raise Refusal(f"PX4 has no {mode.name}", _ACCEPTED)
            raise not_modelled(mode.name, mavlink.MAV_RESULT_FAILED)
        self.modes.switch_to(mode)

    def reposition(self, order: Order) -> None:
        modes, body = self.modes, self.modes.body
        if order.frame is None and not self._is_px4:
            raise Refusal("ArduPilot takes it only as COMMAND_INT", mavlink.MAV_RESULT_UNSUPPORTED)
        mode = modes.autopilot.mode_for("hold" if self._is_px4 else "companion")
        if (
            modes.mode != mode
            and not _whole(order.p2) & mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE
        ):
            raise Refusal(f"the vehicle was in {modes.mode.name}", _DENIED)
        if not modes.armed:
            raise Refusal("the vehicle was disarmed", _DENIED)
        place, height_m = body.place, self._height_m(order)
        if abs(order.latitude_deg) > 90 or abs(order.longitude_deg) > 180:
            raise Refusal("it gave no place on the globe", _DENIED)
        is_given = self._is_px4 or order.latitude_deg or order.longitude_deg
        if is_given and math.isfinite(order.latitude_deg + order.longitude_deg):
            place = self._estimate.true_place_at(order.latitude_deg, order.longitude_deg)
        heading_rad = None
        if self._is_px4 and math.isfinite(order.p4):
            heading_rad = self._estimate.true_heading_rad(order.p4)
        if self._is_px4 and 0 < order.p1 < math.inf:
            self._parameters.set_speed(speed_mps=order.p1)
        height_m = body.height_m if height_m is None else height_m
        zone = modes.fence.crossed_at(Point(place, height_m))
        if zone and not self._is_px4:
            raise Refusal(f"its place was beyond {zone.name}")
        if zone and modes.tuning.fence_action:
            modes.switch_to(mode)
            raise Refusal(f"its place was beyond {zone.name}", _ACCEPTED)
        modes.enter(mode, modes.navigation.go_to(place, height_m, heading_rad))

    def _arm_or_disarm(self, order: Order) -> None:
        if order.p1 not in (0, 1):
            raise Refusal("param1 was neither 0 nor 1", _DENIED)
        if not order.p1:
            self.modes.disarm(forced=order.p2 == _FORCE)
        else:
            self._arm()

    def _arm(self) -> None:
        modes = self.modes
        if modes.armed:
            return
        if (zone := modes.fence.crossed()) and (modes.tuning.fence_action or not self._is_px4):
            result = _NOT_NOW if self._is_px4 else mavlink.MAV_RESULT_FAILED
            raise Refusal(f"the vehicle was beyond {zone.name}", result)
        modes.arm()
        self._send("HOME_POSITION")

    def _start_as_px4(self, order: Order) -> None:
        """It arms too. An item of -1 goes on from the current one."""
        modes, mission = self.modes, self.modes.mission
        if reason := why_not_to_start(modes, modes.fence):
            raise Refusal(reason, _DENIED)
        if not -1 <= order.p1 < len(mission.items):
            raise Refusal("there is no such item", _DENIED)
        self._switch_to("mission")
        self._arm()
        if order.p1 >= 0 and int(order.p1) != mission.current:
            mission.go_to(int(order.p1))

    def _start_as_ardupilot(self, order: Order) -> None:
        if order.p1 or order.p2:
            raise Refusal("ArduPilot takes no first or last item", _DENIED)
        self.modes.launch()

    def _pause_or_continue(self, order: Order) -> None:
        mission, mode = self.modes.mission, self.modes.mode
        if order.p1 not in (0, 1):
            raise Refusal("param1 was neither 0 nor 1", _DENIED)
        if mode.role == "companion":
            raise not_modelled(f"a pause in {mode.name}")
        if mode.role != "mission" or not (order.p1 or mission.may_pause):
            raise Refusal("the vehicle was not on its way to a waypoint")
        mission.is_paused = not order.p1

    def _set_current(self, order: Order) -> None:
        mission = self.modes.mission
        if mission.is_empty or not 0 <= order.p1 < len(mission.items):
            raise Refusal("there is no such item", _DENIED)
        if order.p2 == 1:
            mission.rewind()
        mission.go_to(int(order.p1))

    def _switch_fence(self, order: Order) -> None:
        if order.p1 not in (0, 1) or order.p2:
            raise not_modelled("switching a part of the fence")
        self.modes.fence.is_enabled = bool(order.p1)
        self.modes.fence.build()

    def _terminate(self, order: Order) -> None:
        if not order.p1 > 0.5:
            raise not_modelled("the end of a termination")
        self.modes.disarm(forced=True)

    def _set_mode(self, order: Order) -> None:
        if not _whole(order.p1) & mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED:
            raise not_modelled("a mode with no custom number")
        main, sub = _whole(order.p2), _whole(order.p3)
        self.set_mode(mode_number(main & 0xFF, sub & 0xFF) if self._is_px4 else main)

    def _switch_to(self, role: Role) -> None:
        self.modes.switch_to(self.modes.autopilot.mode_for(role))

    def _take_off(self, order: Order) -> None:
        if not self._is_px4 and order.frame not in (None, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT):
            raise Refusal("ArduPilot wants its altitude in MAV_FRAME_GLOBAL_RELATIVE_ALT", _DENIED)
        modes, height_m, place = self.modes, self._height_m(order), None
        if self._is_px4 and math.isfinite(order.latitude_deg + order.longitude_deg):
            place = self._estimate.true_place_at(order.latitude_deg, order.longitude_deg)
        if self._is_px4 and (refusal := self._why_px4_stays(order, height_m, place)):
            role: Role = "takeoff" if modes.landed else "hold"
            modes.enter(modes.autopilot.mode_for(role), modes.navigation.hold())
            raise refusal
        modes.take_off(height_m, place)

    def _why_px4_stays(
        self, order: Order, height_m: float | None, place: complex | None
    ) -> Refusal | None:
        """It accepts these take-offs, and does not fly them."""
        body = self.modes.body
        if height_m is not None and height_m <= body.height_m:
            why = f"PX4 reads its altitude of {order.p7:g} m from the sea, and was already higher"
            return Refusal(why, _ACCEPTED)
        if place is None or abs(place - body.place) <= _TAKES_OFF_WITHIN_M:
            return None
        if order.latitude_deg or order.longitude_deg:
            return not_modelled(f"a take-off to over {_TAKES_OFF_WITHIN_M:g} m away", _ACCEPTED)
        why = "PX4 takes a latitude and longitude of 0 for a place. Send NaN for both"
        return Refusal(why, _ACCEPTED)

    def _height_m(self, order: Order) -> float | None:
        """PX4 counts from the sea, whatever the frame. ArduPilot counts from home by default."""
        frame = ABOVE_HOME[0] if order.frame is None else order.frame
        if self._is_px4:
            frame = ABOVE_THE_SEA[0]
        elif frame not in (*ABOVE_HOME, *ABOVE_THE_SEA, *ABOVE_TERRAIN):
            raise Refusal(f"frame {frame} is not a global one", _DENIED)
        is_given = math.isfinite(order.p7)
        return self.modes.places.true_height_m(frame, order.p7) if is_given else None

    def _change_speed(self, order: Order) -> None:
        limit = SPEED_KINDS.get(_whole(order.p1))
        if limit is None or not 0 < order.p2 < math.inf:
            raise Refusal("it gave no speed", _DENIED)
        self._parameters.set_speed(**{limit: order.p2})
        self.modes.mission_speeds.pop(limit, None)
        self.modes.driver.change_limits(self._parameters.tuning.setpoint_limits)

    def _turn(self, order: Order) -> None:
        if not 0 <= order.p1 <= 360:
            raise Refusal("its angle was not from 0 to 360")
        heading_rad = self._estimate.true_heading_rad(math.radians(order.p1))
        if order.p4:
            clockwise = math.radians(-order.p1 if order.p3 < 0 else order.p1)
            heading_rad = self.modes.body.heading_rad - clockwise
        self.modes.driver.loops.turn_to(heading_rad)

    def _set_interval(self, order: Order) -> None:
        if not math.isfinite(order.p2):
            raise Refusal("its interval was not finite")
        self._streams.set_interval(self._streams.name_of(order.p1), order.p2)

    def _tell_interval(self, order: Order) -> None:
        interval_us = self._streams.interval_us(order.p1)
        kind = mavlink.MAVLink_message_interval_message
        self.outbox.append(self._sender.pack(kind, (interval_us, _whole(order.p1) & 0xFFFF)))

    def _send(self, name: str) -> None:
        self.outbox.append(self._streams.frame(name))


def _whole(value: float) -> int:
    return int(value) if math.isfinite(value) else 0
