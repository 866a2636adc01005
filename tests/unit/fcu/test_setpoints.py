"""Each kind of setpoint, and what follows when they stop."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.mavlink.frames import mavlink
from tests.synthetic.scripted_flight import ScriptedFlight, attitude, local, on_the_globe

BOTH = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
HOVER = 1.21 * 9.81 / 68
NAN = math.nan


def airborne(autopilot, **changes):
    return ScriptedFlight(autopilot, "airborne", **changes)


@BOTH
def test_a_position_and_a_heading_are_reached_within_the_tilt_limit(autopilot):
    flight = airborne(autopilot).fly(18, local(position=(30, -10, -25), yaw=math.pi))
    assert flight.position == pytest.approx([-10, 30, 25], abs=0.05)
    assert flight.heading_deg == pytest.approx(-90, abs=0.5)
    assert flight.most_tilt_deg < {"px4": 45, "ardupilot": 30}[autopilot] * 1.15


@BOTH
@pytest.mark.parametrize(("frame", "velocity"), [(1, [-1, 2, 0.5]), (8, [2, 1, 0.5])])
def test_a_velocity_is_held_in_the_world_or_in_the_body(autopilot, frame, velocity):
    flight = airborne(autopilot).fly(12, local(frame, velocity=(2, -1, -0.5)))
    assert flight.velocity == pytest.approx(velocity, abs=0.03)


@BOTH
def test_an_acceleration_and_a_rate_of_turn_are_held(autopilot):
    flight, setpoint = airborne(autopilot), local(acceleration=(1, 0, -0.5), turn=0.3)
    before, heading_deg = flight.fly(2, setpoint).velocity, flight.heading_deg
    gained = [
        now - then for now, then in zip(flight.fly(1, setpoint).velocity, before, strict=True)
    ]
    assert gained == pytest.approx([0, 1, 0.5], abs=0.05)
    assert heading_deg - flight.heading_deg == pytest.approx(math.degrees(0.3), abs=0.5)


@BOTH
def test_velocity_and_acceleration_beside_a_position_take_out_the_lag(autopilot):
    flight = airborne(autopilot)
    for step in range(600):
        sine, cosine = math.sin(step / 100), math.cos(step / 100)  # a circle of 3 m, at 0.5 rad/s
        place, velocity = (3 * sine, 3 - 3 * cosine, -20), (1.5 * cosine, 1.5 * sine, 0)
        towards = (-0.75 * sine, 0.75 * cosine, 0)
        flight.fly(0.02, local(position=place, velocity=velocity, acceleration=towards))
    assert flight.position == pytest.approx([place[1], place[0], 20], abs=0.15)


def test_px4_mixes_by_axis_and_reads_nan_as_not_given():
    setpoint = local(position=(NAN, NAN, -22), velocity=(1, 0, NAN))
    flight = airborne("px4").fly(12, setpoint)
    assert (*flight.velocity[:2], flight.position[2]) == pytest.approx((0, 1, 22), abs=0.03)


@pytest.mark.parametrize(("frame", "position"), [(7, [0, 5, 21]), (9, [5, 0, 21])])
def test_ardupilot_takes_one_offset_and_holds_it_for_good(frame, position):
    flight = airborne("ardupilot")
    flight.send(local(frame, position=(5, 0, -1)))
    assert flight.fly(10).position == pytest.approx(position, abs=0.05)
    assert not flight.failsafes


@BOTH
@pytest.mark.parametrize(("frame", "altitude_m"), [(5, 510), (6, 22), (11, 22)])
def test_a_global_position_counts_from_the_sea_from_home_or_from_the_terrain(
    autopilot, frame, altitude_m
):
    setpoint = on_the_globe(frame, *DEFAULT_ORIGIN.degrees_at(-4, 7), altitude_m)
    assert airborne(autopilot).fly(9, setpoint).position == pytest.approx([-4, 7, 22], abs=0.05)


@BOTH
def test_an_attitude_is_held_with_its_thrust(autopilot):
    flight, rolled = airborne(autopilot), attitude(HOVER / math.cos(math.radians(20)), roll_deg=20)
    before = flight.fly(2, rolled).velocity
    gained = [now - then for now, then in zip(flight.fly(1, rolled).velocity, before, strict=True)]
    assert gained == pytest.approx([0, -9.81 * math.tan(math.radians(20)), 0], abs=0.02)


@pytest.mark.parametrize(
    ("autopilot", "setpoint", "rule"),
    [
        ("px4", local(9, position=(1, 0, 0)), "mask"),
        ("px4", local(8, position=(1, 0, 0)), "mask"),
        ("px4", local(mask=3576 | 4, position=(1, 0, 0)), "mask"),
        ("px4", local(position=(NAN, 0, -20)), "finite"),
        ("px4", local(velocity=(math.inf, 0, 0)), "finite"),
        ("px4", on_the_globe(3, 47.4, 8.5, 20), "mask"),
        ("px4", attitude(HOVER, mask=7 | 64), "mask"),
        ("px4", attitude(HOVER, roll_deg=NAN), "finite"),
        ("ardupilot", local(position=(1, 0, 0), acceleration=(1, 0, 0)), "mask"),
        ("ardupilot", local(mask=2111 | 512, acceleration=(1, 0, 0)), "mask"),
        ("ardupilot", local(position=(0, 0, -20), yaw=NAN), "finite"),
        ("ardupilot", attitude(HOVER, mask=3), "mask"),
    ],
)
def test_a_setpoint_that_the_autopilot_does_not_take_moves_nothing(autopilot, setpoint, rule):
    flight = airborne(autopilot).fly(1, setpoint)
    assert flight.position == pytest.approx([0, 0, 20], abs=1e-3)
    assert [(each.rule, each.count) for each in flight.fcu.ignored()] == [(rule, 50)]


@pytest.mark.parametrize(
    ("action", "mode"), [(0, "POSCTL"), (3, "AUTO.RTL"), (4, "AUTO.LAND"), (5, "AUTO.LOITER")]
)
def test_px4_leaves_offboard_after_its_timeout_as_its_parameter_says(action, mode):
    flight = airborne("px4", **{"fcu.parameters": {"COM_OBL_RC_ACT": action}})
    assert flight.fly(3, local(velocity=(3, 0, 0))).fly(0.9).velocity[1] > 2.9
    assert (flight.fly(0.2).fcu.status.mode, flight.failsafes) == (mode, 1)
    assert flight.fly(2.5).velocity[1] < 0.2


@pytest.mark.parametrize(("speed_mps", "failsafes"), [(3, 1), (0, 0)])
def test_ardupilot_stops_a_velocity_after_its_timeout_and_obeys_the_next(speed_mps, failsafes):
    flight = airborne("ardupilot").fly(3, local(velocity=(speed_mps, 0, 0)))
    assert flight.fly(2.9).velocity[1] == pytest.approx(speed_mps, abs=0.03)
    assert flight.fly(4).velocity[1] == pytest.approx(0, abs=0.1)
    assert (flight.fcu.status.mode, flight.failsafes) == ("GUIDED", failsafes)
    assert flight.fly(3, local(velocity=(-1, 0, 0))).velocity[1] == pytest.approx(-1, abs=0.05)


@pytest.mark.parametrize(("autopilot", "speed_mps"), [("px4", 1), ("ardupilot", 0)])
def test_a_setpoint_of_a_wrong_form_stops_ardupilot_and_not_px4(autopilot, speed_mps):
    flight = (
        airborne(autopilot)
        .fly(4, local(velocity=(1, 0, 0)))
        .fly(0.9, local(12, velocity=(1, 0, 0)))
    )
    assert flight.velocity[1] == pytest.approx(speed_mps, abs=0.2)


def test_a_position_acts_after_the_command_delay():
    flight = airborne("px4", **{"fcu.command_delay_ms": 200})
    assert flight.fly(0.2, local(position=(5, 0, -20))).most_tilt_deg < 0.02
    assert flight.fly(0.1).most_tilt_deg > 1


numbers = st.floats(width=32) | st.sampled_from([0.0, 1.0, 4.0, 6.0, 33.0])
commands = st.builds(
    lambda number, values: mavlink.MAVLink_command_long_message(1, 1, number, 0, *values),
    st.sampled_from([17, 20, 21, 22, 115, 176, 178, 192, 400, 410, 510, 511, 512, 520, 9]),
    st.tuples(*[numbers] * 7),
)
targets = st.builds(
    lambda *fields: mavlink.MAVLink_set_position_target_local_ned_message(0, 1, 1, *fields),
    st.sampled_from([1, 7, 8, 9]),
    st.sampled_from([0, 2048, 2552, 2503, 3135, 3576]) | st.integers(0, 2**16 - 1),
    *[numbers] * 11,
)
stances = st.builds(
    lambda *fields: mavlink.MAVLink_set_attitude_target_message(0, 1, 1, *fields),
    st.sampled_from([0, 7, 128, 132]),
    st.tuples(*[numbers] * 4),
    *[numbers] * 4,
)


@BOTH
@given(st.lists(commands | targets | stances, max_size=6), st.data())
def test_no_message_or_parameter_breaks_the_model(autopilot, messages, data):
    flight = airborne(autopilot)
    first = flight.send(mavlink.MAVLink_param_request_read_message(1, 1, b"", 0))
    for message in messages:
        index = data.draw(st.integers(0, first.param_count - 1))
        known = flight.send(mavlink.MAVLink_param_request_read_message(1, 1, b"", index))
        change = (known.param_id.encode(), data.draw(numbers), known.param_type)
        flight.send(mavlink.MAVLink_param_set_message(1, 1, *change))
        flight.send(message)
        flight.fly(0.05)
    assert all(map(math.isfinite, flight.state))
