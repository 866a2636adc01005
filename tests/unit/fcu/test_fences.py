"""What the model does at its own fence."""

import numpy as np
import pytest

from hil.fcu.mission_items import FENCE
from tests.synthetic.scripted_flight import ACCEPTED, ScriptedFlight, attitude, item, local

CIRCLE = {
    "px4": {"GF_MAX_HOR_DIST": 10.0},
    "ardupilot": {"FENCE_ENABLE": 1, "FENCE_RADIUS": 10},
}
LEANING_SOUTH = attitude(0.19, roll_deg=15)
BOX = [
    item("NAV_FENCE_POLYGON_VERTEX_INCLUSION", east, north, 0, params=(4,))
    for east, north in ((-8, -8), (8, -8), (8, 8), (-8, 8))
]


def fenced(autopilot, **parameters):
    return ScriptedFlight(
        autopilot, "airborne", **{"fcu.parameters": CIRCLE[autopilot] | parameters}
    )


@pytest.mark.parametrize(
    ("autopilot", "action", "mode"),
    [
        ("ardupilot", {"FENCE_ACTION": 1}, "RTL"),
        ("ardupilot", {"FENCE_ACTION": 2}, "LAND"),
        ("ardupilot", {"FENCE_ACTION": 4}, "BRAKE"),
        ("px4", {"GF_ACTION": 2}, "AUTO.LOITER"),
        ("px4", {"GF_ACTION": 3}, "AUTO.RTL"),
        ("px4", {"GF_ACTION": 5}, "AUTO.LAND"),
    ],
)
def test_a_breach_is_a_failsafe_with_the_action_that_is_set(autopilot, action, mode):
    flight = fenced(autopilot, **action).fly(10, LEANING_SOUTH)
    assert (flight.fcu.status.mode, flight.fcu.status.flown_by) == (mode, "failsafe")
    name = "GF_MAX_HOR_DIST" if autopilot == "px4" else "FENCE_RADIUS"
    assert [event.what for event in flight.events] == [f"crossed {name}: the FCU took over"]


@pytest.mark.parametrize(
    ("autopilot", "action"), [("ardupilot", {"FENCE_ACTION": 0}), ("px4", {"GF_ACTION": 1})]
)
def test_a_fence_that_only_reports_leaves_the_program_in_control(autopilot, action):
    flight = fenced(autopilot, **action).fly(5, LEANING_SOUTH)
    assert (flight.fcu.status.flown_by, [e.kind for e in flight.events]) == ("program", ["note"])


def test_px4_can_stop_its_motors_there():
    assert not fenced("px4", GF_ACTION=4).fly(5, LEANING_SOUTH).fcu.status.armed


def test_ardupilot_slides_into_the_corner_of_an_uploaded_fence_and_stays_inside():
    flight = fenced("ardupilot", FENCE_TYPE=4)
    assert flight.upload(BOX, FENCE) == 0
    flight.fly(20, local(velocity=(5, 1, 0)))
    assert flight.position == pytest.approx([6, 6, 20], abs=0.1)
    assert np.array(flight.trail)[:, :2].max() < 7


def test_ardupilot_heeds_an_uploaded_fence_only_while_it_is_enabled():
    flight, beyond = ScriptedFlight("ardupilot", "airborne"), local(position=(12, 0, -20))
    flight.upload(BOX, FENCE)
    assert flight.command("DO_FENCE_ENABLE", 1) == ACCEPTED
    assert flight.fly(2, beyond).ignored == [
        "100 setpoints ignored: its place was beyond its stored fence"
    ]
    assert flight.command("DO_FENCE_ENABLE", 0) == ACCEPTED
    assert flight.fly(9, beyond).position == pytest.approx([0, 12, 20], abs=0.1)


def test_px4_holds_at_a_circle_that_it_must_keep_out_of():
    flight = ScriptedFlight("px4", "airborne")
    flight.upload([item("NAV_FENCE_CIRCLE_EXCLUSION", 0, 10, 0, params=(4,))], FENCE)
    assert flight.fly(16, local(velocity=(1, 0, 0))).position == pytest.approx([0, 6, 20], abs=0.3)
    assert flight.failsafes == 1


def test_ardupilot_returns_below_its_ceiling():
    flight = ScriptedFlight(
        "ardupilot", **{"fcu.parameters": {"FENCE_ENABLE": 1, "FENCE_ALT_MAX": 8}}
    )
    flight.fly_up().fly(8, local(position=(10, 0, -3))).command("NAV_RETURN_TO_LAUNCH")
    assert np.array(flight.fly(12).trail)[:, 2].max() == pytest.approx(6, abs=0.2)
    assert flight.failsafes == 0


def test_px4_names_the_first_item_that_is_beyond_its_fence():
    flight = ScriptedFlight("px4")
    flight.upload(BOX, FENCE)
    flight.upload([item("NAV_WAYPOINT", east, 0, 5) for east in (0, 7, 9, 12)])
    assert flight.command("MISSION_START") != ACCEPTED
    assert flight.ignored[0].endswith("item 2 of the mission was beyond its stored fence")


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_from_20_mps_it_brakes_about_as_hard_as_firmware(autopilot):
    """ArduCopter went 37 m past the line, and PX4 35 m."""
    flight = fenced(autopilot)
    flight.state[3] = 20
    assert 25 < np.array(flight.fly(12, attitude(0.18)).trail)[:, 0].max() - 10 < 48
