"""MAVLink's mission protocol, with each autopilot's habits."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hil.config.scenario.plan import WAYPOINT, PlanItem
from hil.fcu.mission_items import MISSION, NO_FRAME, RALLY, item_message, read_item
from hil.fcu.model.flight_state import FlightState
from hil.fcu.model.mission import rules
from hil.fcu.refusal import Refusal, not_modelled
from hil.fcu.setpoint_forms import ABOVE_HOME, ABOVE_THE_SEA
from hil.mavlink.frames import Frame, mavlink
from hil.mavlink.messages import Sender

NO_ANSWER = -1
"""As a Refusal's result."""

_ACCEPTED: int = mavlink.MAV_MISSION_ACCEPTED
_ERROR: int = mavlink.MAV_MISSION_ERROR
_DENIED: int = mavlink.MAV_MISSION_DENIED
_OUT_OF_ORDER: int = mavlink.MAV_MISSION_INVALID_SEQUENCE
_INT_FRAMES = (mavlink.MAV_FRAME_GLOBAL_INT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)

Address = tuple[int, int]


@dataclass
class _Exchange:
    kind: int
    partner: Address
    heard_s: float
    count: int | None = None
    """Of an upload. None in a download."""
    items: list[PlanItem] = field(default_factory=list)
    current: int | None = None
    asked_s: float = 0.0
    sent: int = 0


