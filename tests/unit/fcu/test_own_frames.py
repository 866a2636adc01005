"""FCUs with their own origins and clocks, and resets as the rig makes them on firmware."""

import math

import pytest

from hil.config.scenario import load_scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.fcu import Client, create_fcu
from hil.fcu.estimate import Estimate
from hil.fcu.firmware.resets import as_meant, as_reported
from hil.mavlink.axes import to_wire
from hil.mavlink.frames import Parser, encode, mavlink
from hil.world.state import level, product
from hil.world.world import World
from tests.synthetic.scripted_flight import attitude, local, on_the_globe

RESET = {"event": [{"at_s": 1, "kind": "estimate-reset", "by_m": [1, 2, 3], "yaw_deg": 30}]}


def first_words(uav, **changes):
    """By type, what a vehicle's modelled FCU says in its first tick."""
    scenario = load_scenario("head-on", {"fcu.autopilot": "px4", **changes})
    world = World(scenario, 0)
    fcu = create_fcu(scenario, world.plant, uav, Client())
    said = fcu.tick(world.now_ms, to_wire(world.plant.states).tolist()[uav - 1], None)
    frames = Parser().feed(b"".join(said.messages + said.state))
    return {frame.name: frame.message() for frame in frames}


def test_with_its_own_origin_it_is_over_zero_and_at_the_same_place_on_the_globe():
    shared, own = first_words(2), first_words(2, **{"fcu.own_origin": True})
    assert [(each["ODOMETRY"].y, each["ODOMETRY"].z) for each in (shared, own)] == [
        (10, -10),
        (0, -10),
    ]
    places = [each["GLOBAL_POSITION_INT"] for each in (shared, own)]
    assert len({(place.lat, place.lon, place.alt) for place in places}) == 1


def test_with_their_own_clocks_they_differ_in_their_stamps_and_agree_on_unix_time():
    first, second = (first_words(uav, **{"fcu.own_clock": True})["SYSTEM_TIME"] for uav in (1, 2))
    assert second.time_boot_ms - first.time_boot_ms > 10_000
    assert second.time_unix_usec == first.time_unix_usec


@pytest.fixture
def estimate():
    estimate = Estimate(load_scenario("head-on", RESET), 1)
    assert estimate.reset_if_due(1000)
    return estimate


def through(change, message, estimate):
    (frame,) = Parser().feed(encode(message, 1, 0))
    return change(frame, estimate).message()


def test_what_firmware_says_is_moved_as_the_model_moves_it(estimate):
    state = [4, 5, -6, 1, 2, 3, 0.8, 0.6, 0, 0, 0.1, 0.2, 0.3]
    unknown = [math.nan] * 21
    fields = (0, 1, 1, *state[:3], state[6:10], *state[3:6], *state[10:], unknown, unknown, 255)
    m = through(as_reported, mavlink.MAVLink_odometry_message(*fields), estimate)
    moved = [m.x, m.y, m.z, m.vx, m.vy, m.vz, *m.q, m.rollspeed, m.pitchspeed, m.yawspeed]
    shift, lift_m, turn_rad = estimate.jumps
    place = (4 + shift.imag, 5 + shift.real, -6 - lift_m)
    expected = [*place, *state[3:6], *product(level(-turn_rad), state[6:10]), *state[10:]]
    assert (moved, m.reset_counter) == (pytest.approx(expected, abs=1e-6), 0)

    turned = mavlink.MAVLink_attitude_quaternion_message(0, *state[6:])
    m = through(as_reported, turned, estimate)
    assert [m.q1, m.q2, m.q3, m.q4] == pytest.approx(moved[6:10])

    here = round(1e7 * DEFAULT_ORIGIN.latitude_deg), round(1e7 * DEFAULT_ORIGIN.longitude_deg)
    place = mavlink.MAVLink_global_position_int_message(0, *here, 500_000, 12_000, 0, 0, 0, 1000)
    m = through(as_reported, place, estimate)
    east_north = DEFAULT_ORIGIN.east_north_and_range_m(m.lat / 1e7, m.lon / 1e7)[:2]
    assert east_north == pytest.approx((1, 2), abs=0.02)
    assert (m.alt, m.relative_alt, m.hdg) == (503_000, 15_000, 34_000)


def test_setpoints_are_moved_back_unless_they_count_from_the_vehicle(estimate):
    m = through(as_meant, local(position=(2, 1, -13), yaw=0), estimate)
    assert (m.x, m.y, m.z, math.degrees(m.yaw)) == pytest.approx((0, 0, -10, 30))
    m = through(as_meant, local(mavlink.MAV_FRAME_BODY_OFFSET_NED, position=(2, 1, -13)), estimate)
    assert (m.x, m.y, m.z) == (2, 1, -13)
    m = through(as_meant, attitude(0.5, yaw_deg=60), estimate)
    assert m.q == pytest.approx(attitude(0.5, yaw_deg=90).q)
    moved = on_the_globe(mavlink.MAV_FRAME_GLOBAL_INT, *DEFAULT_ORIGIN.degrees_at(1, 2), 503)
    m = through(as_meant, moved, estimate)
    assert DEFAULT_ORIGIN.east_north_and_range_m(m.lat_int / 1e7, m.lon_int / 1e7)[2] < 0.02
    assert m.alt == 500
