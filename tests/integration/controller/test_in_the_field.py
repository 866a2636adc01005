"""The conditions of a real field: today's build meets them, and the first release's does not."""

import io
import subprocess
import tarfile
from dataclasses import replace

import numpy as np
import pytest

from hil import Rig, save_baseline
from hil.gate.replay import replay
from tests.lab.benches import write_bench
from tests.paths import ROOT
from tests.synthetic.drafts import named, with_outcome

RELEASE_1 = "0a2d9a6a282650f1f20a16a55be133f009603521"
WITHOUT_NEWER_SETTINGS = 'exec $(echo "$@" | xargs -n1 | grep -vE "rotor_radius|battery|hold_acc")'
"""That build exits on a setting that it does not know."""
BOTH = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])


@pytest.fixture(scope="module")
def release_1(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release-1")
    command = ["git", "archive", f"{RELEASE_1}:targets/controller"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout lacks the first release's commit")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as sources:
        sources.extractall(folder / "sources", filter="data")
    file = folder / "sources" / "controller.toml"
    launch = f"launch = ['sh', '-c', '{WITHOUT_NEWER_SETTINGS}', '-', "
    file.write_text(file.read_text().replace("launch = [", launch))
    with Rig(controller=file, out=folder / "out") as rig:
        yield rig


@pytest.mark.parametrize(
    ("scenario", "check"),
    [
        ("handover", "max_stray"),
        ("take-over", "max_stray"),
        ("resets", "ground"),
        ("dead-board", "min_separation"),
        ("close-start", "min_separation"),
    ],
)
def test_the_first_release_fails_what_it_was_not_made_for(release_1, scenario, check):
    assert check in with_outcome(release_1.fly(scenario, set={"fcu.autopilot": "px4"}), "fail")


def test_the_first_release_still_flies_what_it_was_made_for(release_1):
    release_1.fly("apcx-3").assert_passed()


def test_the_first_release_breaks_an_acceleration_limit_that_must_hold(release_1):
    slow = {"limits.speed_mps": 10, "limits.accel_mps2": 7, "limits.hold_accel": True}
    flight = release_1.fly("head-on", set=slow)
    assert with_outcome(flight, "fail") == {"max_accel"}
    assert named(flight, "max_accel").limit == pytest.approx(7.35)


@BOTH
def test_three_fly_from_ground_to_ground_on_serial_lines_and_their_own_broadcasts(
    autopilot, tmp_path
):
    boards = [{"name": f"board-{n}", "kind": "local", "link": "serial"} for n in (1, 2, 3)]
    with Rig(write_bench(tmp_path / "three.toml", *boards), out=tmp_path / "out") as rig:
        flight = rig.fly("first-flight", set={"fcu.autopilot": autopilot})
    flight.assert_passed()
    flight.assert_checks("takeoff", "min_separation", "touchdown_speed", "landed")
    assert named(flight, "goals_skipped").value == 0
    assert all(uav.radio.delivered > 400 for uav in flight.record.info.uavs)


def test_own_origins_and_clocks_change_the_flight_by_centimetres(local):
    shared = {"fcu.own_origin": False, "fcu.own_clock": False}
    own, rigs = (local.fly("own-frames", set=changes).measurements for changes in ({}, shared))
    assert own.min_separation_m == pytest.approx(rigs.min_separation_m, abs=0.1)
    assert own.flight_time_s == pytest.approx(rigs.flight_time_s, abs=0.15)


def test_vehicles_that_cannot_hear_each_other_fail(local):
    flight = local.fly("own-frames", set={"radio.loss": 1})
    assert "min_separation" in with_outcome(flight, "fail")


@pytest.mark.parametrize("scenario", ["obstacles", "intruder"])
def test_obstacles_and_intruders_are_placed_right_from_own_origins(local, scenario):
    local.fly(scenario, set={"fcu.own_origin": True, "fcu.own_clock": True}).assert_passed()


@BOTH
def test_a_reset_at_full_speed_in_a_swap_changes_nothing_that_matters(local, autopilot):
    reset = {"at_s": 0.7, "uav": 1, "kind": "estimate-reset", "by_m": [5, -3, 3], "yaw_deg": -60}
    plain, jumped = (
        local.fly("own-frames", set={"fcu.autopilot": autopilot, "event": events})
        for events in ([], [reset])
    )
    jumped.assert_passed()
    expected_m = plain.measurements.min_separation_m
    assert jumped.measurements.min_separation_m == pytest.approx(expected_m, abs=0.2)


@pytest.mark.parametrize("reports", ["rig", "own"])
def test_a_neighbour_that_its_pilot_holds_in_the_way_is_avoided(local, reports):
    held = [{"at_s": 0.5, "uav": 2, "kind": "pilot-takes-over", "for_s": 11}]
    fast = {"limits.speed_mps": 20, "limits.accel_mps2": 40, "radio.reports": reports}
    local.fly("dead-board", set={"event": held, **fast}).assert_passed()


def test_a_neighbour_that_has_landed_is_avoided(local):
    uavs = [
        {"start": [0, 0, 3], "goal": [0, 0, 0]},
        {"start": [-8, 0, 0.7], "goal": [8, 0, 0.7], "at_s": 8},
    ]
    uavs[1]["then"] = [{"at_s": 14, "goal": [8, 0, 0]}]
    changes = {"begin": "airborne", "uav": uavs, "limits.speed_mps": 5, "avoidance.radius_m": 0.6}
    local.fly("first-flight", set=changes | {"require.min_separation_m": 1.1}).assert_passed()


def test_a_baseline_of_the_first_release_makes_todays_build_work_as_it_did(
    release_1, local, tmp_path
):
    """It has no radio, so today's build must be told to take the neighbours that it holds."""
    stream = save_baseline(release_1, "old", tmp_path, "head-on").stream()
    board = local.session.stand_in
    old, new = replay(board, [rig.bundle_for(board.spec) for rig in (release_1, local)], stream)
    heedless = replace(stream, settings=stream.settings | {"avoidance.enabled": "false"})
    (blind,) = replay(board, [local.bundle_for(board.spec)], heedless)
    assert np.abs(old.commands[:, :2]).max() > 3
    off_by = [np.abs(each.commands - old.commands)[:, 0].mean() for each in (new, blind)]
    assert off_by[0] < off_by[1] / 2


def test_a_pilots_tilt_is_not_held_against_the_program(local):
    hard_stop = [{"at_s": 2.5, "kind": "pilot-takes-over", "for_s": 5}]
    far = [{"start": [0, 0, 10], "goal": [40, 0, 10]}]
    flight = local.fly(
        "head-on", set={"uav": far, "event": hard_stop, "limits.tilt_deg": 25, "duration_s": 20}
    )
    flight.assert_passed()
    _, x, y, _ = flight.record.trajectory()["attitude"][:, 0].T
    assert (
        np.degrees(np.arccos(1 - 2 * (x * x + y * y))).max() > 25 > named(flight, "max_tilt").value
    )
