"""The minimum-time planner."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.unit.controller.flight_maths import Limits, library, motion

G = 9.8066
SLACK = 1 + 1e-6


def vectors(size):
    return st.tuples(*[st.floats(-size, size)] * 3)


def plan_and_check(start, end, limits):
    """The plan's duration, having checked its samples against the ends and the limits."""
    plan = library().pmm_solve(start, end, limits)
    duration_s = library().pmm_duration_s(plan)
    times, step_s = np.linspace(0, duration_s, 200, retstep=True)
    samples = [library().pmm_sample(plan, time_s) for time_s in times]
    p = np.array([sample.position.array for sample in samples])
    v = np.array([sample.velocity.array for sample in samples])
    a = np.diff(v, axis=0) / step_s

    np.testing.assert_allclose(p[[0, -1]], [start.position.array, end.position.array], atol=1e-6)
    np.testing.assert_allclose(v[[0, -1]], [start.velocity.array, end.velocity.array], atol=1e-6)
    kink_m = np.abs(a).max() * step_s**2 + 1e-9
    np.testing.assert_allclose(np.diff(p, axis=0), (v[1:] + v[:-1]) / 2 * step_s, atol=kink_m)
    speed = np.linalg.norm(v, axis=1)
    assert speed.max() <= max(limits.speed, speed[0]) * SLACK
    assert np.all(speed[times >= plan.first_s] <= limits.speed * SLACK)
    assert np.linalg.norm(a, axis=1).max() <= limits.accel * SLACK
    assert np.linalg.norm(a + np.array([0, 0, G]), axis=1).max() <= limits.thrust * SLACK
    assert -a[:, 2].min() <= limits.sink * SLACK
    return duration_s


@pytest.mark.reference
def test_plans_are_as_quick_as_the_published_planner(reference_dir):
    over_published, over_convex = [], []
    with (reference_dir / "pmm.csv").open() as file:
        for text in csv.DictReader(file):
            row = {key: float(value) for key, value in text.items()}
            p0, v0, p1, v1 = ([row[n + axis] for axis in "xyz"] for n in ("p0", "v0", "p1", "v1"))
            thrust = row["thrust_accel_max"]
            limits = Limits(row["speed_max"], math.inf, thrust, math.inf, row["g"], 1)
            duration_s = plan_and_check(motion(p0, v0), motion(p1, v1), limits)
            over_published.append(duration_s / row["duration_pmm"])
            over_convex.append(duration_s / row["duration_convex"])
    assert np.median(over_published) <= 1.005
    assert max(over_published) <= 1.1
    assert min(over_convex) >= 0.97


@pytest.mark.parametrize(
    ("speed", "accel", "expected_s"), [(20, 40, 1.5), (100, 5, 4.0), (2, 4, 10.5)]
)
def test_a_straight_dash_takes_its_closed_form_time(speed, accel, expected_s):
    limits = Limits(speed, accel, 100, math.inf, G, 1)
    duration_s = plan_and_check(motion((-10, 0, 5)), motion((10, 0, 5)), limits)
    assert duration_s == pytest.approx(expected_s, rel=1e-3)


@given(
    offset=vectors(50) | vectors(0.01) | vectors(1e5),
    velocity=vectors(40) | vectors(0.1),
    speed=st.floats(0.5, 30),
    accel=st.floats(0.5, 60),
    thrust=st.floats(10.3, 60),
    braking_share=st.floats(0.05, 1),
)
def test_any_start_has_a_plan_within_the_limits(
    offset, velocity, speed, accel, thrust, braking_share
):
    limits = Limits(speed, accel, thrust, 0.8 * G, G, braking_share)
    plan_and_check(motion(offset, velocity), motion((0, 0, 0)), limits)


def test_a_vehicle_at_its_goal_stays_there():
    goal = motion((1, 2, 3))
    plan = library().pmm_solve(goal, goal, Limits(20, 40, 44, 8, G, 1))
    for time_s in (0, 0.005, 10):
        assert library().pmm_sample(plan, time_s).position.array == pytest.approx([1, 2, 3])
