"""Vehicles have a size, whatever a scenario requires."""

import math

import pytest

from tests.synthetic.drafts import Draft, named, with_outcome
from tests.synthetic.missions import Mission

LAX = {"require.min_separation_m": 0.01, "require.min_clearance_m": 0}
REACH_M = {"a300": 0.24, "lifter": 0.805, "crazyflie": 0.0655}


def side_by_side(folder, apart_m, vehicles):
    uavs = [
        {"start": [0, y, 10], "goal": [10, y, 10], "vehicle": vehicle}
        for y, vehicle in zip((0, apart_m, -5), vehicles, strict=False)
    ]
    return Draft(folder, changes=LAX | {"uav": uavs}).judge()


@pytest.mark.parametrize(
    "vehicles", [("a300", "a300"), ("lifter", "lifter"), ("crazyflie", "a300", "lifter")]
)
@pytest.mark.parametrize(("gap_m", "outcome"), [(0.01, "pass"), (-0.01, "fail")])
def test_two_that_touch_have_collided(tmp_path, vehicles, gap_m, outcome):
    flight = side_by_side(tmp_path, sum(REACH_M[each] for each in vehicles[:2]) + gap_m, vehicles)
    check = named(flight, "contact")
    assert (check.outcome, check.value) == (outcome, pytest.approx(gap_m, abs=1e-4))
    assert named(flight, "min_separation").outcome == "pass"


@pytest.mark.parametrize(
    ("near", "other"),
    [
        ({"obstacle": [{"kind": "cylinder", "at": [5, -1.2, 0], "radius_m": 1}]}, "obstacle 1"),
        ({"intruder": [{"start": [5, -0.44, 10]}]}, "intruder 1"),
    ],
)
def test_so_has_one_that_touches_an_obstacle_or_an_intruder(tmp_path, near, other):
    flight = Draft(tmp_path, changes=LAX | near).judge()
    assert with_outcome(flight, "fail") == {"contact"}
    with pytest.raises(AssertionError, match=f"uav 1 collided with {other} at 1.00 s, 0.04 m deep"):
        flight.assert_collision_free()


@pytest.mark.parametrize("kind", [Draft, Mission])
@pytest.mark.parametrize(("tilt_deg", "outcome"), [(29, "pass"), (80, "fail"), (170, "fail")])
def test_a_steep_tilt_near_the_ground_puts_a_propeller_into_it(tmp_path, kind, tilt_deg, outcome):
    draft, half = kind(tmp_path), math.radians(tilt_deg) / 2
    draft.position[150, 0, 2] = 0.1
    draft.states["attitude"][150, 0] = (math.cos(half), math.sin(half), 0, 0)
    assert named(draft.judge(), "ground").outcome == outcome
