import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.checks.unmet import left_out
from hil.config.scenario.placement import Uav
from hil.measure.route import RouteMeter
from hil.record import Fault
from tests.synthetic.drafts import Draft, named, with_outcome


def flown_straight(folder, via, **changes):
    """The vehicle flies from x = 0 to 10, whatever its via points."""
    uav = {"start": [0, 0, 10], "via": via, "goal": [10, 0, 10]}
    draft = Draft(folder, changes={"uav": [uav], "radio": {}, "duration_s": 4, **changes})
    draft.goals = [(n / 10, 1, point) for n, point in enumerate([*via, uav["goal"]])]
    return draft


@pytest.mark.parametrize(
    ("via", "reached"),
    [
        ([[3, 0, 10], [7, 0.09, 10]], 2),
        ([[3, 0, 10], [7, 0.11, 10]], 1),
        ([[7, 0, 10], [3, 0, 10]], 1),
        ([[3, 2, 10], [7, 0, 10]], 0),
    ],
    ids=["both", "too far", "out of order", "the first missed"],
)
def test_via_points_must_be_reached_in_order(tmp_path, via, reached):
    flight = flown_straight(tmp_path, via).judge()
    assert flight.measurements.uavs[0].route.via_reached == reached
    assert with_outcome(flight, "fail") == (set() if reached == 2 else {"waypoints"})


def test_a_missed_via_point_is_named_with_its_distance(tmp_path):
    flight = flown_straight(tmp_path, [[3, 2, 10]]).judge()
    assert (
        "reached 0 of 1 via points, and stayed 2.00 m from the next, [3, 2, 10]" in flight.message
    )


def test_a_scenario_may_allow_a_wider_turn(tmp_path):
    draft = flown_straight(tmp_path, [[3, 2, 10]], require={"waypoint_radius_m": 2.1})
    flight = draft.judge()
    check = named(flight, "waypoints")
    assert (flight.outcome, check.value, check.limit) == ("pass", pytest.approx(2), 2.1)


def test_a_vehicle_that_never_left_has_not_come_back(tmp_path):
    draft = flown_straight(tmp_path, [[30, 0, 10]])
    draft.position[:] = (10, 0, 10)
    del draft.goals[-1]
    flight = draft.judge()
    assert with_outcome(flight, "fail") >= {"waypoints", "arrival"}
    assert "still bound for a via point" in named(flight, "arrival").detail


def test_a_flight_cut_short_says_nothing_of_its_via_points(tmp_path):
    draft = flown_straight(tmp_path, [[30, 0, 10]])
    draft.change(faults=(Fault(kind="board", message="it was unplugged"),))
    assert named(draft.judge(), "waypoints").outcome == "advisory"


@pytest.mark.parametrize(("replaced_at_s", "skipped"), [(0.5, 1), (1.5, 0)])
def test_a_goal_counts_only_until_it_is_replaced(tmp_path, replaced_at_s, skipped):
    draft = Draft(tmp_path)
    then = [{"at_s": replaced_at_s, "goal": [10, 0, 10]}]
    draft.change(
        scenario=draft.info.scenario.changed({"uav.1.goal": [5, 0, 10], "uav.1.then": then})
    )
    flight = draft.judge()
    check = named(flight, "goals_skipped")
    assert (flight.outcome, check.outcome, check.value) == ("pass", "advisory", skipped)


@pytest.mark.parametrize(("range_m", "unheard"), [(3, True), (5, False)])
def test_vehicles_that_stay_out_of_radio_range_are_remarked_on(tmp_path, range_m, unheard):
    flight = Draft(tmp_path, changes={"radio.range_m": range_m}).judge()
    assert (
        any("no vehicle heard another" in clause for clause in left_out(flight.checks)) == unheard
    )


@given(st.integers(1, 99), st.lists(st.floats(0, 100), min_size=1, max_size=5))
def test_a_point_between_samples_counts_wherever_the_record_is_cut(cut, along_m):
    via = [(x, 0, 10) for x in sorted(along_m)]
    meter = RouteMeter(Uav(start=(0, 0, 10), via=via, goal=(100, 0, 10)), via, radius_m=0.1)
    position = np.array([np.arange(101.0), np.zeros(101), np.full(101, 10.0)])
    meter.add(0, position[:, : cut + 1])
    meter.add(cut, position[:, cut:])
    assert meter.route().via_reached == len(via)
    assert meter.route().via_furthest.nearest_m < 0.1
