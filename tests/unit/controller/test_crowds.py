"""Crowds, and goals that lie too close together."""

import math

import numpy as np
import pytest

from hil.rig import Rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Rig("local", out=tmp_path_factory.mktemp("flights")) as rig:
        yield rig


def towards(goals, height_m):
    """From 4 m either side, as mirror images."""
    uavs = [{"start": [math.copysign(4, x), 0, height_m], "goal": [x, 0, height_m]} for x in goals]
    return {"uav": uavs, "duration_s": 5, "avoidance.radius_m": 1}


@pytest.mark.parametrize("kind", ["antipodal-sphere", "two-blocks"])
def test_a_crowd_in_three_dimensions_keeps_its_distance(passing_flight, kind):
    changes = {"formation.kind": kind, "formation.count": 24, "require.min_separation_m": 0.9}
    passing_flight("apcx-10", changes)


@pytest.mark.parametrize("height_m", [10, 1.2])
def test_of_two_with_clashing_goals_one_arrives_and_the_other_waits_aloft(rig, height_m):
    flight = rig.fly("head-on", set=towards((-0.1, 0.1), height_m), wire=False)
    positions = flight.record.trajectory()["position_m"]
    goals = [[-0.1, 0, height_m], [0.1, 0, height_m]]
    assert np.linalg.norm(positions[-150:] - goals, axis=2).max(axis=0).min() < 0.1
    assert positions[:, :, 2].min() > 0.8
    assert flight.measurements.min_separation_m > 1.7


def test_goals_just_over_two_radii_apart_are_both_held(passing_flight):
    passing_flight("head-on", towards((-1.1, 1.1), 10))


def test_no_random_goal_takes_long(rig):
    flight = rig.fly("endurance", set={"duration_s": 20}, wire=False)
    (goal_time,) = (check for check in flight.checks if check.name == "goal_time")
    assert goal_time.value < 8
    assert len(flight.record.goals()) > 95


def test_it_stops_at_a_goal_beside_a_crowd_that_it_meets_at_full_speed(rig):
    changes = {
        "uav": [{"start": [-70, 0, 10], "goal": [0, 0, 10]}],
        "intruder": [{"start": [2 * (n % 7) - 6, 2 * (n // 7) - 6, 4]} for n in range(49)],
        "duration_s": 12,
    }
    flight = rig.fly("intruder", set=changes, wire=False)
    # Most of the crowd is too far below for the flight to be a test of avoiding it.
    assert {c.name for c in flight.checks if c.outcome in ("fail", "error")} == {"not_shown"}
    trajectory = flight.record.trajectory()
    assert trajectory["velocity_mps"][:, 0, 0].max() > 19
    assert trajectory["position_m"][:, 0, 0].max() < 0.5
