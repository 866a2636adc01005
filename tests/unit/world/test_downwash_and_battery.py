import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.config.scenario.conditions import World
from hil.config.vehicle import load_vehicle
from hil.world.plant import Plant
from hil.world.state import POSITION, RATES, VELOCITY

A300, CRAZYFLIE, LIFTER = map(load_vehicle, ["a300", "crazyflie", "lifter"])
TOP = np.array([0, 0, 100.0])


def stack(offset_m, upper=A300, lower=A300, **world):
    return Plant([upper, lower], World(**{"downwash": True} | world), [TOP, TOP + offset_m], [0, 0])


def fly(plant, seconds):
    for _ in range(round(100 * seconds)):
        plant.advance()
    return plant


def hover_induced_mps(vehicle):
    radius_m = vehicle.rotor_radius_m or 0.6 * vehicle.arm_m
    return math.sqrt(vehicle.weight_n / (2 * 1.225 * 4 * math.pi * radius_m**2))


def published_jet_mps(vehicle, below_m, aside_m):
    """The far field of Bauersfeld and others, with the constants that they fitted."""
    below, aside = below_m / (2 * vehicle.arm_m) + 5.817, aside_m / (2 * vehicle.arm_m)
    centre_mps = hover_induced_mps(vehicle) * 10.11 / below
    return centre_mps / (1 + (math.sqrt(2) - 1) * (aside / (0.07668 * below)) ** 2) ** 2


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.sampled_from([A300, CRAZYFLIE, LIFTER]), st.floats(2.5, 30), st.floats(-3, 3))
def test_each_rotor_meets_the_published_jet(upper, spans_below, spans_aside):
    below_m, aside_m = 2 * upper.arm_m * spans_below, 2 * upper.arm_m * spans_aside
    lever_m = A300.arm_m / math.sqrt(2)
    rotors = [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    radii_m = [math.hypot(aside_m + lever_m * ahead, lever_m * left) for ahead, left in rotors]
    lost = 1 - stack([aside_m, 0, -below_m], upper).rotor_shares[1]
    assert 4 * lost * hover_induced_mps(A300) == pytest.approx(
        [published_jet_mps(upper, below_m, radius_m) for radius_m in radii_m], rel=1e-6
    )


def test_an_a300_loses_18_percent_of_its_thrust_1_2_m_under_another():
    assert 1 - stack([0, 0, -1.2]).rotor_shares == pytest.approx(
        np.array([[0] * 4, [0.18] * 4]), abs=0.01
    )


def test_there_is_no_downwash_or_sag_by_default():
    assert (fly(stack([0, 0, -1.2], downwash=False), 0.1).rotor_shares == 1).all()


def test_a_vehicle_on_the_edge_of_the_jet_is_rolled_towards_its_middle():
    assert fly(stack([0.2, 0, -1.2]), 0.2).states[1, RATES][1] < -0.05


def test_a_fast_crossing_hardly_feels_it():
    plant = stack([-4, 0, -1.2])
    plant.states[:, VELOCITY] = [[-10, 0, 0], [10, 0, 0]]
    under_a_hover_mps = 0.18 * 9.81 * 0.5
    assert 0 < -fly(plant, 0.5).states[1, VELOCITY][2] < under_a_hover_mps / 5


def test_wind_blows_the_jet_aside():
    def lost(east_m):
        plant = stack([east_m, 0, -2])
        plant.wind_mps[:] = [3, 0, 0]
        return 1 - fly(plant, 0.01).rotor_shares[1].mean()

    assert lost(0.9) > 0.1 > 0.02 > lost(0)


def on_battery(charge, **vehicle):
    return Plant(A300.model_copy(update=vehicle), World(battery_charge=charge), [TOP], [0])


@pytest.mark.parametrize(
    ("charge", "volts"), [(1, 4.173), (0.769, 3.943), (0.5, 3.742), (0.308, 3.543)]
)
def test_thrust_goes_with_the_square_of_a_cells_voltage(charge, volts):
    """The voltages are those of ArduPilot's simulated cell, at rest."""
    share = on_battery(charge, battery_sag=0).rotor_shares[0, 0]
    assert share == pytest.approx((volts / 4.173) ** 2, rel=0.005)


def test_a_flight_on_a_used_pack_begins_in_a_hover():
    assert fly(on_battery(0.5), 0.5).states[0, POSITION] == pytest.approx(TOP, abs=0.002)


def test_the_voltage_sags_under_load():
    plant = on_battery(1)
    assert plant.rotor_shares[0, 0] == pytest.approx(1, abs=1e-4)
    plant.command(0, 0, (0, 0, 0, A300.full_thrust_n))
    share = fly(plant, 0.6).rotor_shares[0, 0]
    in_a_hover = 1 - 0.1 * (A300.weight_n / A300.full_thrust_n) ** 1.5
    assert share == pytest.approx(((1 - 0.1 * share**1.5) / in_a_hover) ** 2, rel=0.02)
    assert share < 0.87


def test_a_pack_lasts_its_hover_time_and_then_gives_nothing():
    plant = on_battery(1, battery_hover_s=10)

    def hover(seconds):
        for _ in range(round(100 * seconds)):
            force_n = A300.weight_n / max(plant.rotor_shares[0, 0], 0.01)
            plant.command(0, plant.now_ms, (0, 0, 0, force_n))
            plant.advance()
        return plant.rotor_shares[0, 0]

    assert hover(5) == pytest.approx(0.8, abs=0.01)
    assert hover(4.5) > 0.5
    assert hover(2) < 0.05


def test_the_step_that_firmware_takes_has_both():
    def sink_mps(**world):
        plant = stack([0, 0, -1.2], **{"downwash": False} | world)
        plant.rotor_thrusts_n[:] = A300.weight_n / 4
        for _ in range(500):
            plant.step()
        return -plant.states[1, VELOCITY][2]

    assert sink_mps() == pytest.approx(0, abs=1e-6)
    assert min(sink_mps(downwash=True), sink_mps(battery_charge=0.5)) > 0.6
