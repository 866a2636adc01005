"""Stored missions on the model. `tests/unit/compare` holds their details to real firmware."""

import math
from collections import Counter
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.errors import InputError
from hil.fcu.firmware.known_mission import KnownMission
from hil.fcu.mission_items import as_flown, ends_on_the_ground, item_message, read_item
from hil.mavlink.frames import Parser, encode, mavlink
from tests.synthetic.scripted_flight import ACCEPTED, ScriptedFlight, item

BOTH = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
UP, BACK = item("NAV_TAKEOFF", 0, 0, 4), item("NAV_RETURN_TO_LAUNCH")
AWAY, DOWN = item("NAV_WAYPOINT", 20, 0, 4), item("NAV_LAND", 20, 10, 0)
WAYPOINTS = """QGC WPL 110
0 1 0 16 0 0 0 0 47.397742 8.545594 488 1
1 0 3 22 0 0 0 0 0 0 5 1
2 0 3 16 0 0 0 0 47.3978319 8.545594 5 1
3 0 3 {command} 0 0 0 0 47.3978319 8.5457265 0 1
4 0 3 177 2 1 0 0 0 0 0 1
5 0 3 20 0 0 0 0 0 0 0 1
"""


def with_plan(autopilot, folder, command=16):
    (folder / "a.waypoints").write_text(WAYPOINTS.format(command=command))
    return ScriptedFlight(autopilot, **{"uav.1.plan": str(folder / "a.waypoints")})


def jump(to, repeats):
    return item("DO_JUMP", params=(to, repeats))


@BOTH
def test_a_plan_in_mission_planners_form_is_stored_and_waits_for_its_start(autopilot, tmp_path):
    flight = with_plan(autopilot, tmp_path).fly(2)
    assert flight.position == [0, 0, 0]
    heard = flight.start_mission().hear(80)
    first = 0 if autopilot == "px4" else 1
    reached = [each.seq - first for each in heard["MISSION_ITEM_REACHED"]]
    assert reached[:5] == [0, 1, 2, 1, 2]
    assert max(flight.nearest_m([0, 10, 5]), flight.nearest_m([10, 10, 5])) < 2
    assert flight.fly_until_disarmed().position == pytest.approx([0, 0, 0], abs=0.1)
    assert flight.ignored == []


def test_a_plan_that_the_autopilot_would_refuse_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"uav 1: its FCU would refuse .* no NAV_SPLINE_WAYPOINT"):
        with_plan("px4", tmp_path, mavlink.MAV_CMD_NAV_SPLINE_WAYPOINT)


@BOTH
def test_it_keeps_to_its_line_and_its_speed_in_wind_and_lands_at_the_place(autopilot):
    flight = ScriptedFlight(autopilot, **{"world.wind_mps": 6})
    slow = item("DO_CHANGE_SPEED", params=(1, 2))
    flight.start_mission([UP, slow, item("NAV_WAYPOINT", 20, 0, 12), DOWN]).fly_until_disarmed()
    trail = np.array(flight.trail)
    east, north, up, *velocity = trail[(trail[:, 0] > 4) & (trail[:, 0] < 16), :6].T
    assert np.abs([north, up - 4 - 0.4 * east]).max() < 0.4
    assert np.median(velocity[0]) == pytest.approx(2, abs=0.05)
    assert flight.position == pytest.approx([20, 10, 0], abs=0.2)


@BOTH
def test_a_mission_goes_on_after_a_pilot_hands_it_back(autopilot):
    event = {"at_s": 11, "kind": "pilot-takes-over", "for_s": 4}
    flight = ScriptedFlight(autopilot, event=[event]).start_mission([UP, AWAY, DOWN])
    assert (flight.fly(10).fcu.status.flown_by, flight.fcu.status.landing) == ("fcu", True)
    assert (flight.fly(4.5).fcu.status.flown_by, flight.fcu.status.landing) == ("pilot", False)
    assert math.hypot(*flight.velocity) < 0.2
    assert flight.fly_until_disarmed().position == pytest.approx([20, 10, 0], abs=0.1)
    assert flight.nearest_m([20, 0, 4]) < 2


