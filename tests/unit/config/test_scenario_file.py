import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from hil.config.bench import load_bench
from hil.config.controller import load_controller
from hil.config.loading.lookup import built_ins
from hil.config.scenario import load_scenario
from hil.config.vehicle import load_vehicle
from hil.errors import InputError

PAIR = "[formation]\ncount = 2\n"


def uav(start=(0, 0, 10), goal=(5, 0, 10), more=""):
    return f"[[uav]]\nstart = {list(start)}\ngoal = {list(goal)}\n{more}\n"


def test_only_the_placement_has_no_default(saved):
    scenario = load_scenario(saved(PAIR))
    assert (scenario.name, scenario.vehicle.name, scenario.count) == ("mine", "a300", 2)
    assert (scenario.radio.rate_hz, scenario.require.min_separation_m) == (100, 0.5)


@pytest.mark.parametrize("name", built_ins("scenario"))
def test_a_scenario_survives_being_written_out(saved, name):
    scenario = load_scenario(name)
    assert load_scenario(saved(scenario.as_toml())) == scenario


@given(count=st.integers(1, 40), radius_m=st.floats(5, 100))
def test_a_formation_sends_each_vehicle_across_its_circle(count, radius_m):
    changes = {"formation.count": count, "formation.radius_m": radius_m}
    uavs = load_scenario("apcx-10", changes).uavs
    lengths = [math.dist(each.start, each.goal) for each in uavs]
    assert lengths == pytest.approx([2 * radius_m] * count)


def places_in(kind, count):
    uavs = load_scenario("apcx-10", {"formation.kind": kind, "formation.count": count}).uavs
    return np.array([each.start for each in uavs]), np.array([each.goal for each in uavs])


@given(count=st.integers(2, 200))
def test_a_sphere_is_covered_evenly_and_each_flies_through_its_centre(count):
    starts, goals = places_in("antipodal-sphere", count)
    assert np.linalg.norm(starts - [0, 0, 20], axis=1) == pytest.approx(10)
    assert (starts + goals) / 2 == pytest.approx(np.tile([0, 0, 20], (count, 1)))
    assert pdist(starts).min() > 0.75 * math.sqrt(4 * math.pi * 10**2 / count)


@given(count=st.integers(2, 200))
def test_two_blocks_meet_head_on_and_keep_their_spacing(count):
    starts, goals = places_in("two-blocks", count)
    east = starts[:, 0] > 0
    assert east.sum() == math.ceil(count / 2)
    assert (np.abs(starts[:, 0]).min(), starts[:, 2].min()) == (10, 10)
    assert (goals[east, 0] <= -10).all()
    assert (goals[~east, 0] >= 10).all()
    assert (goals[:, 1:] == starts[:, 1:]).all()
    assert {*map(tuple, starts[~east, 1:])} <= {*map(tuple, starts[east, 1:])}
    assert min(pdist(starts).min(), pdist(goals).min()) == (2 if count > 2 else 20)


@pytest.mark.parametrize("line", ['begin = "ground"', 'end = "landed"'])
def test_a_formation_in_layers_cannot_use_the_ground(mistakes, line):
    text = f'{line}\n[formation]\nkind = "two-blocks"\ncount = 5\n'
    assert any("has vehicles above each other" in each for each in mistakes(text))


def test_a_formation_that_reaches_too_far_is_refused_by_its_own_keys(mistakes):
    text = '[formation]\nkind = "antipodal-sphere"\ncount = 4\nradius_m = 9000\n'
    (mistake,) = mistakes(text)
    assert "reaches 15,760 m" in mistake
    assert "radius_m" in mistake


# Each is wrong by itself, and independent of the others.
MISTAKES = {
    "radio.loss: should be less than or equal to 1": "[radio]\nloss = 2\n",
    "world.wind_mps: should be a finite number": "[world]\nwind_mps = nan\n",
    "avoidance.radius: is not a known key": "[avoidance]\nradius = 1\n",
    "limits.accel_mps2: 90 is beyond the vehicle": "[limits]\naccel_mps2 = 90\n",
    "fcu.reboot_at_s: is after the end": "[fcu]\nreboot_at_s = 99\n",
    "random_goals: the box reaches the ground": "[random_goals]\ncentre = [0, 0, 0.2]\n",
    "start 0.10 m apart": uav((20, 0, 5)) + uav((20.1, 0, 5)),
    "start is on or under the ground": uav((30, 0, -5)),
    "goal is on or under the ground": uav((40, 0, 5), (0, 0, 0)),
    "yaw_deg: should be less than or equal to 360": uav((50, 0, 5), more="yaw_deg = 900"),
    "start 1: should be a number": uav(("x", 0, 5)),
    "at_s must rise": uav((60, 0, 5), more="at_s = 2\nthen = [{ at_s = 1, goal = [0, 0, 5] }]"),
    "a sphere needs radius_m": '[[obstacle]]\nkind = "sphere"\nat = [0, 90, 5]\n',
    "normal has no direction": '[[obstacle]]\nkind = "plane"\nat = [0, 0, 0]\nnormal = [0, 0, 0]\n',
    "start is in obstacle": uav((70, 0, 5))
    + '[[obstacle]]\nkind = "Cylinder"\nat = [70, 0, 0]\nradius_m = 1\n',
    "and intruder 1 start": uav((80, 0, 5)) + "[[intruder]]\nstart = [80, 0, 5]\n",
}


