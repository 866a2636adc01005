"""The pymavlink example, sound and spoilt."""

import pytest

from tests.synthetic.drafts import named, with_outcome

SERIAL = {"name": "wired", "kind": "local", "link": "serial", "baud": 57_600}
SHORT = "--height 1 --north 2"


def test_three_take_off_fly_to_a_place_on_the_map_and_land(program, fly, bench_of):
    changes = {f"uav.{n}.goal": [4 * n, 2, 0] for n in (1, 2, 3)}
    changes |= {"origin": {"latitude_deg": -35.36, "longitude_deg": 149.16, "altitude_m": 584}}
    changes |= {"require.waypoint_radius_m": 0.4}
    controller, places = program("pymavlink-example", [SHORT] * 3), [(4, 0), (8, 0), (12, 0)]
    flight = fly(controller, "ardupilot", places, bench_of(SERIAL), **changes)
    flight.assert_passed()
    flight.assert_timing(rate_hz=50)
    flight.assert_checks("arrival", "landed", "setpoint_gap")
    assert not any(uav.ignored or uav.bad_frames for uav in flight.record.info.uavs)


def test_a_copy_that_stalls_for_300_ms_fails_on_its_gap(program, fly):
    line = "        due += 1 / RATE_HZ\n"
    stall = "        if here.vx > 50 and not globals().get('stalled'):\n"
    stall += "            globals()['stalled'] = True\n            time.sleep(0.3)\n"
    flight = fly(program("pymavlink-example", [SHORT], edit=(line, stall + line)), "ardupilot")
    assert with_outcome(flight, "fail") == {"setpoint_gap"}
    assert named(flight, "setpoint_gap").value == pytest.approx(300, abs=50)


def test_two_that_fly_into_each_other_fail_on_their_separation(program, fly):
    controller = program("pymavlink-example", [SHORT, "--height 1 --north -2"])
    flight = fly(controller, "ardupilot", [(0, 0), (0, 2)])
    assert with_outcome(flight, "fail") == {"contact", "min_separation"}
    assert "hears nothing of the other vehicles" in flight.record.info.events[0].message


def test_one_that_exits_in_the_air_has_died(program, fly):
    controller = program(
        "pymavlink-example", [SHORT], edit=("    fly_to(link, options", "    exit(0)\n#")
    )
    flight = fly(controller, "ardupilot", **{"fcu.failsafe_s": 0.1})
    assert with_outcome(flight, "fail") == {"controller_alive"}
    assert "exited with status 0, and left its vehicle in the air, in GUIDED" in flight.message


def test_one_that_leaves_its_vehicle_holding_has_finished_a_flight_that_ends_in_a_hover(
    program, fly
):
    holds = ("MAV_CMD_NAV_LAND)\n    link.motors_disarmed_wait()", "MAV_CMD_NAV_LOITER_UNLIM)")
    controller = program("pymavlink-example", ["--height 0.8 --north 0.5"], edit=holds)
    flight = fly(controller, "ardupilot", end="hover", duration_s=7.5)
    flight.assert_passed()
    assert flight.record.info.uavs[0].finished_s


def test_one_that_has_exited_during_the_landing_is_not_blamed_for_a_take_over(program, fly):
    exits = ("    link.motors_disarmed_wait()\n", "")
    controller = program("pymavlink-example", ["--height 1.5 --north 0"], edit=exits)
    event = {"at_s": 6.5, "kind": "pilot-takes-over", "for_s": 0.5}
    flight = fly(controller, "ardupilot", event=[event])
    flight.assert_passed()
    flight.assert_checks("pilot_overridden")
    assert flight.record.info.uavs[0].finished_s < event["at_s"]


def test_one_that_exits_at_once_fails_to_take_off(program, fly):
    flight = fly(program("pymavlink-example", edit=('print("Taking off")', "exit(0)")), "ardupilot")
    assert (with_outcome(flight, "fail"), with_outcome(flight, "error")) == ({"takeoff"}, set())
