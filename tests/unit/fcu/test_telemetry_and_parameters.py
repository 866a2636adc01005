"""What the modelled FCU tells of itself, and what it can be asked and told."""

import math
import struct

import pytest

from hil.config.scenario import load_scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.errors import InputError
from hil.fcu import note_on_parameters
from hil.mavlink.frames import Parser, mavlink
from hil.mavlink.messages import Sender, Timesync, read_timesync
from tests.synthetic.scripted_flight import ACCEPTED, ScriptedFlight, attitude, local


def rates(flight):
    return {name: len(messages) for name, messages in flight.hear().items()}


def read(flight, name):
    return flight.send(mavlink.MAVLink_param_request_read_message(1, 1, name.encode(), -1))


def ask_stream(flight, group, rate_hz, start=1):
    flight.send(mavlink.MAVLink_request_data_stream_message(1, 1, group, rate_hz, start))


def test_heartbeat_home_position_and_landed_state_follow_the_flight():
    flight = ScriptedFlight("px4", **{"uav.1.start": [30, 40, 0]})
    before, after = flight.hear(2), flight.fly_up(5).hear(2)
    assert [each["HEARTBEAT"][-1].base_mode & 128 for each in (before, after)] == [0, 128]
    assert [each["EXTENDED_SYS_STATE"][-1].landed_state for each in (before, after)] == [1, 2]
    place, home = after["GLOBAL_POSITION_INT"][-1], after["HOME_POSITION"][-1]
    east, north, _ = DEFAULT_ORIGIN.east_north_and_range_m(place.lat / 1e7, place.lon / 1e7)
    assert (east, north, place.alt / 1e3, place.relative_alt / 1e3, place.hdg / 100) == (
        pytest.approx((30, 40, 493, 5, 90), abs=0.02)
    )
    assert (home.latitude, home.altitude, home.x, home.y) == (place.lat, 488_000, 40, 30)
    assert after["SYS_STATUS"][-1].onboard_control_sensors_health & 0x10000020 == 0x10000020
    assert after["BATTERY_STATUS"][-1].battery_remaining == 100


def test_euler_angles_are_those_that_it_was_told():
    flight = ScriptedFlight("px4", "airborne").fly(3, attitude(0.2, roll_deg=15, yaw_deg=130))
    said = flight.hear(0.1)["ATTITUDE"][-1]
    assert list(map(math.degrees, (said.roll, said.pitch, said.yaw))) == (
        pytest.approx([15, 0, 130], abs=0.5)
    )


def test_ardupilot_streams_by_group_by_interval_and_once_on_request():
    flight = ScriptedFlight("ardupilot")
    assert rates(flight) == {"HEARTBEAT": 1}
    ask_stream(flight, mavlink.MAV_DATA_STREAM_POSITION, 5)
    assert flight.command("SET_MESSAGE_INTERVAL", 30, 50_000) == ACCEPTED
    assert flight.command("REQUEST_MESSAGE", 148) == ACCEPTED
    streamed = {"HEARTBEAT": 1, "GLOBAL_POSITION_INT": 5, "LOCAL_POSITION_NED": 5, "ATTITUDE": 20}
    assert rates(flight) == streamed | {"AUTOPILOT_VERSION": 1}
    ask_stream(flight, mavlink.MAV_DATA_STREAM_ALL, 2)
    assert rates(flight)["EKF_STATUS_REPORT"] == 2
    ask_stream(flight, mavlink.MAV_DATA_STREAM_ALL, 2, start=0)
    assert rates(flight) == {"HEARTBEAT": 1}


def test_px4_says_that_it_ignores_a_request_by_group():
    flight = ScriptedFlight("px4")
    ask_stream(flight, mavlink.MAV_DATA_STREAM_ALL, 4)
    assert rates(flight)["GLOBAL_POSITION_INT"] == 50
    assert flight.ignored[0].startswith("1 REQUEST_DATA_STREAM message ignored")


def test_streams_slow_down_to_fit_a_serial_line():
    flight = ScriptedFlight("px4", baud=57_600)
    assert "GLOBAL_POSITION_INT" in flight.hear(5)
    # Half the line is for whole messages, and MAVLink 2 leaves out a still vehicle's last zeros.
    assert 0.39 < sum(map(len, flight.frames)) / 5 / 5760 < 0.52
    assert "to fit its serial line" in flight.events[0].what


