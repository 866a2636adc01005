import numpy as np
import pytest

from hil.config.scenario import load_scenario
from hil.config.scenario.conditions import Fcu, World
from hil.world.air import Wind
from hil.world.estimator import Estimator
from hil.world.goals import GoalSchedule


def schedule(name, **changes):
    scenario = load_scenario(name, changes)
    starts = np.array([uav.start for uav in scenario.uavs])
    return GoalSchedule(scenario, starts, np.random.default_rng(0))


def teleport(schedule, until_ms=60_000):
    """Puts each vehicle on its goal a tick after it is given. Gives the end and the goals."""
    given = []
    for now_ms in range(0, until_ms, 10):
        positions = schedule.current.copy()
        for index in schedule.update(now_ms, positions, np.zeros(len(positions))):
            given.append((now_ms, index + 1, tuple(schedule.current[index])))
        if schedule.is_over(now_ms):
            break
    return now_ms, given


def test_a_flight_ends_once_everyone_has_stayed_at_their_goal_for_a_second():
    assert teleport(schedule("head-on"))[0] == 1010


def test_a_flight_whose_vehicles_never_arrive_runs_to_its_duration():
    stuck = schedule("head-on")
    for now_ms in range(0, 15_000, 10):
        stuck.update(now_ms, np.ones((2, 3)), np.zeros(2))
        assert not stuck.is_over(now_ms)
    assert stuck.is_over(15_000)


@pytest.mark.parametrize(
    ("name", "changes", "last_event_ms"),
    [
        ("intruder", {}, 2750),
        ("head-on", {"fcu.reboot_at_s": 6}, 6000),
        ("head-on", {"radio.blackouts_s": [[3, 4]]}, 4000),
    ],
)
def test_a_flight_does_not_end_before_all_that_it_was_set(name, changes, last_event_ms):
    assert teleport(schedule(name, **changes))[0] == last_event_ms + 1010


def test_goals_change_on_time_and_a_late_starter_holds_its_place():
    _, given = teleport(schedule("changing-goals"))
    third = [(at_ms, goal) for at_ms, uav, goal in given if uav == 3]
    assert third == [(0, (0, 10, 10)), (300, (0, -10, 10)), (1200, (10, 0, 10))]


def test_random_goals_fill_their_box_and_avoid_obstacles():
    mast = {"kind": "cylinder", "at": [0, 0, 0], "radius_m": 3}
    goals = np.array(
        [goal for *_, goal in teleport(schedule("endurance", obstacle=[mast]), 1000)[1]]
    )
    assert len(goals) == 1000
    assert goals.min(axis=0) == pytest.approx([-10, -10, 9.5], abs=0.1)
    assert goals.max(axis=0) == pytest.approx([10, 10, 10.5], abs=0.1)
    assert np.hypot(goals[:, 0], goals[:, 1]).min() > 4


def test_gusts_have_their_size_and_their_time_around_the_steady_wind():
    world = World(wind_mps=5, wind_toward_deg=90, gust_mps=2, gust_time_s=0.5)
    wind = Wind(world, 2000, np.random.default_rng(0))
    samples = [wind.next_tick() for _ in range(51)]
    assert samples[-1].mean(axis=0) == pytest.approx([0, 5, 0], abs=0.15)
    assert samples[-1].std(axis=0) == pytest.approx([2, 2, 2], rel=0.1)
    assert np.corrcoef(samples[0][:, 0], samples[-1][:, 0])[0, 1] == pytest.approx(0.37, abs=0.06)


def test_the_estimate_carries_the_noise_asked_for_and_leaves_the_truth_alone():
    fcu = Fcu(position_noise_m=0.1, attitude_noise_deg=2, rate_noise_radps=0.3)
    truth = np.tile(np.eye(13)[6], (4000, 1))
    estimate = Estimator(fcu, np.random.default_rng(0)).estimate(truth)
    assert estimate.std(axis=0)[[0, 3, 10]] == pytest.approx([0.1, 0, 0.3], rel=0.05)
    assert np.degrees(2 * estimate[:, 7].std()) == pytest.approx(2, rel=0.05)
    assert (truth == np.eye(13)[6]).all()
