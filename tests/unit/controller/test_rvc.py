"""The velocity constraints, between vehicles and against obstacles."""

import csv
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.unit.controller.flight_maths import Obstacle, Pair, Vec3, library, motion

RADIUS, HORIZON = 1.2, 2.0
vectors = st.tuples(*[st.floats(-20, 20)] * 3).map(np.array)


def pair(share=0.5, keep_right=0.0):
    return Pair(RADIUS, HORIZON, 0.2, share, keep_right)


def nearest_allowed(constraint, velocity):
    return velocity - min(constraint.room(velocity), 0) * constraint.normal.array


def closest_approach(p, v):
    time_s = np.clip(p @ v / (v @ v), 0, HORIZON) if v @ v > 1e-18 else 0
    return np.linalg.norm(p - v * time_s)


@pytest.mark.reference
def test_half_spaces_match_rvo2(reference_dir):
    with (reference_dir / "orca.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        pa, va, pb, vb, point, normal = (
            np.array([float(row[name + axis]) for axis in "xyz"])
            for name in ("pa", "va", "pb", "vb", "point_", "normal_")
        )
        sizes = (float(row[key]) for key in ("combined_radius", "tau", "time_step"))
        found = library().rvc_constraint(motion(pa, va), motion(pb, vb), Pair(*sizes, 0.5, 0))
        np.testing.assert_allclose(found.normal.array, normal, rtol=0, atol=1e-8)
        assert abs(found.room(point)) <= 1e-8


@given(p=vectors, va=vectors, vb=vectors, wa=vectors, wb=vectors, keep_right=st.floats(0, 10))
def test_two_vehicles_that_each_obey_their_half_cannot_collide(p, va, vb, wa, wb, keep_right):
    assume(np.linalg.norm(p) > RADIUS)
    a, b, settings = motion((0, 0, 0), va), motion(p, vb), pair(keep_right=keep_right)
    for_a = library().rvc_constraint(a, b, settings)
    for_b = library().rvc_constraint(b, a, settings)
    chosen = nearest_allowed(for_a, wa) - nearest_allowed(for_b, wb)
    assert closest_approach(p, chosen) >= RADIUS - 1e-5


@given(p=vectors, va=vectors, vb=vectors, wanted=vectors)
def test_a_whole_share_avoids_a_neighbour_that_does_nothing(p, va, vb, wanted):
    assume(np.linalg.norm(p) > RADIUS)
    found = library().rvc_constraint(motion((0, 0, 0), va), motion(p, vb), pair(share=1))
    assert closest_approach(p, nearest_allowed(found, wanted) - vb) >= RADIUS - 1e-5


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.6, 0, 0.8)])
def test_exactly_head_on_the_two_pick_opposite_sides(axis):
    e = np.array(axis)
    a, b = motion(-5 * e, 10 * e), motion(5 * e, -10 * e)
    for_a, for_b = library().rvc_constraint(a, b, pair()), library().rvc_constraint(b, a, pair())
    assert for_a.normal.array == pytest.approx(-for_b.normal.array)
    assert np.linalg.norm(np.cross(for_a.normal.array, e)) > 0.99
    assert for_a.room(10 * e) < 0


@pytest.mark.parametrize(("speed", "valid_for_s"), [(4, 2.5), (-4, 0), (0, math.inf)])
def test_a_constraint_lasts_until_the_closest_approach(speed, valid_for_s):
    found = library().rvc_constraint(motion((0, 0, 0), (speed, 0, 0)), motion((10, 1, 0)), pair())
    assert found.valid_for_s == valid_for_s


def test_vehicles_at_one_point_get_a_finite_way_out():
    found = library().rvc_constraint(motion((1, 1, 1)), motion((1, 1, 1)), pair())
    assert np.linalg.norm(found.normal.array) == pytest.approx(1)
    assert found.offset > 0


@given(p=vectors, v=vectors, wanted=vectors, cylinder=st.booleans())
def test_allowed_velocities_keep_clear_of_spheres_and_cylinders(p, v, wanted, cylinder):
    counted = np.array([1, 1, 0 if cylinder else 1])
    assume(np.linalg.norm(p * counted) > RADIUS + 2)
    thing = Obstacle(Obstacle.CYLINDER if cylinder else Obstacle.SPHERE, Vec3(*p), Vec3(), 2)
    found = library().obstacle_constraint(motion((0, 0, 0), v), thing, pair(share=1))
    chosen = nearest_allowed(found, wanted)
    assert closest_approach(p * counted, chosen * counted) >= RADIUS + 2 - 1e-5


@pytest.mark.parametrize(("height", "least_climb"), [(RADIUS + 4, -2), (RADIUS - 0.2, 1)])
def test_a_plane_limits_the_speed_towards_it(height, least_climb):
    ground = Obstacle(Obstacle.PLANE, Vec3(), Vec3(0, 0, 1), 0)
    found = library().obstacle_constraint(motion((3, 4, height), (9, 0, -9)), ground, pair(share=1))
    assert found.normal.array == pytest.approx([0, 0, 1])
    assert found.offset == pytest.approx(least_climb)
