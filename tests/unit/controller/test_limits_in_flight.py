"""Limits that must hold on the true flight: the team's, the FCU's and the vehicle's."""

import numpy as np
import pytest

from benchmarks.hop import CASES, HOP

AUTOPILOTS = ["generic", "px4", "ardupilot"]
STOCK_ARDUPILOT = {key: value for key, value in HOP.items() if key != "uav"}
STOCK_PX4 = {"fcu.autopilot": "px4", "fcu.stock": True}
X500 = {"vehicle": "x500", "limits.speed_mps": 12, "limits.accel_mps2": 16}


def most_tilt_deg(flight):
    return max(uav.travel.max_tilt_deg for uav in flight.measurements.uavs)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.parametrize(
    ("scenario", "tilt_deg"), [("apcx-3", 30), ("descent", 45), ("head-on", 55)]
)
def test_it_uses_the_tilt_limit_and_keeps_to_it(passing_flight, autopilot, scenario, tilt_deg):
    flight = passing_flight(scenario, {"fcu.autopilot": autopilot, "limits.tilt_deg": tilt_deg})
    assert 0.85 * tilt_deg < most_tilt_deg(flight) <= tilt_deg


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_held_acceleration_limit_holds_while_it_avoids(passing_flight, autopilot):
    limits = {"limits.speed_mps": 10, "limits.accel_mps2": 7, "limits.hold_accel": True}
    flight = passing_flight("intruder", limits | {"fcu.autopilot": autopilot, "world.drag": True})
    velocity = flight.record.trajectory()["velocity_mps"]
    assert 6 < 100 * np.linalg.norm(np.diff(velocity, axis=0), axis=2).max() <= 7 * 1.05


@pytest.mark.parametrize("case", CASES)
def test_it_flies_every_cell_of_the_table_of_gains(passing_flight, case):
    flight = passing_flight("crossing", HOP | CASES[case])
    assert flight.measurements.flight_time_s < 4
    assert flight.record.trajectory()["position_m"][..., 2].min() > 9


@pytest.mark.parametrize("fcu", [STOCK_ARDUPILOT, STOCK_PX4], ids=["ardupilot", "px4"])
def test_three_vehicles_swap_on_stock_parameters(passing_flight, fcu):
    flight = passing_flight("apcx-3", fcu)
    assert flight.measurements.flight_time_s < 4
    assert most_tilt_deg(flight) < 100


def test_it_tilts_less_where_the_fcu_lets_it_turn_only_slowly(passing_flight):
    slow = {f"fcu.parameters.ATC_ACCEL_{axis}_MAX": 20_000 for axis in "RP"}
    assert most_tilt_deg(passing_flight("apcx-3", STOCK_ARDUPILOT | X500 | slow)) < 15


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_weak_vehicle_descends_past_a_neighbour(passing_flight, autopilot):
    flight = passing_flight("descent", X500 | {"fcu.autopilot": autopilot})
    assert flight.measurements.flight_time_s < 5


def test_it_keeps_its_height_when_the_tilt_limit_is_too_little_for_the_headwind(passing_flight):
    air = {"world.wind_mps": 5, "world.gust_mps": 1, "fcu.autopilot": "px4"}
    flight = passing_flight("head-on", air | {"limits.speed_mps": 10, "limits.tilt_deg": 30})
    assert flight.record.trajectory()["position_m"][..., 2].min() > 8.5
