"""Gives real vehicles a scenario's goals and orders, as in the rig, but a step at a time."""

import ipaddress
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from hil.config.scenario import Scenario
from hil.config.scenario.placement import Point
from hil.errors import InputError
from hil.fly.links.operator import Operator
from hil.mavlink.frames import COMPANION, Parser, mavlink

REPEAT_S = 0.5
_ORDERS_TAKE_OFF_FOR_MS = 2500
"""A vehicle that was not ready must not take off whenever it becomes so."""


class FieldOperator:
    """Step n is each vehicle's nth goal. A vehicle that has no more keeps its last."""

    def __init__(self, scenario: Scenario) -> None:
        if mistake := _why_not(scenario):
            raise InputError(f'scenario "{scenario.name}": {mistake}')
        self._scenario = scenario
        self._operators = [Operator(scenario, uav, True) for uav in range(1, scenario.count + 1)]
        self.steps = max(len(uav.legs) for uav in scenario.uavs)
        self.step = self._began_ms = 0

    def goals(self, step: int) -> list[Point]:
        return [uav.legs[:step][-1].goal for uav in self._scenario.uavs]

    def what_else(self, step: int) -> str:
        """The orders that come with a step's goals, as sentences."""
        takes_off = step == 1 and self._scenario.begin == "ground"
        lands = step == self.steps and self._scenario.end == "landed"
        orders = ["That arms the vehicles, and they take off."] * takes_off
        return " ".join(orders + ["They land at those goals."] * lands)

    def advance(self, now_ms: int) -> None:
        self.step, self._began_ms = self.step + 1, now_ms

    def datagrams(self, now_ms: int) -> Iterator[bytes]:
        """One for each vehicle, so that an order and its goal come together or not at all."""
        if not self.step:
            return
        is_off = self.step > 1 or now_ms - self._began_ms > _ORDERS_TAKE_OFF_FOR_MS
        everyone = zip(self._operators, self._scenario.uavs, self.goals(self.step), strict=True)
        for operator, uav, (east, north, up) in everyone:
            goal = [north, east, -up]
            orders = operator.orders(now_ms, goal, self.step >= len(uav.legs), is_off)
            yield b"".join([operator.goal(0, goal), *orders])


def texts_in(datagram: bytes) -> Iterator[tuple[int, str]]:
    """What controllers say there, with their system ids."""
    for frame in Parser().feed(datagram):
        if (frame.id, frame.component) == (mavlink.MAVLINK_MSG_ID_STATUSTEXT, COMPANION):
            text = frame.fields()[1].partition(b"\0")[0].decode(errors="replace")
            yield frame.system, text.strip()


@contextmanager
def shared_radio(address: str) -> Iterator[socket.socket]:
    """A socket that hears all that is sent to that address, which is also its own."""
    try:
        kind, host, port = address.split(":")
        group, place = ipaddress.IPv4Address(host), (host, int(port))
        if kind != "udp" or not 0 < place[1] < 2**16:
            raise ValueError(address)
    except ValueError:
        raise InputError(
            f"--radio {address}: give udp:ADDRESS:PORT, with an IPv4 broadcast or group address."
        ) from None
    with socket.socket(type=socket.SOCK_DGRAM) as radio:
        radio.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        radio.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        try:
            radio.bind(place)
            if group.is_multicast:
                radio.setsockopt(
                    socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group.packed + bytes(4)
                )
        except OSError as error:
            raise InputError(
                f"--radio {address}: {error.strerror}. Join the vehicles' network, and give its "
                "broadcast address."
            ) from None
        yield radio


def _why_not(scenario: Scenario) -> str | None:
    if scenario.fcu.own_origin and scenario.origin is None:
        return "has no [origin], so its goals are nowhere on your field. Add one."
    if scenario.random_goals or any(uav.waypoints or not uav.legs for uav in scenario.uavs):
        return "only goal and then can be given by hand. Give each vehicle those, and no via."
    return None
