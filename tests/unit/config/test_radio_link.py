"""The keys for the radio link, and what a controller is told of them."""

import pytest

from hil.config.bench import load_bench
from hil.config.controller import load_controller
from hil.config.launch_settings import launch_settings
from hil.config.scenario import load_scenario
from hil.config.serial_budget import needed_baud

UAVS = "[[uav]]\nstart = [0, 0, 5]\n[[uav]]\nstart = [5, 0, 5]\n"
DEATH = '[[event]]\nat_s = 1\nkind = "board-dies"\n'
ORIGIN = {"latitude_deg": 49.410000123456, "longitude_deg": 14.87, "altitude_m": 420}
BOARD = '[[board]]\nname = "{0}"\nkind = "ssh"\nprofile = "host"\nhost = "{0}.example"\n'


@pytest.mark.parametrize(
    ("text", "mistake"),
    [
        ('[radio]\nreports = "rig"\n[fcu]\nown_clock = true', "fcu.own_clock is set"),
        ("[radio]\nposition_noise_m = 1\n[fcu]\nown_origin = true", "set fcu.position_noise_m"),
        ('[radio]\nreports = "own"\nvelocity_noise_mps = 1', "relays unread"),
        (DEATH, "board-dies needs uav"),
        (f"{DEATH}uav = 1\nfor_s = 1", "board-dies has no for_s"),
        (f"{DEATH}uav = 1\n{DEATH}uav = 1", "a board dies twice"),
        (f"{DEATH}uav = 1\n{DEATH}uav = 2", "every board dies"),
        (f"{DEATH.replace('1', '14.6')}uav = 1", "not over by duration_s"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(mistakes, text, mistake):
    (line,) = mistakes(UAVS + text)
    assert mistake in line


def test_an_own_origin_implies_own_reports_also_in_a_scenario_that_was_stored():
    plain = load_scenario("head-on")
    own = plain.changed({"fcu.own_origin": True})
    assert (plain.has_own_reports, own.has_own_reports) == (False, True)
    assert not own.changed({"fcu.own_origin": False}).has_own_reports


@pytest.fixture
def radio_settings(saved):
    """Those that a controller gets beyond what one with no radio does."""

    def told(radio, changes):
        scenario, old = load_scenario("head-on", changes), 'launch = ["fly", "{link}"]'
        new = f'launch = ["fly", "{{link}}", "{radio}"]'
        before, after = (launch_settings(scenario, load_controller(saved(t))) for t in (old, new))
        return dict(after.items() - before.items())

    return told


def test_only_a_controller_with_a_radio_is_told_of_it(radio_settings):
    changes = {
        "fcu.own_origin": True,
        "origin": ORIGIN,
        "radio.rate_hz": 20,
        "begin": "ground",
        "uav": [{"start": [0, 0, 0], "goal": [0, 0, 5]}],
    }
    assert radio_settings("{radio}", changes) == {
        "radio.rate_hz": "20.0",
        "flight.may_arm": "true",
        "origin.latitude_deg": "49.410000123456",
        "origin.longitude_deg": "14.87",
        "origin.altitude_m": "420.0",
    }


def test_a_controller_is_told_to_make_no_reports_when_the_rig_does(radio_settings):
    assert radio_settings("{radio}", {}) == {"radio.rate_hz": "0"}


def test_neighbours_that_come_by_radio_take_none_of_the_serial_line():
    fleet, pair = load_scenario("apcx-10"), load_scenario("head-on")
    assert needed_baud(fleet, by_radio=True) == needed_baud(pair, by_radio=True) < needed_baud(pair)


@pytest.mark.parametrize(
    ("second", "mistake"),
    [
        ("radio_port = 14540", 'radio_port: board 1 has "14540" too'),
        ("udp_port = 9000\nradio_port = 9000", "radio_port: is the same as udp_port"),
    ],
)
def test_each_link_of_a_bench_has_a_port_of_its_own(mistakes, second, mistake):
    text = f"{BOARD.format('a')}udp_port = 14540\n{BOARD.format('b')}{second}"
    (line,) = mistakes(text, load_bench)
    assert mistake in line
