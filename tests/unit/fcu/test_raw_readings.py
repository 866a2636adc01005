"""The streams that programs wait for, and the ground station that is passed on."""

import math

import pytest

from hil.fcu import create_fcu
from hil.mavlink.frames import Parser, mavlink
from tests.synthetic.scripted_flight import ScriptedFlight, local


def test_px4_streams_its_sensors_at_the_rates_of_a_companions_port():
    heard = ScriptedFlight("px4").hear(2)
    rates_hz = {"HIGHRES_IMU": 50, "RC_CHANNELS": 20, "SERVO_OUTPUT_RAW": 10, "ESTIMATOR_STATUS": 1}
    assert {name: len(heard[name]) / 2 for name in rates_hz} == rates_hz
    imu = heard["HIGHRES_IMU"][-1]
    assert (imu.xacc, imu.yacc, imu.zacc) == pytest.approx((0, 0, -9.81), abs=0.01)
    # PX4 read this field at the same place, facing east. 488 m up, the air has 956 hPa.
    assert (imu.xmag, imu.ymag, imu.zmag) == pytest.approx((0.013, -0.218, 0.430), abs=0.003)
    assert imu.abs_pressure == pytest.approx(956, abs=0.1)


def test_the_accelerometer_adds_up_to_the_climb():
    flight = ScriptedFlight("px4", "airborne").fly(0.02, local(velocity=(0, 0, -3)))
    before_mps, readings = flight.velocity[2], flight.hear(0.9)["HIGHRES_IMU"]
    gained_mps = sum(-each.zacc - 9.81 for each in readings) / 50
    assert gained_mps == pytest.approx(flight.velocity[2] - before_mps, rel=0.05)
    assert gained_mps > 2


def test_ardupilot_has_them_in_its_groups_and_in_its_units():
    flight = ScriptedFlight("ardupilot", "airborne").fly(0.02, local(velocity=(0, 0, 0), turn=0.5))
    for group in (mavlink.MAV_DATA_STREAM_RAW_SENSORS, mavlink.MAV_DATA_STREAM_RC_CHANNELS):
        flight.send(mavlink.MAVLink_request_data_stream_message(1, 1, group, 5, 1))
    heard = flight.hear(2)
    grouped = {"RAW_IMU", "SCALED_PRESSURE", "RC_CHANNELS", "SERVO_OUTPUT_RAW"}
    assert heard.keys() - {"HEARTBEAT"} == grouped
    imu = heard["RAW_IMU"][-1]
    assert (imu.zacc, imu.zgyro) == pytest.approx((-1000, 500), abs=50)
    assert math.hypot(imu.xmag, imu.ymag, imu.zmag) == pytest.approx(482, abs=3)


def test_a_program_that_answers_states_gets_no_raw_readings_unasked():
    flight = ScriptedFlight("px4", "airborne")
    flight.fcu = create_fcu(flight.scenario, flight.world.plant, 1)
    assert not flight.hear(1).keys() & {"HIGHRES_IMU", "RC_CHANNELS"}
    flight.command("SET_MESSAGE_INTERVAL", mavlink.MAVLINK_MSG_ID_HIGHRES_IMU, 100_000)
    assert len(flight.hear(1)["HIGHRES_IMU"]) == 10


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_a_ground_stations_heartbeat_follows_each_of_the_fcus(autopilot):
    flight = ScriptedFlight(autopilot)
    flight.hear(3)
    beats = [f.message() for f in Parser().feed(b"".join(flight.frames)) if f.name == "HEARTBEAT"]
    kinds = [(1, mavlink.MAV_TYPE_QUADROTOR), (255, mavlink.MAV_TYPE_GCS)]
    assert [(each.get_srcSystem(), each.type) for each in beats] == kinds * 3
