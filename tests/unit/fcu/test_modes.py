"""Arming, modes, take-off, return and landing, by each autopilot's rules."""

import math

import numpy as np
import pytest

from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.mavlink.frames import mavlink
from tests.synthetic.scripted_flight import ACCEPTED, ScriptedFlight, attitude, local

BOTH = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
HERE = local(position=(0, 0, -3))
X500 = {
    "mass_kg": 2.064, "inertia_kgm2": [0.0238, 0.0239, 0.044], "arm_m": 0.246,
    "yaw_torque_m": 0.016, "rotor_min_n": 0.19, "rotor_max_n": 8.549, "rotor_lag_s": 0.025,
    "collective_max_n": 34, "max_rates_radps": [3.84, 3.84, 3.49], "drag_nspm": [0.4, 0.4, 0.4],
}  # fmt: skip


@BOTH
def test_the_ground_carries_a_disarmed_vehicle_through_wind_and_setpoints(autopilot):
    flight = ScriptedFlight(autopilot, **{"world.wind_mps": 15}).fly(2, attitude(1))
    assert flight.position == [0, 0, 0]
    mode = {"px4": "POSCTL", "ardupilot": "STABILIZE"}[autopilot]
    assert flight.ignored == [f"100 setpoints ignored: the vehicle was in {mode}"]


@BOTH
@pytest.mark.parametrize(
    "conditions",
    [
        {},
        {"world.wind_mps": 5, "world.mass_error": 0.1, "fcu.thrust_curve": 0.6},
        {"vehicle": X500, "limits.accel_mps2": 15, "world.wind_mps": 5},
    ],
)
def test_it_takes_off_holds_lands_gently_and_disarms(autopilot, conditions):
    flight = ScriptedFlight(autopilot, **conditions).fly_up(4)
    assert flight.position == pytest.approx([0, 0, 4], abs=0.03)
    assert flight.fcu.status.mode == {"px4": "AUTO.LOITER", "ardupilot": "GUIDED"}[autopilot]
    assert flight.command("COMPONENT_ARM_DISARM", 0) != ACCEPTED
    assert flight.command("NAV_LAND") == ACCEPTED
    status = flight.fly(13).fcu.status
    assert (status.armed, status.landed, flight.position[2]) == (False, True, 0)
    assert flight.touchdown_mps == pytest.approx(
        {"px4": 0.7, "ardupilot": 0.5}[autopilot], abs=0.03
    )
    assert flight.fly_up(2).fly(2).position[2] == pytest.approx(2, abs=0.05)


@BOTH
def test_a_vehicle_that_is_armed_and_left_disarms_after_ten_seconds(autopilot):
    flight = ScriptedFlight(autopilot)
    flight.arm()
    assert flight.fly(9.9).fcu.status.armed
    assert not flight.fly(0.2).fcu.status.armed


@BOTH
@pytest.mark.parametrize("order", [("COMPONENT_ARM_DISARM", 0, 21196), ("DO_FLIGHTTERMINATION", 1)])
def test_a_forced_disarm_in_the_air_drops_it(autopilot, order):
    flight = ScriptedFlight(autopilot).fly_up(5)
    assert flight.command(*order) == ACCEPTED
    assert flight.fly(2).touchdown_mps == pytest.approx(math.sqrt(2 * 9.81 * 5), abs=0.2)


def test_px4_wants_fresh_setpoints_before_offboard():
    flight = ScriptedFlight("px4").fly_up()
    assert flight.mode("OFFBOARD") == mavlink.MAV_RESULT_TEMPORARILY_REJECTED
    assert flight.fly(0.1, HERE).fly(1.1).mode("OFFBOARD") != ACCEPTED
    assert flight.fly(0.1, HERE).mode("OFFBOARD") == ACCEPTED
    assert "2 DO_SET_MODE commands ignored: OFFBOARD needs setpoints first" in flight.ignored


def test_px4_takes_off_on_a_setpoint_above_it_once_armed():
    flight = ScriptedFlight("px4").fly(0.1, HERE)
    assert flight.mode("OFFBOARD") == ACCEPTED
    assert flight.fly(2, HERE).position[2] == 0
    assert flight.arm() == ACCEPTED
    assert flight.fly(9, HERE).position == pytest.approx([0, 0, 3], abs=0.05)


