"""From power-on until firmware is ready to arm."""

import math
from collections.abc import Callable, Iterator, Sequence

from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.geography import Origin
from hil.config.scenario.plan import PlanItem
from hil.errors import UnreadyFirmwareError
from hil.fcu.autopilots.description import Autopilot
from hil.fcu.firmware.ground_station import GroundStation
from hil.fcu.firmware.process import Process
from hil.fcu.mission_items import item_message, name_of
from hil.mavlink.frames import FCU, mavlink

LONGEST_BOOT_S = 120
_ASK_EVERY_MS = 500
_REFUSALS = ("PreArm:", "Arm:", "Preflight Fail:", "Arming denied", "Failed check:")
_SAME_PLACE_M = 0.3
_MOST_ASKED = 10


class Boot:
    """Each of its stages yields once a tick."""

    def __init__(
        self, station: GroundStation, process: Process, autopilot: Autopilot, origin: Origin
    ) -> None:
        self._station, self._process = station, process
        self._autopilot, self._origin = autopilot, origin
        self._elapsed_ms = 0
        self.origin_ned = (0.0, 0.0, 0.0)
        """Where the firmware counts from, seen from the scenario's origin."""

    def until_ready(self, place_ned: Sequence[float], own_origin: bool) -> Iterator[None]:
        """In the pilot's mode, which needs a position. Its own origin is that of its first fix."""
        station, mode = self._station, self._autopilot.mode_for("pilot")

        def is_placed() -> bool:
            seen = station.position
            places = (place_ned, (*place_ned[:2], 0))  # A barometer counts from the ground.
            return seen is not None and min(math.dist(seen[1:4], p) for p in places) < _SAME_PLACE_M

        yield from self._until(lambda: station.heartbeat, "sent no heartbeat", lambda: None)
        yield from self._until(lambda: station.has_answered, "answered no request", self._greet)
        yield from self._list_parameters()
        if own_origin:
            yield from self._until(lambda: station.position, "found no position", lambda: None)
        else:
            yield from self._until(is_placed, "found no position from the origin", self._set_origin)
        yield from self._until(
            lambda: station.mode == mode,
            f"did not go into {mode.name}",
            lambda: station.switch_to(mode),
        )
        yield from self._until(lambda: station.may_arm, "was not ready to arm", lambda: None)
        if own_origin:
            yield from self._learn_origin()

    def store(self, kind: int, items: Sequence[PlanItem]) -> Iterator[None]:
        """Uploads one of a plan's lists. Firmware asks again for what does not reach it."""
        station, address, number = self._station, (self._process.uav, FCU), None

        def begin() -> None:
            if number is None:
                count = mavlink.MAVLink_mission_count_message(*address, len(items), kind)
                station.send_of_mission(count)

        station.transfer, began_ms = None, self._elapsed_ms
        while True:
            yield from self._until(lambda: station.transfer, "did not take its plan", begin)
            answer, station.transfer = station.transfer, None
            if answer.get_type() != "MISSION_ACK":
                if answer.seq != number:  # A long plan is no slow boot.
                    self._elapsed_ms = began_ms
                number, first = answer.seq, answer.seq == 0
                told = item_message(items[answer.seq], address, answer.seq, kind, is_current=first)
                station.send_of_mission(told)
            elif answer.type == mavlink.MAV_MISSION_ACCEPTED:
                return
            elif answer.type != mavlink.MAV_MISSION_INVALID_SEQUENCE:
                what = "its plan" if number is None else f"{name_of(items[number])} in its plan"
                result = mavlink.enums["MAV_MISSION_RESULT"][answer.type].name
                raise UnreadyFirmwareError(
                    f"the firmware of uav {address[0]} refused {what}, with {result}. "
                    "Change the plan."
                )

    def _learn_origin(self) -> Iterator[None]:
        station = self._station
        yield from self._until(
            lambda: station.origin,
            "told of no origin",
            lambda: station.command("REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN),
        )
        latitude, longitude, altitude_mm, _ = station.origin
        east, north, _ = self._origin.east_north_and_range_m(latitude / 1e7, longitude / 1e7)
        self.origin_ned = (north, east, self._origin.altitude_m - altitude_mm / 1000)

    def _greet(self) -> None:
        self._station.ask_for_streams()
        self._station.command("REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)

    def _set_origin(self) -> None:
        """ArduPilot takes one only before its first fix, and PX4 only after."""
        origin = self._origin
        place = (1e7 * origin.latitude_deg, 1e7 * origin.longitude_deg, 1e3 * origin.altitude_m)
        self._station.send("SET_GPS_GLOBAL_ORIGIN", self._process.uav, *map(round, place))

    def _list_parameters(self) -> Iterator[None]:
        station, known = self._station, 0

        def ask() -> None:
            nonlocal known
            if station.unlisted is None:
                station.ask("PARAM_REQUEST_LIST")
            elif known == len(station.parameters):
                for number in sorted(station.unlisted)[:_MOST_ASKED]:
                    station.ask("PARAM_REQUEST_READ", b"", number)
            known = len(station.parameters)

        station.unlisted = None
        yield from self._until(lambda: station.unlisted == set(), "listed no parameters", ask)

    def _until(
        self, is_done: Callable[[], object], failure: str, ask: Callable[[], None]
    ) -> Iterator[None]:
        began_ms = self._elapsed_ms
        while not is_done():
            if self._elapsed_ms > 1000 * LONGEST_BOOT_S:
                yield from self._give_up(f"{failure} within {LONGEST_BOOT_S} s")
            if (self._elapsed_ms - began_ms) % _ASK_EVERY_MS == 0:
                ask()
            self._elapsed_ms += TICK_MS
            yield

    def _give_up(self, what: str) -> Iterator[None]:
        self._station.texts.clear()
        self._station.command("RUN_PREARM_CHECKS")
        yield from [None] * (3000 // TICK_MS)
        raise refusal(self._process, what, self._station.texts)


def refusal(process: Process, what: str, texts: Sequence[str] = ()) -> UnreadyFirmwareError:
    """With the firmware's own reasons, if it has given any."""
    if not (reasons := dict.fromkeys(text for text in texts if text.startswith(_REFUSALS))):
        return UnreadyFirmwareError(str(process.failure(what)))
    said = "".join(f"\n  {reason}" for reason in reasons)
    return UnreadyFirmwareError(f"the firmware of uav {process.uav} {what}. It says:{said}")