@pytest.mark.parametrize(
    ("target", "is_answered"), [((0, 0), True), ((1, 1), True), ((2, 1), False)]
)
def test_timesync_is_answered_if_it_is_for_this_fcu_and_names_the_asker(target, is_answered):
    (request,) = Parser().feed(Sender(245).timesync(Timesync(0, 42, *target)))
    reply = ScriptedFlight("px4").fcu.receive(request, 0, 0)
    answers = [read_timesync(frame) for frame in Parser().feed(reply or b"")]
    assert answers == [Timesync(100 * 10**9, 42, 245, 1)] * is_answered


def test_px4_sends_a_whole_number_as_its_bytes_and_ardupilot_as_a_float():
    px4 = read(
        ScriptedFlight("px4", **{"fcu.parameters": {"COM_OBL_RC_ACT": 4.0}}), "COM_OBL_RC_ACT"
    )
    assert (px4.param_type, struct.pack("<f", px4.param_value)) == (6, struct.pack("<i", 4))
    assert read(ScriptedFlight("ardupilot"), "RTL_ALT").param_value == 1500


def test_the_whole_of_a_teams_file_is_listed_and_wins_over_the_defaults():
    table = {f"OURS_{number}": number for number in range(900)} | {"GUID_OPTIONS": 0}
    flight = ScriptedFlight("ardupilot", **{"fcu.parameters": table})
    flight.send(mavlink.MAVLink_param_request_list_message(1, 1))
    listed = flight.hear(2)["PARAM_VALUE"]
    assert [each.param_index for each in listed] == list(range(listed[0].param_count))
    assert {each.param_id: each.param_value for each in listed}.items() >= table.items()
    assert note_on_parameters(flight.scenario).startswith(
        "the modelled autopilot acts on 1 of the 901"
    )


@pytest.mark.parametrize(
    ("autopilot", "name", "value"),
    [("px4", "MPC_XY_VEL_MAX", 2), ("ardupilot", "WPNAV_SPEED", 200)],
)
def test_a_parameter_that_is_set_is_confirmed_and_acts(autopilot, name, value):
    flight = ScriptedFlight(autopilot, "airborne")
    change = mavlink.MAVLink_param_set_message(1, 1, name.encode(), value, 9)
    assert flight.send(change).param_value == read(flight, name).param_value == value
    assert flight.fly(14, local(position=(100, 0, -20))).velocity[1] == pytest.approx(2, abs=0.03)


def test_the_hover_thrust_that_it_tells_holds_the_vehicle_up():
    flight = ScriptedFlight("px4", "airborne", **{"fcu.thrust_curve": 0.4})
    thrust = read(flight, "MPC_THR_HOVER").param_value
    assert flight.fly(3, attitude(thrust)).position[2] == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(
    ("autopilot", "names"),
    [
        ("px4", ["CAL_GYRO0_ID", "CAL_ACC0_ID", "CAL_MAG0_ID"]),
        ("ardupilot", ["INS_GYROFFS_X", "INS_ACCOFFS_Y", "COMPASS_OFS_Z"]),
    ],
)
def test_the_parameters_that_mavsdk_2_reads_tell_of_calibrated_sensors(autopilot, names):
    flight = ScriptedFlight(autopilot)
    assert all(read(flight, name).param_value != 0 for name in names)


def test_another_autopilots_parameters_are_refused():
    scenario = load_scenario("own-mission", {"fcu.parameters": {"WPNAV_SPEED": 500}})
    with pytest.raises(InputError, match='WPNAV_SPEED is a parameter of "ardupilot"'):
        note_on_parameters(scenario)


def test_it_tells_of_the_battery_that_the_world_gives_it():
    heard = ScriptedFlight("px4", **{"world.battery_charge": 0.5}).hear(2.1)
    assert heard["BATTERY_STATUS"][-1].battery_remaining == 50
    assert heard["SYS_STATUS"][-1].voltage_battery == pytest.approx(4 * 4150 * 3.742 / 4.173, abs=5)
