"""The rates that undo ArduPilot's attitude target."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tests.unit.controller.flight_maths import AttitudeTarget, Quat, Vec3, library

GAINS = np.array([4.5, 6.0, 1.0])
angles = st.tuples(*[st.floats(-1, 1)] * 3).map(np.array)


def quat(rotation):
    return Quat(*np.roll(rotation.as_quat(), 1))


@given(body=angles, gap=angles, wanted=angles)
def test_the_rate_loop_gets_what_is_wanted_whatever_the_gap(body, gap, wanted):
    turn = Rotation.from_rotvec([*gap[:2], 0]) * Rotation.from_rotvec([0, 0, gap[2]])
    attitude = Rotation.from_rotvec(3 * body)
    target = AttitudeTarget(quat(attitude * turn), Vec3())
    found = library().attitude_target_gap(target, 0, quat(attitude))
    sent = library().attitude_target_command(Vec3(*wanted), found, Vec3(*GAINS)).array
    np.testing.assert_allclose(turn.apply(sent) + GAINS * gap, wanted, atol=1e-7)


def test_an_old_target_is_carried_forward():
    level = Quat(1, 0, 0, 0)
    gap = library().attitude_target_gap(AttitudeTarget(level, Vec3(5, 0, 0)), 0.01, level)
    assert 2 * math.atan2(gap.x, gap.w) == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize("part", [0, math.nan, math.inf])
def test_a_target_that_is_no_attitude_leaves_no_gap(part):
    target = AttitudeTarget(Quat(part, 0, 0, 0), Vec3())
    gap = library().attitude_target_gap(target, 0, Quat(0, 1, 0, 0))
    assert (gap.w, gap.x, gap.y, gap.z) == (1, 0, 0, 0)
