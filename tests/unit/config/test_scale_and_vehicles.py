import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.config.controller import load_controller
from hil.config.launch_settings import launch_settings
from hil.config.loading.lookup import built_ins
from hil.config.scenario import Scenario, load_scenario
from hil.config.vehicle import load_vehicle
from hil.errors import InputError

SCENARIOS, VEHICLES = list(built_ins("scenario")), list(built_ins("vehicle"))


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_built_in_scenario_scales_to_every_vehicle_and_to_its_own_unchanged(name):
    written = load_scenario(name)
    assert load_scenario(name, {"scale.vehicle": "a300"}) == written
    for vehicle in VEHICLES:
        scaled = load_scenario(name, {"scale.vehicle": vehicle})
        assert (scaled.vehicle.name, scaled.scale) == (vehicle, None)
        assert scaled.limits.accel_mps2 <= scaled.vehicle.usable_accel_mps2 + 0.001
        assert scaled.require.min_separation_m >= written.require.min_separation_m
        assert Scenario.model_validate(scaled.table()) == scaled


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.sampled_from(VEHICLES), st.floats(3, 30), st.floats(1, 50))
def test_everything_still_meets_where_it_did(vehicle, speed_mps, accel_mps2):
    written = load_scenario("intruder", {"uav.1.at_s": 2})
    limits = {"vehicle": vehicle, "speed_mps": speed_mps, "accel_mps2": accel_mps2}
    scaled = written.changed({"scale": limits})
    assert scaled.limits.speed_mps <= speed_mps + 0.001
    assert scaled.limits.accel_mps2 <= accel_mps2 + 0.001

    def in_radii(scenario):
        at_s, speed, accel = (
            scenario.uavs[0].at_s,
            scenario.limits.speed_mps,
            scenario.limits.accel_mps2,
        )
        lengths_m = [
            math.dist(*scenario.uavs[0].route),
            scenario.intruder[0].start[0] + at_s * scenario.intruder[0].velocity_mps[0],
            speed * at_s,
            speed**2 / accel,
            scenario.require.min_separation_m,
        ]
        return [length_m / scenario.avoidance.radius_m for length_m in lengths_m]

    assert in_radii(scaled) == pytest.approx(in_radii(written), rel=0.02)


def test_a_limit_on_tilt_slows_the_flight_and_is_then_held():
    limits = load_scenario("head-on", {"scale.tilt_deg": 30}).limits
    assert limits.tilt_deg == 30
    assert limits.accel_mps2 == pytest.approx(9.81 * math.tan(math.radians(30)), rel=0.01)


def test_the_field_is_not_scaled():
    changes = {"world.wind_mps": 5, "radio.blackouts_s": [[1, 1.5]], "scale.vehicle": "lifter"}
    scaled = load_scenario("cross-traffic", changes)
    ((start_s, end_s),) = scaled.radio.blackouts_s
    assert (scaled.world.wind_mps, scaled.radio.delay_ms) == (5, 150)
    assert (start_s, end_s - start_s) == pytest.approx((scaled.duration_s / 15, 0.5))


def test_a_vehicle_with_no_drag_gets_a_typical_one_only_to_meet_wind():
    smooth = {"scale.vehicle": "x500", "scale.vehicle.drag_nspm": [0, 0, 0]}
    assert load_scenario("head-on", smooth).vehicle.drag_nspm == (0, 0, 0)
    assert min(load_scenario("head-on", smooth | {"world.wind_mps": 3}).vehicle.drag_nspm) > 0.5


def test_a_left_out_acceleration_follows_the_weakest_vehicle_and_a_given_one_is_refused():
    assert load_scenario("head-on").limits.accel_mps2 == 40
    assert load_scenario("head-on", {"uav.2.vehicle": "x500"}).limits.accel_mps2 == 12.4
    with pytest.raises(InputError, match=r'40 is beyond the vehicle "x500".*scale\.vehicle'):
        load_scenario("head-on", {"uav.2.vehicle": "x500", "limits.accel_mps2": 40})


def lengths_m(scenario):
    require = scenario.require
    return require.min_separation_m, require.min_clearance_m, scenario.avoidance.radius_m


@pytest.mark.parametrize("key", ["vehicle", "uav.2.vehicle", "scale.vehicle"])
def test_distances_that_are_left_out_grow_with_the_largest_airframe(key):
    for scenario in (
        load_scenario("head-on", {key: "lifter"}),
        load_scenario("head-on").changed({key: "lifter"}),
    ):
        assert lengths_m(scenario) == pytest.approx((1.675, 0.837, 2.01), abs=0.002)
        assert lengths_m(scenario.changed({"duration_s": 99})) == lengths_m(scenario)


def test_a_distance_that_is_given_stays_and_none_shrinks():
    given = {"vehicle": "lifter", "require.min_separation_m": 0.5}
    assert lengths_m(load_scenario("head-on", given))[::2] == (0.5, 2.01)
    assert lengths_m(load_scenario("head-on", {"vehicle": "crazyflie"})) == (0.5, 0.25, 0.6)


@given(st.floats(0.01, 5), st.floats(0.005, 5))
def test_no_default_lets_airframes_touch(arm_m, rotor_radius_m):
    sizes = {"vehicle.arm_m": arm_m, "vehicle.rotor_radius_m": rotor_radius_m}
    scenario = load_scenario("head-on", sizes | {"uav.1.start": [-100, 0, 10]})
    separation_m, clearance_m, radius_m = lengths_m(scenario)
    assert min(separation_m / 2, clearance_m, radius_m) > arm_m + rotor_radius_m


def test_a_uavs_vehicle_is_found_beside_its_scenario_and_one_key_of_it_can_be_set(tmp_path):
    (tmp_path / "mine.toml").write_text(built_ins("vehicle")["x500"].read_text())
    text = built_ins("scenario")["head-on"].read_text()
    (path := tmp_path / "mixed.toml").write_text(
        text.replace("[[uav]]", '[[uav]]\nvehicle = "mine.toml"', 1)
    )
    scenario = load_scenario(path, {"uav.1.vehicle.mass_kg": 2, "uav.2.vehicle.mass_kg": 1})
    assert [(each.name, each.mass_kg) for each in scenario.vehicles] == [("x500", 2), ("a300", 1)]
    with pytest.raises(InputError, match='there is no vehicle "x600"'):
        load_scenario(path, {"uav.2.vehicle": "x600"})


def test_each_controller_is_told_its_own_vehicle():
    changes = {"uav.2.vehicle": "crazyflie", "uav.2.vehicle.thrust_curve": 0.4}
    scenario, controller = load_scenario("head-on", changes), load_controller()
    first, second = (launch_settings(scenario, controller, uav) for uav in (1, 2))
    assert (first["vehicle.mass_kg"], second["vehicle.mass_kg"]) == ("1.21", "0.03")
    assert (float(first["fcu.thrust_curve"]), float(second["fcu.thrust_curve"])) == (0, 0.4)
    untold = set(load_vehicle("a300").model_dump()) - {
        key.removeprefix("vehicle.") for key in second
    }
    assert untold == {"name", "thrust_curve"}
