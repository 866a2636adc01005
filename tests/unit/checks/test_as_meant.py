"""Whether a flight was what its team meant: its trajectory, its fence and its own checks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.scenario.trajectory import position_at
from hil.errors import InputError
from hil.measure.tracking import measure_tracking
from hil.record import Event
from tests.synthetic.drafts import named, with_outcome
from tests.synthetic.missions import Mission

AS_FLOWN = {"name": "path.csv", "text": "0,0,0,2\n11,6,0,2"}
CAGE = {"min": [-1, -1, 0], "max": [7, 1, 3]}


def tracked(folder, text=AS_FLOWN["text"], **changes):
    return Mission(folder, **{"uav.1.trajectory": AS_FLOWN | {"text": text}}, **changes)


def test_a_flight_on_its_trajectory_passes_whenever_it_began(tmp_path):
    flight = tracked(tmp_path).judge()

    assert (flight.outcome, named(flight, "tracking").value) == ("pass", pytest.approx(0, abs=1e-5))
    assert named(flight, "tracking").detail.endswith("the start that fits best, at 3.00 s")


@pytest.mark.parametrize(
    "text",
    ["0,0,0,2\n8,6,0,2", "0,0,0,2\n13,6,0,2", "0,0,0.4,2\n11,6,0.4,2", "0,6,0,2\n11,0,0,2"],
    ids=["flown too slowly", "flown too fast", "beside it", "backwards"],
)
def test_time_is_never_stretched_and_the_path_never_moved(tmp_path, text):
    assert with_outcome(tracked(tmp_path, text).judge(), "fail") == {"tracking"}


def test_a_flight_that_ends_in_the_air_before_its_trajectory_could_has_not_flown_it(tmp_path):
    mission = tracked(tmp_path, "0,6,0,2\n30,6,0,2", duration_s=30, end="hover")
    mission.heights([1, 3], [0, 2])

    assert "over in less time" in named(mission.judge(), "tracking").detail


def test_a_fleet_has_one_start():
    path, times_s = np.array([[0, 0, 0, 1], [4, 4, 0, 1.0]]), np.arange(1000) / 100
    flown = {uav: position_at(path, times_s - start_s) for uav, start_s in ((1, 2), (2, 3))}

    found = measure_tracking({1: path, 2: path}, flown).values()

    assert [(each.start_s, each.error_m.value) for each in found] == [(2.5, pytest.approx(0.5))] * 2


@given(st.integers(0, 2**32))
def test_the_fitted_start_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    path = np.column_stack([np.arange(5) / 4, random.normal(5, 0.3, (5, 3))])
    flown = 5 + random.normal(0, 0.05, (3, 300)).cumsum(axis=1)
    meant = position_at(path, np.arange(101) / 100)
    padded = np.pad(flown, ((0, 0), (50, 0)), "edge")
    by_start = (np.linalg.norm(padded[:, n : n + 101] - meant, axis=0).max() for n in range(250))

    found = measure_tracking({1: path}, {1: flown})[1]

    assert found.error_m.value == pytest.approx(min(by_start), abs=2e-4)


@pytest.mark.parametrize(
    ("changes", "gap_m"),
    [
        ({"fence": CAGE}, 0.76),
        ({"fence": CAGE | {"max": [6.1, 1, 3]}}, -0.14),
        ({"fence": CAGE | {"max": [7, 1, 2.2]}}, -0.04),
        ({"fence": CAGE | {"min": [-1, -1, 1.5]}}, 0.26),
        ({"fence": CAGE | {"min": [-1, -1, 2.5]}}, -0.74),
        ({"fence.polygon": [[-1, -1], [7, -1], [7, 1], [3, -0.1], [-1, 1]]}, -0.34),
        ({"fcu.parameters": {"GF_MAX_HOR_DIST": 5}}, -1.24),
    ],
    ids=["inside", "propellers", "ceiling", "over a floor", "under it", "notch", "parameters"],
)
def test_no_part_of_a_vehicle_may_leave_a_fence(tmp_path, changes, gap_m):
    flight = Mission(tmp_path, **changes).judge()

    assert named(flight, "fence").value == pytest.approx(gap_m, abs=0.01)
    assert with_outcome(flight, "fail") == ({"fence"} if gap_m < 0 else set())


def test_a_flight_through_the_net_is_not_collision_free(tmp_path):
    with pytest.raises(AssertionError, match=r"went 1\.24 m past the fence"):
        Mission(tmp_path, fence=CAGE | {"max": [5, 1, 3]}).judge().assert_collision_free()


@pytest.mark.parametrize(("north_deg", "failed"), [(0, set()), (0.0001, {"waypoints"})])
def test_the_points_of_a_plan_must_be_reached(tmp_path, north_deg, failed):
    text = f"QGC WPL 110\n1 0 3 16 0 0 0 0 {north_deg} 0.00005 2 1"
    origin = {"latitude_deg": 0, "longitude_deg": 0}
    mission = Mission(tmp_path, origin=origin, **{"uav.1.plan": {"name": "a", "text": text}})

    assert with_outcome(mission.judge(), "fail") == failed


def given_up(folder, failsafe_s, **changes):
    event = {"at_s": 6, "kind": "link-stalls", "for_s": 2}
    mission = tracked(folder, "0,0,0,2\n11,9,0,2", event=[event], **changes)
    mission.change(events=(Event(kind="failsafe", message="it took over", time_s=failsafe_s),))
    return with_outcome(mission.judge(), "fail")


def test_a_mission_may_be_given_up_only_where_the_scenario_allows_it(tmp_path):
    assert given_up(tmp_path, 7) == {"failsafe", "tracking"}
    assert given_up(tmp_path, 7, **{"require.may_abort": True}) == set()


def test_that_excuses_neither_harm_nor_what_came_before_the_fault(tmp_path):
    changes = {"require.may_abort": True, "fence": CAGE | {"max": [5, 1, 3]}}

    assert given_up(tmp_path, 5, **changes) == {"failsafe", "fence"}


def checked(folder, body):
    text = f"from hil import Check\n\ndef check_it(flight):\n    {body}\n"
    return Mission(folder, checks=[{"name": "ours.py", "text": text}]).judge()


@pytest.mark.parametrize(
    ("body", "outcome", "said"),
    [
        (
            "return Check.at_most('far', flight.measurements.mean_distance_m, 11, unit='m')",
            "pass",
            "",
        ),
        (
            "yield Check.at_most('far', flight.measurements.mean_distance_m, 9, unit='m')",
            "fail",
            "far",
        ),
        (
            "assert flight.record.samples < 5, 'too long'",
            "fail",
            "line 4: AssertionError: too long",
        ),
        ("Check.at_most('far', 10, 9, unit='m')", "error", "should return a Check"),
        ("return []", "error", "should return a Check"),
        ("raise SystemExit(0)", "error", "check_it in ours.py, line 4: SystemExit"),
        ("return Check.at_most('landed', 0, 9, unit='m')", "error", 'has a check "landed"'),
    ],
)
def test_a_teams_own_check_judges_the_flight(tmp_path, body, outcome, said):
    flight = checked(tmp_path, body)

    assert (flight.outcome, said in flight.message) == (outcome, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def height(flight): ...", "has no check"),
        ("def check_a(:", "is not valid Python"),
        ("def check_a(f): ...\ndef check_a(f): ...", "has check_a twice"),
    ],
)
def test_a_file_whose_checks_would_not_all_run_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Mission(tmp_path, checks=[{"name": "ours.py", "text": text}])
