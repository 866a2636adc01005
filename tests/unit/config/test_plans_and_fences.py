"""Stored missions and fences, in the files that teams have."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.scenario import load_scenario
from hil.config.scenario.empty_flights import refuse_if_misread
from hil.config.scenario.zones import Zone, zones_of_parameters
from hil.errors import InputError
from tests.paths import SAMPLES

PLAN = (SAMPLES / "routes" / "survey.plan").read_text()
WAYPOINTS = (SAMPLES / "routes" / "survey.waypoints").read_text()
POINTS = np.array([(0, 30, 8), (10, 30, 8), (10, 0, 12)])
ON_THE_GROUND = 'begin = "ground"\nend = "landed"\n'
SCENARIO = ON_THE_GROUND + 'uav = [{ start = [0, 0, 0], plan = "mission" }]\n'


@pytest.fixture
def planned(saved):
    def load(content, more=""):
        saved(content if isinstance(content, str | bytes) else json.dumps(content), "mission")
        return load_scenario(saved(SCENARIO + more))

    return load


def survey_with(change):
    plan = json.loads(PLAN)
    change(plan["mission"]["items"])
    return plan


def as_a_survey_item(items):
    inner = {"TransectStyleComplexItem": {"Items": items[1:4]}}
    items[1:4] = [{"type": "ComplexItem", "complexItemType": "survey", **inner}]


def as_of_2017(items):
    for item in items:
        item["params"], item["coordinate"] = item["params"][:4], item["params"][4:]


@pytest.mark.parametrize(
    "content",
    [
        PLAN,
        PLAN.replace(", ", ",\r\n").encode("utf-8-sig"),
        survey_with(as_a_survey_item),
        survey_with(as_of_2017),
        WAYPOINTS,
        WAYPOINTS.replace("\t", "  ") + "\n\n",
        WAYPOINTS.replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        WAYPOINTS.replace("0\t3\t", "0\t0\t")
        .replace("\t8\t", "\t496\t")
        .replace("\t12\t", "\t500\t"),
    ],
    ids=["plan", "windows", "survey", "old", "waypoints", "spaces", "spreadsheet", "above the sea"],
)
def test_either_kind_of_file_gives_the_same_mission(planned, content):
    scenario = planned(content)

    assert [item.command for item in scenario.uav[0].plan.items] == [22, 16, 16, 16, 20]
    assert np.array(scenario.waypoints_of(1)) == pytest.approx(POINTS, abs=0.01)


def test_metres_count_from_the_plans_home_unless_there_is_an_origin(planned):
    elsewhere = WAYPOINTS.replace("47.39", "-35.39")
    origin = "[origin]\nlatitude_deg = 47.3980118\nlongitude_deg = 8.545594"

    assert planned(elsewhere).origin.latitude_deg == -35.397742
    assert planned(WAYPOINTS, origin).waypoints_of(1)[0] == (0, 0, 8)
    with pytest.raises(InputError, match=r"plan: mission: item 1 is 9,1\d\d km|is 8,\d+ km"):
        planned(elsewhere, origin)


@pytest.mark.parametrize(("repeats", "laps"), [(0, 1), (2, 3), (-1, 2)])
def test_a_jump_repeats_its_points(planned, repeats, laps):
    def jump(items):
        items[1]["doJumpId"] = 70
        items.insert(4, {"command": 177, "frame": 2, "params": [70, repeats, 0, 0, 0, 0, 0]})

    scenario = planned(survey_with(jump))

    assert scenario.uav[0].plan.items[4].params[0] == 2
    assert np.array(scenario.waypoints_of(1)) == pytest.approx(np.tile(POINTS, (laps, 1)), abs=0.01)


def test_a_plans_points_are_reached_within_what_an_autopilot_cuts_off(planned):
    wide = survey_with(lambda items: items[1]["params"].__setitem__(1, 5))

    assert [planned(each).require.waypoint_radius_m for each in (PLAN, wide)] == [2.5, 5.5]
    assert planned(PLAN, "require.waypoint_radius_m = 1").require.waypoint_radius_m == 1


def test_a_scenario_keeps_its_plan_once_the_file_has_gone(planned, saved, tmp_path):
    scenario = planned(PLAN)
    (tmp_path / "mission").unlink()

    again = load_scenario(saved(scenario.as_toml(), "again.toml"))

    assert (again.uav[0].plan, again.zones_of(1)) == (scenario.uav[0].plan, scenario.zones_of(1))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,x,y,z\n0,0,0,1", "is no plan"),
        (PLAN[:-20], "is not valid JSON"),
        ('{"fileType": "Plan"}', "it lacks 'mission'"),
        (PLAN.replace("47.3976521", "null"), "a point that is nowhere"),
        ("QGC WPL 110\n", "has no item"),
        (WAYPOINTS.replace("\t12\t1", "\t12"), "line 6: has 11 values"),
        (WAYPOINTS.replace("3\t16", "0\t16"), "item 2 is 480 m under the ground"),
        (WAYPOINTS.replace("3\t16", "1\t16"), "item 2 is in frame 1"),
        (WAYPOINTS + "6\t0\t3\t177\t9\t1\t0\t0\t0\t0\t0\t1", "DO_JUMP to item 9"),
        (
            survey_with(lambda i: i.append({"type": "ComplexItem", "complexItemType": "Scan"})),
            "has a Scan that is saved without its waypoints",
        ),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_plan_that_cannot_be_flown_is_refused_with_the_cause(planned, content, cause):
    with pytest.raises(InputError, match=cause):
        planned(content)


def room_m(scenario, *point):
    return min(zone.room_m(np.array(point, float)) for zone in scenario.zones_of(1))


def test_a_plans_fence_keeps_in_and_keeps_out(planned):
    plan = json.loads(PLAN)
    mast = {"inclusion": False, "circle": {"center": [47.3980118, 8.545594], "radius": 3}}
    plan["geoFence"]["circles"] = [mast]
    scenario = planned(plan)

    rooms_m = [room_m(scenario, *point) for point in ((0, 0, 5), (22, 0, 5), (0, 29, 5))]

    assert rooms_m == pytest.approx([10, -2, -2], abs=0.01)


@pytest.mark.parametrize(
    ("parameters", "room"),
    [
        ({"FENCE_RADIUS": 10}, []),
        ({"FENCE_ENABLE": 1}, [95, 296]),
        ({"FENCE_ENABLE": 1, "FENCE_TYPE": 10, "FENCE_RADIUS": 10, "FENCE_ALT_MIN": 2}, [6, 3]),
        ({"GF_MAX_HOR_DIST": 3, "GF_MAX_VER_DIST": 0}, [-1]),
    ],
)
def test_a_fence_in_the_parameters_counts_from_home(parameters, room):
    zones = zones_of_parameters(parameters, (1, 0))

    assert [zone.room_m(np.array([5.0, 0, 5])) for zone in zones] == room


@pytest.mark.parametrize(
    ("fence", "cause"),
    [
        ("min = [0, 0, 0]", "give min and max for a box"),
        ("min = [-1, -1, 0]\nmax = [1, 1, 3]\nceiling_m = 2", "give min and max for a box"),
        ("min = [1, -1, 0]\nmax = [-1, 1, 3]", "max must be beyond min"),
        ("polygon = [[-5, -5], [5, 5], [5, -5], [-5, 5]]", "two of its edges cross"),
    ],
)
def test_a_fence_that_has_no_inside_is_refused(mistakes, fence, cause):
    assert cause in mistakes(f"uav = [{{ start = [0, 0, 1] }}]\n[fence]\n{fence}")[0]


def test_a_polygon_takes_corners_from_a_map_or_with_a_height(saved):
    corners = "[-9, -9], [9, -9, 0], { latitude_deg = 0.0001, longitude_deg = 0 }"
    text = f"uav = [{{ start = [0, 0, 1] }}]\nfence.polygon = [{corners}]\n"

    fence = load_scenario(saved(text + "origin = { latitude_deg = 0, longitude_deg = 0 }")).fence

    assert fence.polygon == ((-9, -9), (9, -9), (0, 11.057))


def test_a_vehicle_must_start_inside_with_its_propellers(saved):
    text = "uav = [{ start = [3.9, 0, 0] }]\nfence = { min = [-4, -3, 0], max = [4, 3, 3] }"

    with pytest.raises(InputError, match="start is not within the fence"):
        refuse_if_misread(load_scenario(saved(ON_THE_GROUND + text)))


@given(st.floats(-5, 9), st.floats(-5, 9), st.booleans())
def test_the_room_in_an_l_is_that_of_its_square_less_its_notch(x, y, is_clockwise):
    corners = ((0, 0), (4, 0), (4, 2), (2, 2), (2, 4), (0, 4))[:: -1 if is_clockwise else 1]
    to_square_m, to_notch_m = min(x, y, 4 - x, 4 - y), np.hypot(max(2 - x, 0), max(2 - y, 0))

    found_m = Zone("l", corners).room_m(np.array([x, y, 1]))

    assert max(found_m, 0) == pytest.approx(max(min(to_square_m, to_notch_m), 0), abs=1e-9)