class Transfer:
    """What it will not do raises a Refusal, whose result is a MAV_MISSION_RESULT."""

    def __init__(self, fcu: FlightState, sender: Sender) -> None:
        self._fcu, self._mission, self._sender = fcu, fcu.mission, sender
        self._is_px4, self._habits = fcu.autopilot.rules == "px4", fcu.autopilot.transfer
        self._open: _Exchange | None = None
        self._last_number: int | None = None
        """Of the upload that PX4 took last. It confirms that item again."""
        self._asks_for_int = False
        self._time_s = 0.0
        self.answers: dict[str, Callable[[Address, Any], bytes | None]] = {
            "MISSION_COUNT": self._begin_upload,
            "MISSION_ITEM": self._take_item,
            "MISSION_ITEM_INT": self._take_item,
            "MISSION_REQUEST_LIST": self._begin_download,
            "MISSION_REQUEST": self._send_item,
            "MISSION_REQUEST_INT": self._send_item,
            "MISSION_ACK": self._take_ack,
            "MISSION_CLEAR_ALL": self._clear,
            "MISSION_SET_CURRENT": self._set_current,
        }

    @property
    def is_open(self) -> bool:
        return self._open is not None

    def answer(self, frame: Frame, message: Any, time_s: float) -> bytes | None:
        self._time_s = time_s
        return self.answers[frame.name]((frame.system, frame.component), message)

    def ack(self, partner: Address, result: int, kind: int) -> bytes:
        return self._sender.pack(mavlink.MAVLink_mission_ack_message, (*partner, result, kind))

    def when_silent(self, time_s: float) -> bytes | None:
        """Asks again for an item that has not come, and in the end gives up."""
        self._time_s = time_s
        if (exchange := self._open) is None:
            return None
        if time_s - exchange.heard_s > self._habits.timeout_s:
            self._open, cancelled = None, mavlink.MAV_MISSION_OPERATION_CANCELLED
            return None if self._is_px4 else self.ack(exchange.partner, cancelled, exchange.kind)
        is_due = exchange.count and time_s - exchange.asked_s > self._habits.retry_s
        return self._request(exchange) if is_due else None

    def _begin_upload(self, partner: Address, message: Any) -> bytes:
        kind, busy = self._known(message.mission_type), self._open
        may_restart = busy and busy.count and busy.partner == partner
        if busy and not (may_restart and not (self._is_px4 and busy.items)):
            raise self._busy()
        rules.check_count(message.count, self._fcu.autopilot)
        self._open = exchange = _Exchange(kind, partner, self._time_s, message.count)
        return self._go_on(exchange)

    def _take_item(self, partner: Address, message: Any) -> bytes:
        self._asks_for_int = self._is_px4 and message.get_type() == "MISSION_ITEM_INT"
        exchange, kind = self._open, message.mission_type
        if self._is_px4 and not exchange and message.seq == self._last_number:
            return self.ack(partner, _ACCEPTED, kind)
        if not exchange or not exchange.count or kind != exchange.kind:
            raise Refusal("no MISSION_COUNT had begun an upload", _ERROR)
        if partner != exchange.partner:
            raise Refusal("another had begun the upload", NO_ANSWER if self._is_px4 else _DENIED)
        if message.seq != len(exchange.items):
            raise Refusal("it came out of order", NO_ANSWER if self._is_px4 else _OUT_OF_ORDER)
        self._open, item = None, read_item(message)  # A bad item ends the upload.
        if self._is_px4 and not self._asks_for_int and item.frame in _INT_FRAMES:
            reason = f"PX4 takes frame {item.frame} only in a MISSION_ITEM_INT"
            raise Refusal(reason, mavlink.MAV_MISSION_UNSUPPORTED_FRAME)
        rules.check_item(item, kind, self._is_px4)
        self._open, exchange.heard_s = exchange, self._time_s
        exchange.items.append(item)
        exchange.current = message.seq if message.current else exchange.current
        return self._go_on(exchange)

    def _go_on(self, exchange: _Exchange) -> bytes:
        if len(exchange.items) != exchange.count:
            return self._request(exchange)
        self._open = None
        rules.check_list(exchange.items, exchange.kind, self._is_px4)
        self._last_number = len(exchange.items) - 1
        self._mission.store(exchange.kind, exchange.items, exchange.current)
        if exchange.kind == RALLY and exchange.items:
            raise not_modelled("a return to a rally point", _ACCEPTED)
        return self.ack(exchange.partner, _ACCEPTED, exchange.kind)

    def _request(self, exchange: _Exchange) -> bytes:
        exchange.asked_s, request = self._time_s, mavlink.MAVLink_mission_request_message
        if self._asks_for_int:
            request = mavlink.MAVLink_mission_request_int_message
        return self._sender.pack(request, (len(exchange.items), *exchange.partner, exchange.kind))

    def _begin_download(self, partner: Address, message: Any) -> bytes:
        kind = self._known(message.mission_type)
        if self._open and self._open.count:
            raise self._busy(NO_ANSWER)
        if self._is_px4:  # ArduPilot gives any item at any time.
            self._open = _Exchange(kind, partner, self._time_s)
        fields = (len(self._mission.lists[kind]), *partner, kind)
        return self._sender.pack(mavlink.MAVLink_mission_count_message, fields)

    def _send_item(self, partner: Address, message: Any) -> bytes:
        kind, number, exchange = self._known(message.mission_type), message.seq, self._open
        items, as_int = self._mission.lists[kind], message.get_type() == "MISSION_REQUEST_INT"
        if exchange and exchange.count:
            raise self._busy(NO_ANSWER)
        if self._is_px4:
            if not exchange or (exchange.kind, exchange.partner) != (kind, partner):
                raise Refusal("no MISSION_REQUEST_LIST had begun a download", NO_ANSWER)
            if number not in (exchange.sent - 1, exchange.sent) or number >= len(items):
                self._open = None
                raise Refusal("it came out of order", _ERROR)
            exchange.sent, exchange.heard_s, self._asks_for_int = number + 1, self._time_s, as_int
        elif number >= len(items):
            raise Refusal("there is no such item", _OUT_OF_ORDER)
        item = self._as_told(items[number], (kind, number) == (MISSION, 0), as_int)
        is_current = (kind, number) == (MISSION, self._mission.current) and (self._is_px4 or number)
        told = item_message(item, partner, number, kind, is_current=is_current, as_int=as_int)
        return self._sender.pack(type(told), [getattr(told, n) for n in told.ordered_fieldnames])

    def _as_told(self, item: PlanItem, is_first: bool, as_int: bool) -> PlanItem:
        if is_first and not self._is_px4:
            home = self._fcu.places.home_on_globe
            return PlanItem(WAYPOINT, mavlink.MAV_FRAME_GLOBAL, (0, 0, 0, 0), *home)
        if not self._is_px4 or item.frame == NO_FRAME:
            return item
        frames = ABOVE_HOME if item.frame in ABOVE_HOME else ABOVE_THE_SEA
        return item._replace(frame=next(f for f in frames if (f in _INT_FRAMES) == as_int))

    def _take_ack(self, partner: Address, message: Any) -> bytes | None:
        """It ends PX4's download. MAVSDK also sends one, to be asked for the other kind of item."""
        exchange = self._open
        if not (self._is_px4 and exchange and exchange.partner == partner):
            return None
        if exchange.count and message.type == mavlink.MAV_MISSION_UNSUPPORTED:
            self._asks_for_int, exchange.heard_s = not self._asks_for_int, self._time_s
            return self._request(exchange)
        if not exchange.count or message.type == mavlink.MAV_MISSION_OPERATION_CANCELLED:
            self._open = None
        return None

    def _clear(self, partner: Address, message: Any) -> bytes:
        kind, mission, fcu = message.mission_type, self._mission, self._fcu
        is_all = self._is_px4 and kind == mavlink.MAV_MISSION_TYPE_ALL
        kinds = list(mission.lists) if is_all else [self._known(kind)]
        if self._open and (self._is_px4 or self._open.partner != partner):
            raise self._busy(NO_ANSWER)
        is_running = fcu.armed and fcu.mode.role == "mission" and not mission.is_complete
        if is_running and kind == MISSION and not self._is_px4:
            raise Refusal("the mission was being flown", _ERROR)
        self._open = None
        for each in kinds:
            mission.store(each, [])
        return self.ack(partner, _ACCEPTED, kind)

    def _set_current(self, _: Address, message: Any) -> bytes | None:
        if self._is_px4 and self._open:
            raise self._busy(NO_ANSWER)
        if self._mission.is_empty or message.seq >= len(self._mission.items):
            raise Refusal("there is no such item", NO_ANSWER)
        self._mission.go_to(message.seq)
        fields = self._mission.progress(self._fcu.mode.role == "mission")
        return self._sender.pack(mavlink.MAVLink_mission_current_message, fields)

    def _known(self, kind: int) -> int:
        if kind not in self._mission.lists:
            raise Refusal(f"there is no list of type {kind}", mavlink.MAV_MISSION_UNSUPPORTED)
        return kind

    def _busy(self, on_px4: int = _ERROR) -> Refusal:
        return Refusal("another transfer had not ended", on_px4 if self._is_px4 else _DENIED)
