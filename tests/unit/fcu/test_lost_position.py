"""The model without a fix. The times and the least drifts are those seen on both firmwares."""

import math

import pytest

from hil.mavlink.frames import mavlink
from tests.synthetic.scripted_flight import ACCEPTED, ScriptedFlight, attitude, local

HERE = local(position=(0, 0, -20))
HOLDING = {"px4": "OFFBOARD", "ardupilot": "GUIDED"}
HORIZONTAL_POSITION = mavlink.ESTIMATOR_POS_HORIZ_REL | mavlink.ESTIMATOR_POS_HORIZ_ABS


def losing(autopilot, for_s, *more, **changes):
    """From 1 s on."""
    events = [{"at_s": 1, "kind": "position-lost", "for_s": for_s}, *more]
    flight = ScriptedFlight(autopilot, "airborne", event=events, **changes)
    flight.send(mavlink.MAVLink_request_data_stream_message(1, 1, 0, 10, 1))
    return flight


def kinds(flight):
    return [event.kind for event in flight.events if event.kind != "status"]


def error_m(flight):
    return math.hypot(*flight.world.estimate_errors_m[0])


@pytest.mark.parametrize("autopilot", HOLDING)
def test_a_short_loss_shows_in_the_fix_drifts_a_little_and_trips_nothing(autopilot):
    flight = losing(autopilot, 2).fly(2.8, HERE)
    assert flight.hear(0.15)["GPS_RAW_INT"][-1].fix_type == mavlink.GPS_FIX_TYPE_NO_FIX
    assert 0.1 < error_m(flight) < 0.2
    flight.fly(2, HERE)
    assert flight.hear(0.15)["GPS_RAW_INT"][-1].fix_type == mavlink.GPS_FIX_TYPE_3D_FIX
    assert (kinds(flight), error_m(flight)) == (["position-lost"], 0)
    assert flight.fcu.status.mode == HOLDING[autopilot]


@pytest.mark.parametrize("setpoint", [HERE, local(velocity=(0, 0, 0))])
def test_the_vehicle_goes_where_its_estimate_does_not(setpoint):
    flight = losing("ardupilot", 15).fly(8, setpoint)
    told = flight.hear(0.1)["LOCAL_POSITION_NED"][-1]
    assert math.hypot(told.x, told.y) < 0.5
    assert math.hypot(*flight.position[:2]) > 1.2


@pytest.mark.parametrize(
    ("autopilot", "after_s", "mode", "later"),
    [("px4", 5, "ALTCTL", "OFFBOARD"), ("ardupilot", 8, "LAND", "LAND")],
)
def test_a_long_loss_ends_in_the_failsafe_and_a_jump(autopilot, after_s, mode, later):
    flight = losing(autopilot, 15).fly(1 + after_s - 0.1, HERE)
    assert flight.fcu.status.flown_by == "program"
    flight.fly(0.2, HERE)
    assert (flight.fcu.status.mode, flight.fcu.status.flown_by) == (mode, "failsafe")
    heard = flight.hear(1.1)
    assert heard["HEARTBEAT"][-1].system_status == mavlink.MAV_STATE_CRITICAL
    status = heard["ESTIMATOR_STATUS" if autopilot == "px4" else "EKF_STATUS_REPORT"][-1]
    assert not status.flags & HORIZONTAL_POSITION
    assert flight.mode({"px4": "HOLD", "ardupilot": "GUIDED"}[autopilot]) != ACCEPTED
    flight.fly(15 - after_s - 1.3, HERE)
    assert error_m(flight) > 4
    flight.fly(3, HERE)
    assert (kinds(flight), error_m(flight)) == (["position-lost", "failsafe"], 0)
    assert flight.fcu.status.mode == later


def test_px4_has_no_failsafe_under_an_attitude_and_tells_only_in_its_messages():
    flight, upright = losing("px4", 10), attitude(0.2)
    flight.fly(10, upright)
    before = flight.hear(0.1)["ODOMETRY"][-1]
    after = flight.fly(3, upright).hear(0.1)["ODOMETRY"][-1]
    assert before.pose_covariance[0] > 4
    assert after.pose_covariance[0] < 0.1
    assert (after.reset_counter - before.reset_counter, kinds(flight)) == (1, ["position-lost"])


def test_px4_descends_blind_from_a_hold_and_holds_again_afterwards():
    flight = losing("px4", 8)
    flight.mode("HOLD")
    assert flight.fly(9).fcu.status.mode == "AUTO.LAND"
    assert flight.position[2] < 18
    assert flight.fly(3).fcu.status.mode == "AUTO.LOITER"


@pytest.mark.parametrize(
    ("parameters", "mode", "events"),
    [({"FS_EKF_ACTION": 2}, "ALT_HOLD", 2), ({"FS_EKF_ACTION": 0}, "GUIDED", 2),
     ({"FS_EKF_THRESH": 0}, "GUIDED", 1)],
)  # fmt: skip
def test_arducopter_follows_its_parameters(parameters, mode, events):
    flight = losing("ardupilot", 12, **{"fcu.parameters": parameters}).fly(10, HERE)
    assert (flight.fcu.status.mode, len(kinds(flight))) == (mode, events)


@pytest.mark.parametrize("autopilot", HOLDING)
def test_a_failsafe_under_the_pilot_is_not_laid_to_the_program(autopilot):
    pilot = {"at_s": 2, "kind": "pilot-takes-over", "for_s": 12}
    flight = losing(autopilot, 10, pilot).fly(13, HERE)
    assert kinds(flight) == ["position-lost", "failsafe"]
