import pytest

from hil import Rig
from hil.campaign.plan import Grid, cells_of
from hil.config.loading.lookup import built_ins
from hil.config.scenario import load_scenario
from hil.config.scenario.empty_flights import refuse_if_misread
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
        ((0, 0, 10), (47.3985, 8.5465, 10), {}),
        ((47.397742, 8.545594, 10), (47.397742, 8.545594, 20), {}),
        ((0, 0, 10), (5, 0, 10), {"intruder": [{"start": [47.39782, 8.5456, 9]}]}),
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


COMPANY = {"intruder": [{"start": [5, 3, 10]}]}
RESET = {"event": [{"at_s": 1, "kind": "estimate-reset", "yaw_deg": 9}]}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"goal": (0, 0, 10), "settle_s": 60}, "would be ended by duration_s = 15"),
        ({"radio.loss": 0.5}, "radio.loss: would never be met"),
        ({"radio.blackouts_s": [[1, 2]]}, "radio.blackouts_s: would never be met"),
        (COMPANY | {"radio.blackouts_s": [[1, 2], [15, 21]]}, r"\[15, 21\] begins after the"),
        (COMPANY | {"radio.blackouts_s": [[1, 1.05]], "radio.rate_hz": 10}, "between two reports"),
        ({"intruder": [{"start": [20, 0, 10], "velocity_mps": [8, 0, 0]}]}, "flies away"),
        ({"intruder": [{"start": [110, 0, 10], "velocity_mps": [-1, 0, 0]}]}, "comes by at 100 s"),
        ({"random_goals": {}, "require.max_flight_time_s": 1}, "could not be checked"),
        ({"goal": None, "require.max_flight_time_s": 1}, "could not be checked"),
        (RESET | {"goal": None}, "nothing would show where an estimate-reset takes it"),
    ],
)
def test_what_a_flight_could_never_meet_is_refused_and_its_record_still_opens(changes, expected):
    scenario = one(**changes)
    with pytest.raises(InputError, match=expected):
        refuse_if_misread(scenario)


def test_a_hover_lasts_the_whole_flight_unless_it_is_given_a_length(tmp_path):
    with Rig(out=tmp_path) as rig:
        hovers = [one(goal=(0, 0, 10), duration_s=3, **more) for more in ({}, {"settle_s": 2})]
        flights = [rig.fly(hover) for hover in hovers]
    assert [(f.outcome, round(f.record.info.simulated_s)) for f in flights] == [
        ("pass", 3),
        ("pass", 2),
    ]


def test_one_via_point_still_needs_its_list():
    with pytest.raises(InputError, match=r"via: should be a list of points, such as"):
        one(**{"uav.1.via": [3, 3, 10]})


@pytest.mark.parametrize("name", built_ins("scenario"))
def test_a_built_in_scenario_can_meet_all_that_it_sets_and_states_its_positioning(name):
    scenario = load_scenario(name)
    refuse_if_misread(scenario)
    assert "positioning" in scenario.fcu.model_fields_set
