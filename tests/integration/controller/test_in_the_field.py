"""The conditions of a real field: RVC-NMPC meets them, and a plain controller does not."""

from dataclasses import replace

import numpy as np
import pytest

from hil import Rig, save_baseline
from hil.gate.replay import replay
from tests.lab.benches import write_bench
from tests.synthetic.drafts import named, with_outcome

BOTH = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    with Rig(controller="python-example", out=tmp_path_factory.mktemp("plain")) as rig:
        yield rig


@pytest.mark.parametrize(("scenario", "check"), [("handover", "max_stray"), ("resets", "ground")])
def test_a_plain_controller_fails_what_it_was_not_made_for(plain, scenario, check):
    assert check in with_outcome(plain.fly(scenario, set={"fcu.autopilot": "px4"}), "fail")


@pytest.mark.parametrize("scenario", ["dead-board", "close-start"])
def test_a_controller_that_does_not_avoid_fails_among_its_neighbours(local, scenario):
    flight = local.fly(scenario, set={"avoidance.enabled": False})
    assert "min_separation" in with_outcome(flight, "fail")


def test_a_plain_controller_breaks_an_acceleration_limit_that_must_hold(plain):
    slow = {"limits.speed_mps": 10, "limits.accel_mps2": 7, "limits.hold_accel": True}
    flight = plain.fly("head-on", set=slow | {"fcu.autopilot": "px4"})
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

    def mean_of_flights(changes):
        """The radio's phases alone move one flight's time by 0.1 s."""
        flown = (local.fly("own-frames", seed=seed, set=changes).measurements for seed in range(10))
        return np.mean([(each.min_separation_m, each.flight_time_s) for each in flown], axis=0)

    (own_m, own_s), (rigs_m, rigs_s) = mean_of_flights({}), mean_of_flights(shared)
    assert own_m == pytest.approx(rigs_m, abs=0.1)
    assert own_s == pytest.approx(rigs_s, abs=0.15)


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


def test_a_baseline_with_no_radio_still_makes_a_build_avoid_its_neighbours(plain, local, tmp_path):
    """Its neighbours come on the FCU link, so the build must be told to take them there."""
    stream = save_baseline(plain, "old", tmp_path, "head-on").stream()
    heedless = replace(stream, settings=stream.settings | {"avoidance.enabled": "false"})
    board = local.session.stand_in
    (seeing,), (blind,) = (
        replay(board, [local.bundle_for(board.spec)], each) for each in (stream, heedless)
    )
    assert np.abs(seeing.commands - blind.commands).max() > 1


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