@BOTH
def test_an_item_that_it_lacks_is_named_once_the_mission_comes_to_it(autopilot):
    photo, home = item("IMAGE_START_CAPTURE"), item("DO_SET_HOME", params=(1,))
    flight = ScriptedFlight(autopilot).start_mission([UP, photo, home, AWAY])
    assert flight.fly(1).ignored == []
    assert flight.fly(12).ignored == [
        "1 IMAGE_START_CAPTURE item ignored: it is not modelled",
        "1 MISSION_ITEM ignored: DO_SET_HOME is not modelled",
    ]
    assert all(each.not_modelled for each in flight.fcu.ignored())


@BOTH
def test_setting_the_current_item_ends_a_loiter(autopilot):
    flight = ScriptedFlight(autopilot).start_mission([UP, item("NAV_LOITER_UNLIM", 5, 0, 4), DOWN])
    assert flight.fly(25).position == pytest.approx([5, 0, 4], abs=0.1)
    assert not flight.fcu.status.landing
    last = 2 if autopilot == "px4" else 3
    assert flight.send(mavlink.MAVLink_mission_set_current_message(1, 1, last)).seq == last
    assert flight.fcu.status.landing
    assert flight.fly_until_disarmed().position == pytest.approx([20, 10, 0], abs=0.1)


def test_ardupilot_stands_still_in_a_pause():
    flight = ScriptedFlight("ardupilot").start_mission([UP, item("NAV_WAYPOINT", 60, 0, 4)]).fly(10)
    assert flight.command("DO_PAUSE_CONTINUE", 0) == ACCEPTED
    assert math.hypot(*flight.fly(12).velocity) < 0.05 < 50 - flight.position[0]
    assert flight.command("DO_PAUSE_CONTINUE", 1) == ACCEPTED
    assert flight.fly(18).position == pytest.approx([60, 0, 4], abs=0.1)


@BOTH
def test_a_mission_flies_again_from_its_start(autopilot):
    flight = ScriptedFlight(autopilot).start_mission([UP, item("NAV_WAYPOINT", 6, 0, 4), BACK])
    flight.fly_until_disarmed().trail.clear()
    flight.mode("POSCTL" if autopilot == "px4" else "LOITER")
    assert flight.arm() == flight.command("MISSION_START", -(autopilot == "px4")) == ACCEPTED
    assert flight.fly(16).nearest_m([6, 0, 4]) < 2.1


@pytest.mark.parametrize(
    ("items", "lands"),
    [
        ([UP, AWAY, BACK], True),
        ([UP, AWAY, DOWN], True),
        ([UP, AWAY], False),
        ([UP, DOWN, AWAY], False),
        ([UP, item("NAV_LOITER_UNLIM", 0, 0, 4), BACK], False),
        ([UP, AWAY._replace(autocontinue=False), BACK], False),
        ([UP, AWAY, jump(1, 30_000), BACK], True),
        ([UP, AWAY, jump(1, -1), BACK], False),
        ([UP, jump(1, -1), BACK], False),
    ],
)
def test_whether_a_mission_ends_on_the_ground(items, lands):
    assert ends_on_the_ground(items, 0, is_px4=True) == lands


def test_a_jump_repeats_as_often_as_it_says():
    items = [UP, AWAY, jump(1, 2), BACK]
    assert list(as_flown(items, 0, Counter())) == [0, 1, 1, 1, 3]
    assert list(islice(as_flown([UP, AWAY, jump(1, -1)], 0, Counter()), 9)) == [0, *[1] * 8]


