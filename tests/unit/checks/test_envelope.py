"""How hard a program flew, and how far from its route."""

import numpy as np
import pytest

from hil.measure.envelope import EnvelopeMeter
from tests.synthetic.missions import status

ROUTE = [(0, 0, 5), (10, 0, 5), (10, 10, 5)]
PROGRAM = [status(0, flown_by="program")]


def measured(positions, statuses=PROGRAM, velocities=None, route=ROUTE):
    """In pieces of two samples, which overlap as a record's do."""
    position = np.array(positions, float).T
    velocity = np.zeros_like(position) if velocities is None else np.array(velocities, float).T
    meter = EnvelopeMeter(route, statuses)
    for start in range(len(positions) - 1):
        meter.add(start, position[:, start : start + 2], velocity[:, start : start + 2])
    return meter.envelope()


@pytest.mark.parametrize(
    ("point", "away_m"), [((5, 0, 5), 0), ((9, 5, 5), 1), ((-3, 0, 1), 5), ((10, 12, 5), 2)]
)
def test_straying_is_from_the_nearest_part_of_the_route(point, away_m):
    assert measured([ROUTE[0], point, ROUTE[1]]).stray_m.value == pytest.approx(away_m)


def test_with_no_goal_the_route_is_the_start():
    assert measured([(0, 0, 5), (3, 4, 5)], route=ROUTE[:1]).stray_m.value == 5


def test_what_a_pilot_flew_does_not_count():
    statuses = [*PROGRAM, status(0.015, flown_by="pilot"), status(0.025, flown_by="program")]
    heights, climbs = (5, 5.2, 9, 5.1, 5), (0, 0.03, 4, 0, 0.07)
    envelope = measured([(0, 0, z) for z in heights], statuses, [(0, 0, v) for v in climbs])
    assert (envelope.stray_m.value, envelope.stray_m.time_s) == pytest.approx((0.2, 0.01))
    assert (envelope.accel_mps2.value, envelope.accel_mps2.time_s) == pytest.approx((7, 0.04))


def test_a_program_that_never_flew_is_not_measured():
    assert measured(ROUTE, [status(0, flown_by="fcu")]).stray_m is None
