"""Where a neighbour is expected to go, and how near two paths come."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.unit.controller.flight_maths import Vec3, library, motion

vectors = st.tuples(*[st.floats(-20, 20)] * 3)


def path(position, velocity, accel=(0, 0, 0)):
    return library().path_of_neighbour(motion(position, velocity), Vec3(*accel), 1)


def test_one_that_brakes_stops_and_does_not_turn_back():
    along_m = path((0, 0, 0), (10, 0, 0), (-20, 0, 0)).array[:, 0]
    assert along_m == pytest.approx([0, 1.875, 2.5, 2.5, 2.5])


def test_one_that_speeds_up_does_so_only_briefly():
    along_m = path((0, 0, 0), (0, 0, 0), (20, 0, 0)).array[:, 0]
    assert np.diff(along_m)[1:] == pytest.approx([0.5] * 3)


@given(vectors, vectors, vectors)
def test_the_closest_approach_is_found_between_the_steps(position, velocity, other_velocity):
    times_s = np.linspace(0, 1, 10_001)[:, None]
    apart_m = np.linalg.norm(position + times_s * np.subtract(velocity, other_velocity), axis=1)
    found_m = library().paths_closest_m(path(position, velocity), path((0, 0, 0), other_velocity))
    assert found_m == pytest.approx(apart_m.min(), abs=0.005)
