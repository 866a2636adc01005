"""Flights on your own SITL builds, which HIL_ARDUCOPTER and HIL_PX4 name. Run them with no `-n`."""

import json
import os
import signal
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil
import pytest
from pymavlink import mavutil

from hil import Record, Rig
from hil.record import layout
from hil.world.world import World
from tests.lab.benches import board_on
from tests.lab.command import HIL, hil
from tests.lab.leftovers import alive, wait_until
from tests.lab.scripted import wrapped_controller
from tests.synthetic.drafts import with_outcome

VARIABLES = {"ardupilot": "HIL_ARDUCOPTER", "px4": "HIL_PX4"}
ONE = {"uav": [{"start": [0, 0, 3], "goal": [10, 0, 5]}]}


@pytest.fixture(params=VARIABLES)
def autopilot(request):
    if not os.environ.get(VARIABLES[request.param]):
        pytest.skip(f"{VARIABLES[request.param]} does not name a SITL build")
    return request.param


@pytest.fixture
def firmware(autopilot):
    return os.environ[VARIABLES[autopilot]]


@pytest.fixture
def fly(firmware, tmp_path):
    def flown(scenario, changes=(), bench="local", controller="rvc-nmpc", **options):
        with Rig(bench, controller, tmp_path / "out") as rig:
            return rig.fly(scenario, set={"fcu.firmware": firmware, **dict(changes)}, **options)

    return flown


def flown_by(flight):
    everyone = [status.flown_by for status in flight.record.info.uavs[0].statuses]
    return [who for n, who in enumerate(everyone) if everyone[n - 1 : n] != [who]]


def test_two_cross_on_emulated_boards_and_the_record_keeps_the_logs(fly, autopilot):
    flight = fly("crossing", bench="emulated")
    flight.assert_passed()
    assert all(uav.travel.estimate_error_m < 0.3 for uav in flight.measurements.uavs)
    suffix, start = {"ardupilot": ("bin", b"\xa3\x95"), "px4": ("ulg", b"ULog")}[autopilot]
    assert (flight.record.folder / f"uav-2.firmware.{suffix}").read_bytes().startswith(start)


def test_two_hold_real_time_with_one_on_an_ssh_board_over_serial(fly, bench_of, server, cable):
    flight = fly("crossing", bench=bench_of(board_on(server, **cable.keys)), clock="realtime")
    flight.assert_passed()
    flight.assert_timing(rate_hz=100)


def test_the_example_flies_from_ground_to_ground(fly, autopilot):
    example = {"ardupilot": "pymavlink-example", "px4": "mavsdk-example"}[autopilot]
    flight = fly("own-mission", {"fcu.autopilot": autopilot}, controller=example)
    flight.assert_passed()
    flight.assert_checks("takeoff", "touchdown_speed", "landed", "setpoint_rate")


def test_a_pilot_hands_over_takes_over_and_hands_back(fly):
    takeover = {"at_s": 0.5, "kind": "pilot-takes-over", "for_s": 4}
    changes = {"begin": "handover", "event": [takeover], "limits.speed_mps": 5}
    flight = fly("crossing", ONE | changes | {"limits.accel_mps2": 4})
    flight.assert_passed()
    assert [who for who in flown_by(flight) if who != "fcu"] == ["pilot", "program"] * 2


@pytest.mark.parametrize(
    "scenario", ["handover", "take-over", "resets", "dead-board", "close-start", "first-flight"]
)
def test_it_meets_the_conditions_of_a_real_field(fly, autopilot, scenario):
    fly(scenario, {"fcu.autopilot": autopilot}).assert_passed()


def test_a_controller_that_dies_trips_the_failsafe(fly, tmp_path):
    dies = wrapped_controller(tmp_path / "dies", '(sleep 4; kill $$) &\nexec "$@"')
    far = {"uav.1.goal": [500, 0, 3], "limits.speed_mps": 3, "limits.accel_mps2": 2}
    flight = fly("crossing", ONE | far, controller=dies, clock="realtime")
    assert "controller_alive" in with_outcome(flight, "fail")
    assert flown_by(flight)[-1] == "failsafe"


def test_it_meets_a_lost_position_when_the_model_does_and_drifts_no_further(fly, autopilot):
    lost = {"event": [{"at_s": 1, "kind": "position-lost", "for_s": 15}], "duration_s": 19}
    slow = {"uav.1.goal": [80, 0, 30], "uav.1.start": [0, 0, 30], "limits.speed_mps": 1}
    changes = ONE | slow | lost | {"fcu.autopilot": autopilot, "limits.accel_mps2": 2}
    real = fly("crossing", changes)
    with Rig("local", "rvc-nmpc", real.record.folder.parent) as rig:
        model = rig.fly("crossing", set=changes)
    real_s, model_s = (
        [e.time_s for e in flight.record.info.events if e.kind in ("position-lost", "failsafe")]
        for flight in (real, model)
    )
    assert model_s == pytest.approx(real_s, abs=0.3)
    real_m, model_m = (
        np.linalg.norm(flight.record.estimate_errors()["position_m"][:, 0], axis=-1)
        for flight in (real, model)
    )
    assert real_m[-1] < 0.1 < real_m.max() < model_m.max()


def test_a_stalled_link_is_not_charged_to_the_controller(fly):
    stall = {"event": [{"at_s": 1, "kind": "link-stalls", "for_s": 0.4}], "limits.speed_mps": 2}
    flight = fly("crossing", ONE | stall | {"limits.accel_mps2": 1})
    flight.assert_checks("controller_alive", "command_stamp", "rate", "failsafe")
    assert any(event.kind == "link-stalls" for event in flight.record.info.events)