def test_px4_reads_the_take_off_altitude_from_the_sea_or_else_from_its_parameter():
    flight = ScriptedFlight("px4")
    flight.arm()
    assert flight.command("NAV_TAKEOFF", *[0] * 6, 5) == ACCEPTED
    assert flight.fly(3).position[2] == 0
    assert "altitude of 5 m from the sea" in flight.ignored[0]
    flight.command("NAV_TAKEOFF", *[math.nan] * 7)
    assert flight.fly(10).position[2] == pytest.approx(2.5, abs=0.05)


def test_ardupilot_takes_off_only_when_armed_in_guided():
    flight = ScriptedFlight("ardupilot")
    assert flight.mode("GUIDED") == ACCEPTED
    assert flight.take_off(3) == mavlink.MAV_RESULT_FAILED
    flight.mode("STABILIZE"), flight.arm()
    assert flight.take_off(3) == mavlink.MAV_RESULT_FAILED
    assert flight.fly(3).position[2] == 0
    assert flight.ignored[1].endswith("the vehicle was in STABILIZE, not in GUIDED")


def test_on_the_ground_ardupilot_lifts_off_for_thrust_and_not_for_a_position():
    flight = ScriptedFlight("ardupilot")
    flight.mode("GUIDED"), flight.arm(), flight.take_off(3)
    assert flight.fly(4, HERE).position[2] == 0
    assert "where a setpoint ends a take-off" in flight.ignored[0]
    assert flight.fly(1, attitude(0.25)).position[2] > 1


def test_ardupilot_cannot_be_armed_in_land():
    flight = ScriptedFlight("ardupilot")
    flight.command("NAV_LAND")
    assert flight.arm() == mavlink.MAV_RESULT_FAILED


def test_a_mode_with_a_manual_throttle_lets_it_fall():
    flight = ScriptedFlight("ardupilot").fly_up()
    flight.mode("STABILIZE")
    assert flight.fly(2).touchdown_mps > 5


@pytest.mark.parametrize(("autopilot", "height_m"), [("px4", 10), ("ardupilot", 15)])
def test_it_goes_where_it_is_sent_and_returns_home_from_above(autopilot, height_m):
    flight = ScriptedFlight(autopilot, **{"uav.1.start": [2, 1, 0]}).fly_up()
    latitude, longitude = (round(1e7 * each) for each in DEFAULT_ORIGIN.degrees_at(8, 9))
    fields = (1, 1, 0, mavlink.MAV_CMD_DO_REPOSITION, 0, 0, -1, 1, 0, math.nan)
    ack = flight.send(mavlink.MAVLink_command_int_message(*fields, latitude, longitude, 492))
    assert (ack.command, ack.result) == (mavlink.MAV_CMD_DO_REPOSITION, ACCEPTED)
    assert flight.fly(10).position == pytest.approx([8, 9, 4], abs=0.05)
    assert flight.command("NAV_RETURN_TO_LAUNCH") == ACCEPTED
    assert flight.fly(50).position == pytest.approx([2, 1, 0], abs=0.05)
    assert np.array(flight.trail)[:, 2].max() == pytest.approx(height_m, abs=0.3)
    assert not flight.fcu.status.armed


@BOTH
def test_what_is_not_modelled_is_refused_and_marked(autopilot):
    flight = ScriptedFlight(autopilot)
    assert flight.command("DO_SET_SERVO", 9, 1500) == mavlink.MAV_RESULT_UNSUPPORTED
    assert flight.command("DO_SET_MODE", 1, *((4, 8) if autopilot == "px4" else (7,))) != ACCEPTED
    assert flight.send(mavlink.MAVLink_mission_write_partial_list_message(1, 1, 0, 1)) is None
    flight.send(mavlink.MAVLink_manual_control_message(1, 0, 0, 0, 0, 0))
    assert [each.not_modelled for each in flight.fcu.ignored()] == [True] * 4


def test_ardupilot_takes_the_older_set_mode_a_speed_and_a_heading():
    flight = ScriptedFlight("ardupilot")
    assert flight.send(mavlink.MAVLink_set_mode_message(1, 1, 4)).result == ACCEPTED
    flight.arm(), flight.take_off(3), flight.fly(8)
    flight.send(local(position=(100, 0, -3)))
    flight.fly(0.1)
    assert (flight.command("DO_CHANGE_SPEED", 1, 2), flight.command("CONDITION_YAW", 0)) == (0, 0)
    assert flight.fly(6).velocity == pytest.approx([0, 2, 0], abs=0.02)
    assert flight.heading_deg == pytest.approx(90, abs=1)
