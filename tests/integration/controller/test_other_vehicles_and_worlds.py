import numpy as np
import pytest

GNSS = {"fcu.positioning": "gnss", "avoidance.radius_m": 4.5}


@pytest.mark.parametrize("vehicle", ["x500", "crazyflie", "lifter"])
def test_it_flies_other_vehicles_in_an_unkind_world_with_no_tuning(local, vehicle):
    local.fly("unkind-world", set={"scale.vehicle": vehicle}).assert_passed()


def test_a_large_vehicle_settles_on_stock_parameters(local):
    stock = {"fcu.autopilot": "px4", "fcu.stock": True}
    local.fly("crossing", set={"scale.vehicle": "lifter"} | stock).assert_passed()


def test_a_weak_vehicle_learns_of_lost_thrust_in_time_to_stop_a_dive(local):
    local.fly(
        "low-dash", set={"scale.vehicle": "x500", "world.thrust_error": -0.15}
    ).assert_passed()


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_a_weak_vehicle_keeps_thrust_in_hand_to_stay_on_its_route_in_a_dive(local, seed):
    changes = {"scale.vehicle": "x500", "fcu.autopilot": "ardupilot"}
    changes |= {"fcu.position_noise_m": 0.05, "fcu.velocity_noise_mps": 0.1}
    changes |= {"fcu.attitude_noise_deg": 1, "fcu.rate_noise_radps": 0.05}
    local.fly("low-dash", set=changes, seed=seed).assert_passed()


@pytest.mark.parametrize("autopilot", ["generic", "ardupilot"])
def test_vehicles_differ_within_a_flight(local, autopilot):
    mixed = {
        "uav.1.vehicle": "crazyflie",
        "uav.2.vehicle": "x500",
        "uav.2.vehicle.thrust_curve": 0.5,
    }
    flight = local.fly("crossing", set=mixed | {"fcu.autopilot": autopilot})
    flight.assert_passed()
    hover = [flight.record.setpoints(uav)["force_n"][-50:].mean() for uav in (1, 2)]
    assert hover == pytest.approx([0.03 * 9.81, 2.064 * 9.81], rel=0.02)


def test_it_hovers_in_a_stack_barely_two_radii_apart(local):
    uavs = [{"start": [0, 0, z], "goal": [0, 0, z]} for z in (13, 11.7)]
    uavs.append({"start": [3, 0, 10.4], "goal": [0, 0, 10.4]})
    world = {"downwash": True, "battery_charge": 0.5}
    limits = {"speed_mps": 2, "accel_mps2": 5}
    flight = local.fly(
        "crossing", set={"uav": uavs, "world": world, "limits": limits, "settle_s": 3}
    )
    flight.assert_passed()
    top, middle, bottom = (flight.record.setpoints(n)["force_n"][-100:].mean() for n in (1, 2, 3))
    assert 1.2 * 1.21 * 9.81 < top < 0.85 * middle < 0.85**2 * bottom


def test_four_swap_on_gnss_and_arrive_where_they_believe_their_goals_to_be(local):
    flight = local.fly("apcx-4", set=GNSS)
    flight.assert_passed()
    goals = [uav.goal for uav in flight.record.info.scenario.uavs]
    off_m = flight.record.trajectory()["position_m"][-1] - goals
    assert np.linalg.norm(off_m, axis=1).min() > 0.5
    assert off_m == pytest.approx(-flight.record.estimate_errors()["position_m"][-1], abs=0.1)


def test_separation_is_judged_on_the_truth_so_a_small_radius_fails_on_gnss(local):
    hovering = [{"start": [x, 0, 10], "goal": [x, 0, 10]} for x in (0, 1.5)]
    changes = {"uav": hovering, "fcu.positioning": "gnss", "require.min_separation_m": 1.2}
    flights = (local.fly("crossing", set=changes, seed=seed) for seed in range(20))
    assert any("m apart" in flight.message for flight in flights)


def test_it_flies_from_ground_to_ground_on_gnss(local):
    local.fly("ground-swap", set={"fcu.positioning": "gnss", "fcu.own_origin": True}).assert_checks(
        "takeoff", "arrival", "landed"
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_it_arrives_soon_among_neighbours_whose_velocities_are_very_noisy(local, seed):
    flight = local.fly("apcx-4", seed=seed, set={"radio.velocity_noise_mps": 4})
    flight.assert_checks("arrival", "min_separation")
    assert flight.measurements.flight_time_s < 6
