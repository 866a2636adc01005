import math

import pytest

from hil.config.controller import load_controller
from hil.config.loading.lookup import built_ins
from hil.config.scenario import load_scenario
from hil.config.scenario.empty_flights import refuse_if_misread
from hil.errors import InputError
from hil.fly.scatter import Scattering

ON = {"scatter.enabled": True}
CONTROLLER = load_controller()


def scattering(scenario, changes=(), controller=CONTROLLER):
    return Scattering(load_scenario(scenario, ON | dict(changes)), controller)


def drawn(scattering, seeds=20):
    return [scattering.draw(seed).scenario for seed in range(seeds)]


def test_a_scenario_without_scatter_flies_as_it_is_written():
    plain = load_scenario("apcx-4")
    assert Scattering(plain, CONTROLLER).draw(7) == (plain, {}, [])
    assert scattering("apcx-4", {"scatter.enabled": False}).draw(7) == (plain, {}, [])


def test_a_seed_always_draws_the_same_and_another_draws_differently():
    first, again, other = (scattering("apcx-4").draw(seed) for seed in (3, 3, 4))
    assert first == again
    assert all(other.values[key] != value for key, value in first.values.items())
    assert first.scenario.scatter is None
    assert first.scenario.world.mass_error == first.values["world.mass_error"]
    assert list(first.scenario.uav[3].start) == first.values["uav.4.start"]


def test_draws_are_added_to_the_scenarios_values_and_fill_their_ranges():
    changes = {"world.wind_mps": 4, "scatter.wind_mps": [-1, 2], "scatter.mass_error": 0.2}
    flights = drawn(each := scattering("head-on", changes), 200)
    assert (each.ranges["world.wind_mps"], each.ranges["world.mass_error"]) == ((3, 6), (-0.2, 0.2))
    for key, (low, high) in each.ranges.items():
        table, name = key.split(".")
        values = [getattr(getattr(flight, table), name) for flight in flights]
        assert low <= min(values) < low + 0.05 * (high - low)
        assert high - 0.05 * (high - low) < max(values) <= high
    assert 0.23 < max(math.dist(flight.uav[0].start, (-10, 0, 10)) for flight in flights) < 0.26


def test_turning_one_range_off_leaves_the_other_draws_as_they_were():
    whole = scattering("head-on").draw(5).values
    del whole["world.mass_error"]
    assert scattering("head-on", {"scatter.mass_error": 0}).draw(5).values == whole


def test_a_range_is_cut_to_what_its_key_can_take():
    each = scattering("head-on", {"radio.loss": 0.98, "scatter.wind_mps": [-5, 1]})
    assert (each.ranges["radio.loss"], each.ranges["world.wind_mps"]) == ((0.98, 1), (0, 1))


@pytest.mark.parametrize("name", built_ins("scenario"))
def test_no_draw_spoils_a_built_in_scenario(name):
    plain = load_scenario(name)
    each = scattering(name, {"scatter.start_m": 50})
    for seed in range(3):
        flight, _, caveats = each.draw(seed)
        refuse_if_misread(flight)
        assert caveats == each.left_out
        assert plain.begin != "ground" or not any(uav.start[2] for uav in flight.uavs)


def test_close_starts_keep_half_their_room_and_that_is_said():
    each = scattering("close-start", {"uav.2.start": [0.65, 0, 10]})
    apart_m = [math.dist(*(uav.start for uav in flight.uav)) for flight in drawn(each, 50)]
    assert 0.55 + 0.18 < min(apart_m) < 0.9
    assert each.left_out == [
        "the start of uav 1, 2 was scattered by as little as 0.1 m, not 0.25 m, for want of room"
    ]


def test_a_hover_stays_a_hover():
    for flight in drawn(scattering("hoverer")):
        traveller, hoverer = flight.uav
        assert hoverer.goal == hoverer.start != (0, 0, 10)
        assert traveller.goal == (10, 0, 10)


def test_what_cannot_be_scattered_is_said():
    changes = {"vehicle.drag_nspm": [0, 0, 0]}
    each = scattering("own-mission", changes, load_controller("mavsdk-example"))
    assert (set(each.ranges), each.reaches_m) == ({"world.mass_error", "world.thrust_error"}, [0])
    assert [clause.partition(" was not")[0] for clause in each.draw(0).caveats] == [
        "wind",
        "the radio",
        "the start of uav 1",
    ]


def test_a_draw_that_cannot_lift_is_kept_and_named():
    flight, _, caveats = scattering("head-on", {"scatter.thrust_error": [-0.9, -0.8]}).draw(0)
    assert flight.world.thrust_error <= -0.8
    assert caveats == ['with the mass and thrust that were drawn, "a300" cannot hover']


@pytest.mark.parametrize(
    ("value", "complaint"),
    [([1, 0], "lower end first"), ([0, 2], "between -1 and 1"), ("lots", "or a range such as")],
)
def test_a_wrong_range_is_refused(value, complaint):
    with pytest.raises(InputError, match=f"scatter.loss: .*{complaint}"):
        load_scenario("head-on", {"scatter.loss": value})


def test_a_radio_that_cannot_reach_the_program_is_not_scattered():
    scenario = load_scenario("head-on", {"scatter.enabled": True})
    each = Scattering(scenario, load_controller("pymavlink-example"))
    assert not [key for key in each.ranges if key.startswith("radio.")]
    assert "the radio was not scattered, as its program has no link to it" in each.left_out


def test_what_cannot_happen_is_not_drawn_and_the_reason_is_said():
    found = scattering("apcx-4", {"cannot_happen": {"wind": "indoors", "radio_faults": "cables"}})

    assert set(found.ranges) == {"world.mass_error", "world.thrust_error"}
    assert [clause.split()[-1] for clause in found.left_out] == ['"indoors"', '"cables"']
