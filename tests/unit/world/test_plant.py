import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rotorpy_twin import RotorPyTwin
from hil.config.scenario.conditions import World
from hil.config.vehicle import GRAVITY_MPS2, load_vehicle
from hil.errors import HilError
from hil.world.plant import Plant
from hil.world.state import ATTITUDE, POSITION, RATES, VELOCITY

A300 = load_vehicle("a300")
HOVER_N = A300.weight_n / 4


def plant(vehicle=A300, height_m=100, yaw_rad=0.0, **world):
    return Plant(vehicle, World(**world), [(0, 0, height_m)], [yaw_rad])


def fly(plant, seconds, command=None):
    if command:
        plant.command(0, plant.now_ms, command)
    for _ in range(round(100 * seconds)):
        plant.advance()
    return plant.states[0]


def spin(plant, seconds, thrusts_n):
    for _ in range(round(1000 * seconds)):
        plant.rotor_thrusts_n[0] = thrusts_n
        plant.step()
    return plant.states[0]


def lagged_thrust_integral(from_n, to_n, seconds):
    """Of a rotor whose speed, the root of its thrust, follows a first-order lag."""
    end, gap, lag = math.sqrt(to_n), math.sqrt(from_n) - math.sqrt(to_n), A300.rotor_lag_s
    decay = math.exp(-seconds / lag)
    return end**2 * seconds + 2 * end * gap * lag * (1 - decay) + gap**2 * lag / 2 * (1 - decay**2)


def test_a_vehicle_left_alone_hovers():
    assert fly(plant(), 5)[POSITION] == pytest.approx([0, 0, 100], abs=1e-9)


@pytest.mark.parametrize(("asked_n", "given_n"), [(8, 8), (100, 17), (-5, 0.5)])
def test_climb_follows_the_closed_form_with_lag_and_saturation(asked_n, given_n):
    impulse = 4 * lagged_thrust_integral(HOVER_N, given_n, 0.3)
    expected = impulse / A300.mass_kg - GRAVITY_MPS2 * 0.3
    assert spin(plant(), 0.3, [asked_n] * 4)[VELOCITY] == pytest.approx([0, 0, expected], abs=1e-7)


@pytest.mark.parametrize(
    ("stronger", "axis", "arm_m"),
    [((0, 1), 0, 0.15 / 2**0.5), ((1, 2), 1, 0.15 / 2**0.5), ((1, 3), 2, 0.012)],
)
def test_unequal_rotors_turn_the_body_as_the_closed_form_says(stronger, axis, arm_m):
    thrusts = [3.2 if rotor in stronger else 2.8 for rotor in range(4)]
    gap = lagged_thrust_integral(HOVER_N, 3.2, 0.2) - lagged_thrust_integral(HOVER_N, 2.8, 0.2)
    expected = np.eye(3)[axis] * 2 * gap * arm_m / A300.inertia_kgm2[axis]
    assert spin(plant(), 0.2, thrusts)[RATES] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("yaw_rad", "drag_nspm"), [(0, 0.38), (math.pi / 2, 0.47)])
def test_wind_pushes_through_the_drag_of_the_axis_that_faces_it(yaw_rad, drag_nspm):
    blown = plant(yaw_rad=yaw_rad, drag=True)
    blown.wind_mps[0] = (5, 0, 0)
    expected = 5 * (1 - math.exp(-2 * drag_nspm / A300.mass_kg))
    assert fly(blown, 2)[VELOCITY] == pytest.approx([expected, 0, 0], abs=1e-8)


@pytest.mark.parametrize(
    ("world", "share"), [({"mass_error": 0.25}, 0.8), ({"thrust_error": -0.1}, 0.9)]
)
def test_a_mismatched_vehicle_sinks_on_its_nominal_hover_thrust(world, share):
    sinking = plant(**world)
    before = fly(sinking, 1, (0, 0, 0, A300.weight_n))[VELOCITY][2]
    assert fly(sinking, 1)[VELOCITY][2] - before == pytest.approx((share - 1) * GRAVITY_MPS2)


def test_a_vehicle_that_touches_the_ground_stays_there():
    falling = plant(height_m=0.5)
    fly(falling, 1, (0, 0, 0, 0))
    assert falling.crashed[0]
    assert fly(falling, 1, (0, 0, 0, 60))[POSITION][2] == 0


@pytest.mark.parametrize("height_m", [0.02, 0.03, 0.04])
def test_a_ground_that_carries_keeps_a_vehicle_long_enough_for_the_touch_to_be_recorded(height_m):
    bouncing = Plant(A300, World(), [(0, 0, height_m)], [0], carries=True)
    bouncing.states[0, VELOCITY] = (0, 0, -5)
    heights_m = [fly(bouncing, 0.01, (0, 0, 0, 50))[POSITION][2] for _ in range(30)]
    assert (min(heights_m), heights_m[-1] > 0.5) == (0, True)


@pytest.mark.parametrize(("roll_deg", "crashes"), [(25, False), (35, True)])
def test_a_vehicle_that_comes_down_too_tilted_falls_over(roll_deg, crashes):
    landing, half = (
        Plant(A300, World(), [(0, 0, 0.05)], [0], carries=True),
        roll_deg * math.pi / 360,
    )
    landing.states[0, ATTITUDE] = (math.cos(half), math.sin(half), 0, 0)
    state = fly(landing, 1, (0, 0, 0, 0))
    assert (bool(landing.crashed[0]), bool(state[ATTITUDE][1])) == (crashes, crashes)


@given(st.tuples(st.floats(-6, 6), st.floats(-6, 6), st.floats(-3, 3)))
def test_the_rate_loop_reaches_any_rates_within_the_limits(rates):
    state = fly(plant(), 2, (*rates, 25))
    assert state[RATES] == pytest.approx(rates, abs=0.01)
    assert np.linalg.norm(state[ATTITUDE]) == pytest.approx(1)


def test_the_mixer_gives_up_collective_thrust_before_roll():
    assert fly(plant(), 0.5, (4, 0, 0, A300.full_thrust_n))[RATES][0] == pytest.approx(4, abs=0.1)


def test_a_command_waits_for_its_millisecond():
    delayed = plant()
    delayed.command(0, 14, (0, 0, 0, 40))
    climb_mps = np.zeros(20)
    for tick in climb_mps.reshape(2, 10):
        delayed.advance()
        tick[:] = delayed.trail[0, :, 5]
    assert np.flatnonzero(climb_mps > 1e-9)[0] == 14


@pytest.mark.parametrize("seed", range(2))
def test_the_plant_agrees_with_rotorpy_on_the_same_rotor_commands(seed):
    ours, theirs = plant(), RotorPyTwin(A300, (0, 0, 100))
    for thrusts in np.random.default_rng(seed).uniform(2, 9, (100, 4)):
        spin(ours, 0.01, thrusts)
        theirs.fly(thrusts, 0.01)
    assert np.abs(ours.states[0, RATES]).max() > 1
    assert ours.states[0] == pytest.approx(theirs.state(), abs=1e-3)


def test_physics_that_diverges_is_an_error_and_no_flight():
    plant = Plant(A300, World(), [(0, 0, 10)], [0])
    plant.states[0, 10:13] = 1e200
    with pytest.raises(HilError, match="the physics has diverged"):
        plant.advance()
