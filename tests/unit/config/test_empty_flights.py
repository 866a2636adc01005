import pytest

from hil import Rig
from hil.campaign.plan import Grid, cells_of
from hil.config.loading.lookup import built_ins
from hil.config.scenario import load_scenario
from hil.config.scenario.empty_flights import never_met, refuse_if_misread
from hil.errors import InputError

ORIGIN = {"origin": {"latitude_deg": 47.397742, "longitude_deg": 8.545594}}
IN_DEGREES = "[[uav]]\nstart = [47.397742, 8.545594, 10]\ngoal = [47.3985, 8.5465, 10]\n"


def one(start=(0, 0, 10), goal=(10, 0, 10), **changes):
    return load_scenario("head-on", {"uav": [{"start": start, "goal": goal}], **changes})


def test_degrees_in_a_list_are_refused_before_anything_flies(saved, tmp_path):
    path = saved(IN_DEGREES)
    remedy = r"latitude_deg = 47.397742, longitude_deg = 8.545594, height_m = 10 }, and add an \[or"
    with pytest.raises(InputError, match=remedy):
        Rig(out=tmp_path / "flights").fly(path)
    with pytest.raises(InputError, match=remedy):
        cells_of([Grid(str(path), range(1))])
    assert not (tmp_path / "flights").exists()
    assert load_scenario(path).count == 1  # so that a record of such a flight opens


@pytest.mark.parametrize(
    ("start", "goal", "changes"),
    [
        ((47.397742, 8.545594, 10), (47.3985, 8.5465, 30), {}),
        ((47.397, 8.545, 10), (47.398, 8.546, 30), {}),
        ((47.397742, 8.545594, 10), (47.52, 8.7, 10), {}),
        ((-122.0840, 37.4220, 5), (-122.0851, 37.4231, 9), {}),
        ((-1.2921, 11.8219, 5), (-1.2925, 11.8219, 9), {}),
        ((0, 0, 10), (47.3985, 8.5465, 10), ORIGIN),
        ((0, 0, 10), (8.5465, 47.3985, 10), ORIGIN),
        ((0, 0, 10), (5, 0, 10), ORIGIN | {"intruder": [{"start": [47.3985, 8.5465, 10]}]}),
    ],
)
def test_degrees_are_known_in_either_order_and_beside_metres(start, goal, changes):
    with pytest.raises(InputError, match="looks like latitude and longitude"):
        refuse_if_misread(one(start, goal, **changes))


def test_a_fleet_in_degrees_is_not_told_to_spread_out(mistakes):
    (line,) = mistakes(IN_DEGREES + IN_DEGREES.replace("47.397742", "47.397842"))
    assert "looks like latitude and longitude" in line


@pytest.mark.parametrize(
    ("start", "goal", "changes"),
    [
        ((2.013, 1.504, 0.5), (2, 1.5, 2), {}),
        ((0.01234, 0.04321, 0.5), (0, 0, 2), {}),
        ((47.05, 8, 10), (47, 8, 20), {}),
        ((47.397742, 8.545594, 10), (47.397742, 8.545594, 20), {}),
        ((47.397742, 8.545594, 10), (40.123456, 8.5465, 10), {}),
        ((0, 0, 10), (47, 8, 10), ORIGIN),
        ((0, 0, 10), (0.0001, 0, 20), {"origin": {"latitude_deg": 0, "longitude_deg": 0}}),
    ],
)
def test_metres_are_not_taken_for_degrees(start, goal, changes):
    scenario = one(start, goal, **changes)
    refuse_if_misread(scenario)
    assert scenario.uav[0].route == (start, goal)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"goal": (0.05, 0.02, 10)}, "would arrive without flying"),
        ({"start": (47.39, 8.54, 10), "goal": (47.4, 8.55, 10)}, "tables of latitude_deg"),
        ({"random_goals": {"size_m": [0, 0, 0]}}, "reach them all without flying"),
        ({"random_goals": {"reach_m": 50}}, "reach them all without flying"),
    ],
)
def test_goals_that_need_no_flying_are_refused(changes, expected):
    with pytest.raises(InputError, match=expected):
        refuse_if_misread(one(**changes))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"goal": (0, 0, 10), "duration_s": 60}, "no vehicle had to move"),
        ({"goal": (0, 0, 10), "settle_s": 60}, "was ended by duration_s = 15"),
        ({"uav.1.via": [[2, 0, 10]], "require.waypoint_radius_m": 3}, "1 of the via points needed"),
        ({"goal": (47.3985, 8.5465, 10)}, "[47.3985, 8.5465, 10] was read as metres"),
        ({"intruder": [{"start": [47.39782, 8.5456, 9]}]}, "may be in degrees"),
        ({"radio.loss": 0.5}, "[radio] had no effect"),
        ({"radio.blackouts_s": [[20, 21]], "intruder": [{"start": [5, 3, 10]}]}, "blackout at 20"),
        ({"intruder": [{"start": [20, 0, 10], "velocity_mps": [8, 0, 0]}]}, "flies away"),
        ({"intruder": [{"start": [110, 0, 10], "velocity_mps": [-1, 0, 0]}]}, "comes by at 100 s"),
        ({"random_goals": {}, "require.max_flight_time_s": 1}, "max_flight_time_s was not checked"),
    ],
)
def test_what_a_flight_never_meets_is_named(changes, expected):
    scenario = one(**{"radio": {}} | changes)
    refuse_if_misread(scenario)
    (clause,) = never_met(scenario)
    assert expected in clause


def test_a_hover_of_a_chosen_length_needs_no_remark():
    assert list(never_met(one(goal=(0, 0, 10), settle_s=5, radio={}))) == []


def test_one_via_point_still_needs_its_list():
    with pytest.raises(InputError, match=r"via: should be a list of points, such as"):
        one(**{"uav.1.via": [3, 3, 10]})


@pytest.mark.parametrize("name", built_ins("scenario"))
def test_a_built_in_scenario_asks_all_that_it_sets(name):
    scenario = load_scenario(name)
    refuse_if_misread(scenario)
    assert list(never_met(scenario)) == []
