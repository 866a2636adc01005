"""What the binary broadcasts, and what it makes of others' broadcasts, on real sockets."""

import socket
import time

import pytest

from tests.unit.controller import scripted_fleet as fleet
from tests.unit.controller.scripted_fcu import (
    HOVER,
    POSCTL,
    PX4,
    TIMEOUT_S,
    goal,
    heartbeat,
    landed,
    mavlink,
    neighbour,
    state,
)
from tests.unit.controller.scripted_fleet import global_goal, origin, report, system_time

EVERYONE = "127.255.255.255"
HOME = (300, -400, -20)
"""Where the FCU counts from, in the field."""
THERE = (300, -400, -30)
"""Where its usual state puts it."""


class Air:
    """A station on loopback's broadcast address."""

    def __init__(self, wire):
        self._wire, self.address = wire, wire.getsockname()
        self.option = ("--radio", f"udp:{EVERYONE}:{self.address[1]}")

    def send(self, *frames):
        self._wire.sendto(b"".join(frames), self.address)

    def reports(self):
        """Those that have come by now."""
        messages = []
        try:
            while True:
                messages += mavlink.MAVLink(None).parse_buffer(self._wire.recv(2000)) or []
        except BlockingIOError:
            return [m for m in messages if m.get_type() == "UTM_GLOBAL_POSITION"]


@pytest.fixture
def air():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as wire:
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        wire.bind((EVERYONE, 0))
        wire.setblocking(False)
        yield Air(wire)


@pytest.fixture
def placed(launch, air):
    def start(*settings, home=HOME):
        fcu = launch(*air.option, *settings)
        fcu.said(origin(home), system_time(1000), state(1000))
        return fcu

    return start


def test_it_broadcasts_where_it_is_on_the_globe_and_in_unix_time(placed, air):
    placed("radio.rate_hz=100").said(state(1010, (120, 250, -10), (1, -2, 3)))
    sent = air.reports()[-1]
    assert (sent.get_srcSystem(), sent.get_srcComponent()) == (1, 191)
    assert sent.time == pytest.approx(fleet.UNIX_US + 1_010_000, abs=1)
    assert (sent.lat, sent.lon, sent.alt) == pytest.approx(
        fleet.on_the_globe(420, -150, -30), abs=3
    )
    assert (sent.vx, sent.vy, sent.vz, sent.flight_state) == (100, -200, 300, fleet.AIRBORNE)


@pytest.mark.parametrize("rate_hz", [0, 3, 10, 30, 100])
def test_it_broadcasts_at_the_rate_that_it_is_told(placed, air, rate_hz):
    fcu, count = placed(f"radio.rate_hz={rate_hz}"), 0
    for ms in range(1010, 3000, 10):
        fcu.said(state(ms))
        count += len(air.reports())
    assert count == 2 * rate_hz
    assert "Another vehicle" not in fcu.output, "it took its own echo for a twin"


def test_it_tells_the_others_when_they_cannot_count_on_it(placed, air):
    fcu = placed()
    fcu.said(heartbeat(PX4, POSCTL), state(1010))
    fcu.said(landed(True), state(1020))
    assert [m.flight_state for m in air.reports()[-2:]] == [
        fleet.NOT_IN_CONTROL,
        fleet.ON_THE_GROUND,
    ]


def test_a_global_report_and_goal_mean_what_local_ones_do(launch, placed, air):
    fcu, local = placed(), launch()
    local.tick(state(1000))
    expected = local.tick(
        goal((9, 0, -10)), neighbour(2, 950, (4, 0.3, -10), (-10, 0, 0)), state(1010)
    )
    air.send(global_goal((309, -400, -30)), report(2, 950, (304, -399.7, -30), (-10, 0, 0)))
    answer = fcu.tick(state(1010))
    assert answer.active == expected.active > 0
    assert answer.command == pytest.approx(expected.command, abs=0.1)


def test_obstacles_count_from_the_fields_origin(placed):
    field = [f"origin.{key}={value}" for key, value in fleet.FIELD.model_dump().items()]
    wall = "obstacle.0=plane,0,301.5,0,0,-1,0"
    towards_it = state(1010, (0.03, 0, -10), (6, 0, 0))
    assert placed(*field, wall).tick(towards_it).active == 1
    assert placed(wall).tick(towards_it).active == 0


@pytest.mark.parametrize(
    ("given", "words"),
    [([origin()], "No shared time"), ([system_time(1000)], "No global position")],
)
def test_without_an_origin_or_a_time_it_says_so_and_stays_where_it_is(launch, air, given, words):
    fcu = launch(*air.option)
    fcu.send(*given)
    for ms in range(1000, 4200, 10):
        answer = fcu.tick(goal((20, 0, -10)), state(ms))
    assert answer.command == pytest.approx((0, 0, 0, HOVER), abs=0.01)
    assert words in fcu.output
    assert not air.reports()


def test_the_boards_clock_can_stand_in_for_the_fcus(launch, air):
    before_s = time.time()
    launch(*air.option, "radio.clock=board").said(origin(), state(1000))
    assert before_s <= air.reports()[-1].time / 1e6 <= before_s + TIMEOUT_S


@pytest.mark.parametrize(
    ("sent", "words", "known"),
    [
        (report(1, 1000, THERE), "Another vehicle has system id 1 too", 1),
        (report(2, 9000, THERE), "The clock of vehicle 2 is off by 8", 1),
        (report(2, 1000, THERE, flags=1), "Vehicle 2 reports no position", 0),
        (neighbour(2, 1000, (0, 0, -10)), "Local position of vehicle 2 ignored", 0),
    ],
    ids=["twin", "clock", "no position", "local"],
)
def test_a_report_that_is_amiss_gets_a_word(placed, air, sent, words, known):
    fcu = placed()
    air.send(sent)
    assert fcu.tick(state(1010)).neighbours == known
    assert words in fcu.output


def test_nothing_on_the_radio_passes_for_its_fcu(placed, air):
    fcu = placed()
    air.send(heartbeat(PX4, POSCTL, armed=False), state(9000))
    assert fcu.tick(state(1010)).stamp_ms == 1010
