"""What each vehicle learns of the world, in MAVLink's terms."""

import itertools
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from hil.config.scenario import load_scenario
from hil.fly.loop.simulation import Simulation
from hil.mavlink.frames import mavlink
from hil.record.writer import WorldWriter
from hil.world.world import HOLD_MS

UAVS = [{"start": [10 * n, 3, 20], "goal": [10 * n, 8, 20]} for n in range(3)]


def advance(simulation):
    simulation.advance()
    heard = b"".join(simulation.reports.post.collect(0, simulation.world.now_ms))
    simulation.finish()
    estimate, goal = simulation.estimates[0], simulation.goals.get(0)
    return SimpleNamespace(estimate=estimate, goal=goal, neighbours=heard)


@pytest.fixture
def inputs_of_first(tmp_path):
    """By flight time, for two seconds in which three vehicles hover."""

    def run(**radio):
        exact = {"position_noise_m": 0, "velocity_noise_mps": 0}
        changes = {f"radio.{key}": value for key, value in (exact | radio).items()}
        scenario = load_scenario("head-on", {"uav": UAVS, **changes})
        with ExitStack() as files:
            simulation = Simulation(scenario, 0, WorldWriter(tmp_path, files))
            return {now_ms: advance(simulation) for now_ms in range(-HOLD_MS, 1500, 10)}

    return run


def reports(inputs):
    """Each as it arrives, read by pymavlink's own parser."""
    parser = mavlink.MAVLink(None)
    return [
        (now_ms, message)
        for now_ms, each in inputs.items()
        for message in parser.parse_buffer(each.neighbours) or ()
    ]


def test_a_vehicle_learns_of_itself_and_of_the_others_in_north_east_down(inputs_of_first):
    inputs = inputs_of_first()
    assert inputs[0].estimate[:3] == [3, 0, -20]
    places = {(m.get_srcSystem(), m.x, m.y, round(m.z, 3)) for _, m in reports(inputs)}
    assert places == {(2, 3, 10, -20), (3, 3, 20, -20)}


def test_a_report_comes_at_the_first_tick_after_its_delay_and_in_sequence(inputs_of_first):
    heard = reports(inputs_of_first(rate_hz=30, delay_ms=50))
    assert {(now_ms - m.time_boot_ms + 100_000) // 10 for now_ms, m in heard} == {5}
    numbers = [m.get_seq() for _, m in heard if m.get_srcSystem() == 2]
    assert {after - before for before, after in itertools.pairwise(numbers)} == {1}


def test_the_goal_comes_at_the_release_and_then_twice_a_second(inputs_of_first):
    goals = {now_ms: each.goal for now_ms, each in inputs_of_first().items() if each.goal}
    assert goals == {now_ms: [8, 0, -20] for now_ms in (0, 500, 1000)}
