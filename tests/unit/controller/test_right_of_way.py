"""Who of two goes first, as each of them works it out."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.unit.controller.flight_maths import RightOfWay, library, motion

APART_M = 2
vectors = st.tuples(*[st.floats(-8, 8)] * 3)
motions = st.builds(motion, vectors, vectors)


def yielding(pairs, step_s=0.01):
    """After each pair of motions, how far the first gives way to the second."""
    order, found = RightOfWay(), []
    for own, other in pairs:
        library().right_of_way_update(order, own, other, APART_M, step_s)
        found.append(order.yielding)
    return found


@given(st.lists(st.tuples(motions, motions), min_size=1, max_size=30))
def test_one_yields_as_much_as_the_other_goes_first(pairs):
    seen_by_the_other = yielding([pair[::-1] for pair in pairs], 0.2)
    assert yielding(pairs, 0.2) == pytest.approx([-each for each in seen_by_the_other], abs=1e-9)


def test_the_one_that_arrived_first_stays_first_while_they_circle_each_other():
    waiting = motion((0, 0, 0))
    arriving = [(motion((9, 0, 0), (-10, 0, 0)), waiting)] * 30
    circling = [
        (motion((2 * math.cos(a), 2 * math.sin(a), 0), (-math.sin(a), math.cos(a), 0)), waiting)
        for a in (step / 50 for step in range(400))
    ]
    assert set(yielding(arriving + circling)[30:]) == {1}


@pytest.mark.parametrize("place", [(2, 0, 0), (0, -2, 0), (0, 0, 2)])
def test_a_tie_between_two_that_touch_is_broken_within_half_a_second(place):
    assert abs(yielding([(motion((0, 0, 0)), motion(place))] * 50)[-1]) == 1


def test_two_that_fly_alike_far_apart_stay_equals():
    assert set(yielding([(motion((0, 0, 0), (9, 0, 0)), motion((0, 9, 0), (0, 9, 0)))] * 99)) == {0}


def test_one_that_flies_off_gives_up_its_turn():
    waiting, coming = motion((0, 0, 0)), motion((9, 0, 0), (-10, 0, 0))
    found = yielding([(waiting, coming)] * 300 + [(coming, waiting)] * 50)
    assert (found[299], found[-1]) == (-1, 1)
