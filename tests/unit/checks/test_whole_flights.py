"""The checks of a flight from the ground and back."""

import math

import pytest

from hil.record import Event
from hil.record.fcu import Ignored
from tests.synthetic.drafts import named, with_outcome
from tests.synthetic.missions import Mission, status


@pytest.fixture
def mission(tmp_path):
    return Mission(tmp_path)


def fails(draft, name):
    """The check, which must be the only one that fails."""
    flight = draft.judge()
    assert (with_outcome(flight, "fail"), with_outcome(flight, "error")) == ({name}, set())
    return named(flight, name)


def tilt(draft, when, degrees):
    half = math.radians(degrees) / 2
    draft.states["attitude"][when, 0] = (math.cos(half), math.sin(half), 0, 0)


def test_a_faultless_mission_passes(mission):
    flight = mission.judge()
    values = [named(flight, name).value for name in ("takeoff", "touchdown_speed", "landed")]
    assert (flight.outcome, values) == ("pass", pytest.approx([1.25, 0.74, 19], abs=0.25))


def test_a_take_off_that_never_comes_fails_and_shows_what_was_ignored(mission):
    mission.heights([0], [0])
    ignored = Ignored(what="setpoint", reason="the vehicle was in POSCTL", count=412, time_s=1)
    mission.change_uav(statuses=mission.statuses[:1], ignored=(ignored,))
    detail = fails(mission, "takeoff").detail
    assert "never took off, and was never armed" in detail
    assert detail.endswith("uav 1: 412 setpoints ignored: the vehicle was in POSCTL")


def test_a_hop_is_no_take_off(mission):
    mission.heights([1, 2, 3], [0, 0.2, 0])
    assert "though it was armed in AUTO.TAKEOFF" in fails(mission, "takeoff").detail


def test_a_hard_touchdown_fails(mission):
    mission.heights([1, 3, 17, 18], [0, 2, 2, 0])
    assert fails(mission, "touchdown_speed").value == pytest.approx(2, abs=0.01)


def test_a_disarming_in_the_air_fails_though_the_vehicle_is_armed_again(mission):
    blip = (status(5, armed=False), status(5.2, flown_by="program"))
    mission.change_uav(statuses=(*mission.statuses[:3], *blip, *mission.statuses[3:]))
    assert fails(mission, "disarm_height").detail == "uav 1 was disarmed 2.00 m up at 5.00 s"


def test_falling_over_fails(mission):
    tilt(mission, slice(1800, None), 40)
    assert fails(mission, "ground").detail == "uav 1 hit the ground at 18.00 s and fell over"


@pytest.mark.parametrize(("has_landed", "outcome"), [(False, "fail"), (True, "pass")])
def test_a_vehicle_may_fly_again_only_after_a_landing(mission, has_landed, outcome):
    mission.heights([1, 3, 7, 9, 12, 14, 18], [0, 2, 0, 0, 2, 2, 0])
    between = (status(8, landed=True), status(9)) if has_landed else ()
    mission.change_uav(statuses=(*mission.statuses[:3], *between, *mission.statuses[3:]))
    assert named(mission.judge(), "ground").outcome == outcome


def test_a_landing_fails_a_flight_that_should_end_in_a_hover(tmp_path):
    assert 'set end = "landed"' in fails(Mission(tmp_path, end="hover"), "ground").detail


@pytest.mark.parametrize(
    ("height_m", "where"), [(0, "on the ground, but armed"), (1, "in the air")]
)
def test_a_flight_must_end_on_the_ground_and_disarmed(mission, height_m, where):
    mission.heights([1, 3, 14, 18], [0, 2, 2, height_m])
    mission.change_uav(statuses=mission.statuses[:-1])
    assert fails(mission, "landed").detail == f"uav 1 ended {where}, in AUTO.LAND"


@pytest.mark.parametrize(
    ("goal", "outcome"),
    [([3, 0, 2], "pass"), ([3, 1, 2], "fail"), ([6, 0, 0], "pass"), ([0, 0, 0], "fail")],
)
def test_a_goal_in_the_air_is_passed_on_the_way_and_one_on_the_ground_is_landed_on(
    tmp_path, goal, outcome
):
    flight = Mission(tmp_path, **{"uav.1.goal": goal}).judge()
    assert (named(flight, "arrival").outcome, flight.outcome) == (outcome, outcome)


def test_via_points_hold_a_mission_with_no_goal_to_its_route(tmp_path):
    assert Mission(tmp_path, **{"uav.1.via": [[0, 0, 2], [6, 0, 2]]}).judge().outcome == "pass"
    missed = fails(Mission(tmp_path, **{"uav.1.via": [[6, 0, 2], [0, 0, 2]]}), "waypoints")
    assert missed.value == pytest.approx(5.9, abs=0.01)


def test_too_much_tilt_fails(tmp_path):
    mission = Mission(tmp_path, **{"limits.tilt_deg": 55})
    tilt(mission, 700, 56)
    check = fails(mission, "max_tilt")
    assert (check.value, check.time_s) == pytest.approx((56, 7), abs=0.01)


def test_control_that_is_offered_and_never_taken_fails(tmp_path):
    mission = Mission(tmp_path, end="hover")
    mission.heights([1, 3], [0, 2])
    mission.change_uav(statuses=(*mission.statuses[:3], status(9, awaits_program=True)))
    assert fails(mission, "handover").time_s == 9


def test_taking_control_from_the_pilot_fails(mission):
    statuses = (*mission.statuses[:3], status(5, "POSCTL", "pilot"), *mission.statuses[3:])
    mission.change_uav(statuses=statuses)
    mission.change(events=(Event(kind="override", message="uav 1 was switched", uav=1, time_s=6),))
    assert fails(mission, "pilot_overridden").time_s == 6


@pytest.mark.parametrize("rule", ["finite", "mask", "target"])
def test_a_setpoint_that_no_mode_would_take_fails(mission, rule):
    mission.change_uav(
        ignored=(Ignored(what="setpoint", reason="of this", count=3, time_s=4, rule=rule),)
    )
    assert fails(mission, f"command_{rule}").value == 3


def test_thrust_may_be_zero_and_not_beyond_the_vehicle(mission):
    mission.setpoints["thrust"], mission.setpoints["force_n"] = 0, 0
    assert mission.judge().outcome == "pass"
    mission.setpoints["thrust"][9], mission.setpoints["force_n"][9] = 0.9, 61
    assert fails(mission, "command_thrust").time_s == pytest.approx(3.18)


def test_a_touchdown_between_two_pieces_of_a_trajectory_is_seen(mission, monkeypatch):
    whole = mission.judge().measurements.uavs[0].ground
    monkeypatch.setattr("hil.record.tables._PIECE_ROWS", 100)
    assert mission.judge().measurements.uavs[0].ground == whole
    assert [each.ends_a_flight for each in whole.touchdowns] == [True]