@pytest.mark.parametrize("expected", MISTAKES)
def test_a_scenario_that_cannot_be_flown_is_refused(mistakes, expected):
    (message,) = mistakes(uav() + MISTAKES[expected])
    assert expected in message


@given(st.lists(st.sampled_from(list(MISTAKES)), min_size=1, unique=True))
def test_any_mix_of_mistakes_is_listed_at_once_and_none_is_made_up(tmp_path_factory, chosen):
    path = tmp_path_factory.getbasetemp() / "mix.toml"
    path.write_text(uav() + "".join(MISTAKES[each] for each in chosen))
    with pytest.raises(InputError) as refusal:
        load_scenario(path)
    assert [each for each in chosen if each not in str(refusal.value)] == []
    assert len(str(refusal.value).splitlines()) == len(chosen)


def test_a_wrong_key_does_not_hide_a_conflict_in_its_own_table(mistakes):
    text = uav((0, 0, -1), more="yaw_deg = 900") + '[limits]\nspeed_mps = "x"\naccel_mps2 = 90'
    places = [line.partition(" is ")[0].partition(" should ")[0] for line in mistakes(text)]
    assert places == [
        "uav 1: yaw_deg:",
        "limits.speed_mps:",
        "limits.accel_mps2: 90",
        "uav 1: start",
    ]


@pytest.mark.parametrize("line", ["min_seperation_m = 0.1", 'min_separation_m = "close"'])
def test_no_conflict_is_guessed_from_the_default_of_a_wrong_key(mistakes, line):
    assert len(mistakes(uav() + uav((0.2, 0, 10)) + f"[require]\n{line}")) == 1


def test_starts_that_jitter_may_bring_together_are_refused(mistakes):
    (message,) = mistakes(PAIR + "radius_m = 0.5\njitter_m = 0.2")
    assert message.startswith("uav 1 and uav 2 may start 0.43 m apart")


def test_both_ways_of_placing_at_once_are_refused(mistakes):
    assert "either [formation] or [[uav]]" in mistakes(PAIR + uav())[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[formation]\ncount = 1_000_000_000", "count: should be less than or equal to 200"),
        (uav() * 201, "uav: should have at most 200 items"),
        ("duration_s = 86401\n" + PAIR, "duration_s: should be less than or equal to 86400"),
        (PAIR + "[[intruder]]\nstart = [0, 0, 1]\n" * 51, "intruder: should have at most 50"),
    ],
    ids=["formation", "vehicles", "duration", "intruders"],
)
def test_sizes_are_limited(mistakes, text, expected):
    (message,) = mistakes(text)
    assert expected in message


def test_the_largest_sizes_are_taken(saved):
    text = "duration_s = 86400\n" + "".join(uav((x, 0, 5)) for x in range(200))
    assert load_scenario(saved(text)).count == 200


def test_a_vehicle_lists_a_wrong_value_with_what_keeps_it_from_hovering(mistakes):
    a300 = built_ins("vehicle")["a300"].read_text()
    text = a300.replace("arm_m = 0.15", "arm_m = 150").replace("mass_kg = 1.21", "mass_kg = 12.1")
    assert mistakes(text, load_vehicle) == [
        "arm_m: should be less than or equal to 5, not 150.",
        "collective_max_n: must be above the vehicle's weight of 119 N.",
    ]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("vehicle.collective_min_n=20", "collective_min_n: must be below the vehicle's weight"),
        ("vehicle.rotor_min_n=3", "rotor_min_n: four times it must be below"),
        ("vehicle.rotor_max_n=10", "collective_max_n: is more than the four rotors' 40 N"),
        ("vehicle.drag_nspm=[0,0,0]", "wind cannot push"),
    ],
)
def test_a_vehicle_must_be_able_to_fly_its_scenario(change, expected):
    with pytest.raises(InputError, match=expected):
        load_scenario("head-on", [change, "world.wind_mps=1"])


def test_a_mistake_in_a_vehicle_file_names_both_files(saved, mistakes):
    vehicle = saved(built_ins("vehicle")["a300"].read_text() + "colour = 1", "heavy.toml")
    first, second = mistakes('vehicle = "heavy.toml"\n' + uav((0, 0, 0)))
    assert first.startswith(f"vehicle: {vehicle}: colour: is not a known key.")
    assert "under the ground" in second


def test_a_bench_lists_wrong_values_with_its_clashes(mistakes):
    board = '[[board]]\nname = "a"\nkind = "emulated"\n'
    first, second = mistakes(board + "baud = 0\n" + board, load_bench)
    assert first.startswith('board "a": baud: should be')
    assert 'board 1 has "a" too' in second


def test_a_controller_lists_wrong_values_with_its_conflicts(saved, mistakes):
    saved("", "main.c")
    text = 'launch = "run"\n[build]\nneeds = "MAVLink"\nsources = ["main.c", "gone"]'
    keys = [line.partition(":")[0] for line in mistakes(text, load_controller)]
    assert keys == ["launch", "build.sources", "build.needs"]