def test_it_sends_what_programs_wait_for_and_a_ground_stations_heartbeat(fly, autopilot):
    groups = {
        "fcu.parameters": {
            "MAV2_RAW_SENS": 5,
            "MAV2_RC_CHAN": 5,
            "MAV3_RAW_SENS": 5,
            "MAV3_RC_CHAN": 5,
        }
    }
    flight = fly("crossing", ONE | (groups if autopilot == "ardupilot" else {}))
    with mavutil.mavlink_connection(str(flight.record.tlog(1))) as log:
        heard = [(each.get_type(), each.get_srcSystem()) for each in iter(log.recv_msg, None)]
    imu = {"px4": "HIGHRES_IMU", "ardupilot": "RAW_IMU"}[autopilot]
    assert {(imu, 1), ("RC_CHANNELS", 1), ("HEARTBEAT", 255)} <= set(heard)
    before_the_stations = {one for one, two in pairwise(heard) if two == ("HEARTBEAT", 255)}
    assert before_the_stations == {("HEARTBEAT", 1)}


def test_a_refusal_to_arm_is_in_its_words(fly, autopilot):
    wrong, words = {
        "ardupilot": ({"ANGLE_MAX": 500}, "PreArm: Check ANGLE_MAX"),
        "px4": ({"COM_ARM_MIS_REQ": 1}, "No valid mission available"),
    }[autopilot]
    flight = fly("crossing", ONE | {"fcu.parameters": wrong})
    assert flight.outcome == "error"
    assert words in flight.message


def test_a_fence_below_the_start_is_no_pass(fly, autopilot):
    fence = {
        "ardupilot": {"FENCE_ENABLE": 1, "FENCE_TYPE": 1, "FENCE_ALT_MAX": 2, "AVOID_ENABLE": 0},
        "px4": {"GF_MAX_VER_DIST": 2.5, "GF_ACTION": 3},
    }[autopilot]
    flight = fly("crossing", ONE | {"fcu.parameters": fence})
    assert flight.outcome == "error"
    assert "took over while its pilot flew it" in flight.message


def test_parameters_of_hardware_that_is_not_here_do_no_harm(fly, autopilot):
    hardware = {
        "ardupilot": {"RNGFND1_TYPE": 20, "VISO_TYPE": 1, "EK3_SRC1_POSXY": 6},
        "px4": {"EKF2_GPS_CTRL": 0, "EKF2_EV_CTRL": 15, "EKF2_HGT_REF": 3},
    }[autopilot]
    flight = fly("crossing", ONE | {"fcu.parameters": hardware})
    flight.assert_passed()
    log = (flight.record.folder / "uav-1.firmware.log").read_text()
    assert f"{', '.join(hardware)} in fcu.parameters had no effect" in log


def test_two_runs_at_once_do_not_meet(firmware, tmp_path):
    words = [*HIL, "fly", "head-on", "--firmware", firmware, "--json", "--out"]
    runs = [psutil.Popen([*words, tmp_path / out], stdout=subprocess.PIPE) for out in "ab"]
    wait_until(lambda: all(any(tmp_path.glob(f"{out}/*/uav-2.firmware.param")) for out in "ab"))
    processes = [each for run in runs for each in firmware_of(run, firmware)]
    flights = [json.loads(run.communicate()[0])["flights"][0] for run in runs]
    assert [flight["outcome"] for flight in flights] == ["pass", "pass"]
    assert len(processes) == 4
    assert not any(map(alive, processes))


@pytest.mark.parametrize(("how", "words"), [(signal.SIGKILL, "stopped"), (signal.SIGSTOP, "hung")])
def test_one_that_fails_spoils_the_attempt_and_not_the_verdict(how, words, firmware, tmp_path):
    command = [*HIL, "fly", "head-on", "--firmware", firmware, "--out", tmp_path]
    with psutil.Popen(command) as run:
        trajectory = tmp_path / "head-on-seed0" / layout.TRAJECTORY
        wait_until(lambda: any(tmp_path.glob("*/uav-2.firmware.param")))
        firmware_of(run, firmware)[0].send_signal(how)
    spoiled = Record.open(trajectory.parent).info
    assert (spoiled.outcome, run.returncode) == ("error", 0)
    assert words in spoiled.faults[0].message


def test_the_model_agrees_with_it(firmware, tmp_path):
    done = hil("compare", "--firmware", firmware, "--json", cwd=tmp_path)
    assert [row for row in json.loads(done.stdout)["compared"] if not row["agrees"]] == []
    assert done.returncode == 0


def firmware_of(run, firmware):
    return [child for child in run.children() if Path(firmware).samefile(child.exe())]


def test_downwash_and_a_used_battery_reach_it(fly):
    flight = fly("unkind-world")
    flight.assert_passed()
    lower, upper = (flight.record.setpoints(uav)["force_n"][-100:].mean() for uav in (2, 1))
    assert 1.15 * 1.21 * 9.81 < upper < 0.9 * lower


def test_the_wander_of_gnss_reaches_its_estimator(fly):
    flight = fly("crossing", {"fcu.positioning": "gnss", "avoidance.radius_m": 2}, seed=1)
    flight.assert_checks("arrival")
    given_m = World(flight.record.info.scenario, 1).wander.errors_m[:, :2]
    assert abs(given_m).max() > 0.5
    assert flight.record.estimate_errors()["position_m"][0, :, :2] == pytest.approx(
        given_m, abs=0.15
    )


def test_vehicles_differ_within_a_flight(fly):
    fly("crossing", {"uav.2.vehicle": "x500"}).assert_passed()