def test_the_rig_believes_in_a_mission_only_once_firmware_has_accepted_it():
    known = KnownMission(is_px4=True)

    def overhear(message, component=190):
        known.overhear(*Parser().feed(encode(message, 1, 0, component)))

    for result, lands in ((mavlink.MAV_MISSION_ERROR, False), (mavlink.MAV_MISSION_ACCEPTED, True)):
        overhear(mavlink.MAVLink_mission_count_message(1, 1, 2))
        for number, each in enumerate((UP, BACK)):
            overhear(item_message(each, (1, 1), number, 0))
        overhear(mavlink.MAVLink_mission_ack_message(1, 190, result), component=1)
        assert known.ends_on_the_ground == lands


NUMBERS = st.sampled_from([0, 1, 2, 3, -1, 0.5, 47.3978, 1e30, -1e30, math.nan, math.inf])
SMALL = st.integers(0, 3)
COMMANDS = st.sampled_from([16, 17, 19, 20, 21, 22, 31, 93, 177, 178, 2000, 5001, 5003, 65535])
ITEMS = st.builds(
    lambda command, frame, values: read_item(
        mavlink.MAVLink_mission_item_message(1, 1, 0, frame, command, 0, 1, *values)
    ),
    COMMANDS,
    st.sampled_from([0, 1, 2, 3, 10]),
    st.tuples(*[NUMBERS] * 7),
) | st.sampled_from([UP, AWAY, BACK, DOWN, jump(1, -1), jump(2, 1)])
MESSAGES = st.one_of(
    st.builds(item_message, ITEMS, st.just((1, 1)), SMALL, SMALL, as_int=st.booleans()),
    *(
        st.builds(getattr(mavlink, f"MAVLink_mission_{name}_message"), *[st.just(1)] * 2, *fields)
        for name, fields in {
            **dict.fromkeys(("count", "request", "request_int", "ack"), (SMALL, SMALL)),
            **dict.fromkeys(("request_list", "clear_all", "set_current"), (SMALL,)),
        }.items()
    ),
)


@BOTH
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(ITEMS, max_size=4), SMALL, st.lists(MESSAGES, max_size=8))
def test_no_items_and_no_order_of_messages_upset_it(autopilot, items, kind, messages):
    flight = ScriptedFlight(autopilot, "airborne")
    flight.upload(items, kind % 2)
    flight.command("MISSION_START")
    for message in messages:
        flight.fly(0.1).send(message)
    assert np.isfinite(flight.fly(0.3).state).all()


@BOTH
@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(-900, 900), st.floats(-900, 900)), min_size=1, max_size=5))
def test_what_is_uploaded_is_downloaded(autopilot, places):
    flight, items = ScriptedFlight(autopilot), [item("NAV_WAYPOINT", *at, 9) for at in places]
    assert flight.upload(items) == mavlink.MAV_MISSION_ACCEPTED
    count = flight.send(mavlink.MAVLink_mission_request_list_message(1, 1)).count
    told = [flight.send(mavlink.MAVLink_mission_request_int_message(1, 1, n)) for n in range(count)]
    assert [(each.x, each.y, each.z) for each in told[autopilot == "ardupilot" :]] == [
        (round(1e7 * each.latitude_deg), round(1e7 * each.longitude_deg), 9) for each in items
    ]


def test_px4_asks_for_integers_once_floats_are_refused_as_mavsdk_does():
    flight = ScriptedFlight("px4")
    count = mavlink.MAVLink_mission_count_message(1, 1, 1)
    refusal = mavlink.MAVLink_mission_ack_message(1, 1, mavlink.MAV_MISSION_UNSUPPORTED)
    asked = [flight.send(message).get_type() for message in (count, refusal)]
    assert asked == ["MISSION_REQUEST", "MISSION_REQUEST_INT"]


def test_px4_takes_up_its_mission_when_its_position_is_back():
    event = {"at_s": 9, "kind": "position-lost", "for_s": 7}
    flight = ScriptedFlight("px4", event=[event])
    flight.start_mission([item("NAV_TAKEOFF", 0, 0, 9), item("NAV_WAYPOINT", 60, 0, 9)])
    assert flight.fly(15).fcu.status.flown_by == "failsafe"
    assert flight.fly(25).position == pytest.approx([58, 0, 9], abs=0.5)
