import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.config.scenario import load_scenario
from hil.config.scenario.geography import GlobalPoint, Origin

ORIGIN = "[origin]\nlatitude_deg = 47.397742\nlongitude_deg = 8.545594\n"
FIELD = "{ latitude_deg = 47.3985, longitude_deg = 8.5465, height_m = 10 }"
FIELD_M = (68.393, 84.274, 10)


def metres_per_degree(latitude_deg):
    """East and north, by the published series for WGS 84."""
    cos = [math.cos(n * math.radians(latitude_deg)) for n in range(6)]
    return (
        111_412.84 * cos[1] - 93.5 * cos[3] + 0.118 * cos[5],
        111_132.954 - 559.822 * cos[2] + 1.175 * cos[4],
    )


@given(st.floats(-80, 80), st.floats(-179, 179), st.floats(-100, 100), st.floats(-100, 100))
def test_degrees_become_metres_east_and_north(latitude, longitude, east_m, north_m):
    per_east, per_north = metres_per_degree(latitude)
    point = GlobalPoint(
        latitude_deg=latitude + north_m / per_north,
        longitude_deg=longitude + east_m / per_east,
        height_m=7,
    )
    placed = Origin(latitude_deg=latitude, longitude_deg=longitude).metres_to(point)
    assert placed == pytest.approx((east_m, north_m, 7), abs=0.01)


def test_a_field_may_lie_across_the_date_line():
    point = GlobalPoint(latitude_deg=0, longitude_deg=-179.9995, height_m=1)
    placed = Origin(latitude_deg=0, longitude_deg=179.9995).metres_to(point)
    assert placed == pytest.approx((111.319, 0, 1), abs=0.001)


def test_a_degree_is_longer_on_a_mountain():
    point = GlobalPoint(latitude_deg=0, longitude_deg=0.05, height_m=1)
    low, high = (
        Origin(latitude_deg=0, longitude_deg=0, altitude_m=altitude_m).metres_to(point)[0]
        for altitude_m in (0, 4000)
    )
    assert high / low == pytest.approx(1 + 4000 / 6_378_137, abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ("start = P\ngoal = [0, 0, 5]", lambda s: s.uav[0].start),
        ("start = [0, 0, 5]\ngoal = P", lambda s: s.uav[0].goal),
        ("A\nvia = [P]", lambda s: s.uav[0].via[0]),
        ("A\nthen = [{ at_s = 1, goal = P }]", lambda s: s.uav[0].then[0].goal),
        ("A\n[[intruder]]\nstart = P", lambda s: s.intruder[0].start),
        ("A\n[[obstacle]]\nkind = 'sphere'\nradius_m = 1\nat = P", lambda s: s.obstacle[0].at),
        ("A\n[random_goals]\ncentre = P", lambda s: s.random_goals.centre),
    ],
)
def test_any_point_may_be_in_latitude_and_longitude(saved, keys, place):
    keys = keys.replace("A", "start = [0, 0, 5]\ngoal = [9, 0, 5]").replace("P", FIELD)
    scenario = load_scenario(saved(f"{ORIGIN}[[uav]]\n{keys}"))
    assert place(scenario) == FIELD_M
    assert load_scenario(saved(scenario.as_toml())) == scenario


def test_a_point_set_on_the_command_line_is_placed_too(saved):
    path = saved(f"{ORIGIN}[[uav]]\nstart = [0, 0, 5]\ngoal = [9, 0, 5]")
    assert load_scenario(path).changed([f"uav.1.goal={FIELD}"]).uav[0].goal == FIELD_M


@pytest.mark.parametrize(
    ("origin", "goal", "expected"),
    [
        ("", FIELD, "the scenario has no [origin]. Add one"),
        ("[origin]\nlatitude_deg = 8.5455\nlongitude_deg = 47.3977\n", FIELD, "not swapped"),
        ("[origin]\nlatitude_deg = -47.3985\nlongitude_deg = -171.4535\n", FIELD, "km from"),
        ("[origin]\nlatitude_deg = 47.3977\n", FIELD, "until [origin] is right"),
        (ORIGIN, FIELD.replace("height", "altitude"), "Give height_m"),
        (
            ORIGIN,
            FIELD.replace("latitude_deg", "lat"),
            "keys here are: latitude_deg, longitude_deg",
        ),
        (ORIGIN, FIELD.replace("47.3985", "473985000"), "latitude_deg: should be less than"),
        (ORIGIN, FIELD.replace("10", "-1"), "is on or under the ground"),
    ],
)
def test_a_point_that_cannot_be_placed_says_why(mistakes, origin, goal, expected):
    lines = mistakes(f"colour = 1\n{origin}[[uav]]\nstart = [0, 0, 5]\ngoal = {goal}")
    assert any(line.startswith("uav 1: goal") and expected in line for line in lines)


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(-7000, 7000), st.floats(-7000, 7000))
def test_metres_become_degrees_and_come_back(latitude, longitude, east_m, north_m):
    origin = Origin(latitude_deg=latitude, longitude_deg=longitude, altitude_m=3000)
    back = origin.east_north_and_range_m(*origin.degrees_at(east_m, north_m))
    assert back[:2] == pytest.approx((east_m, north_m), abs=1e-3)
