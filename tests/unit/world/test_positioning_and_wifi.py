import numpy as np
import pytest
from scipy import stats

from hil.config.scenario import conditions, load_scenario
from hil.config.scenario.positioning import POSITION_ERRORS
from hil.world.channel import Channel
from hil.world.medium import Medium
from hil.world.positioning import Wander
from hil.world.world import World
from tests.synthetic.scripted_flight import ScriptedFlight, local


def wander(positioning, count, seconds=0, height_m=10):
    found = Wander(POSITION_ERRORS[positioning], count, np.random.default_rng(0))
    for _ in range(round(100 * seconds)):
        found.next_tick(np.full(count, height_m))
    return found


@pytest.fixture(scope="module")
def a_minute_of_gnss():
    return wander("gnss", 600, 60)


def test_gnss_wanders_as_the_receiver_of_px4s_simulator(a_minute_of_gnss):
    """That has random walks of 2 and 4 m/s/√Hz at 5 Hz, and forgets a sixtieth in each step."""
    published_m = np.array([2, 2, 4]) * 0.2**1.5 / np.sqrt(1 - (1 - 1 / 60) ** 2)
    last_m = a_minute_of_gnss.errors_m
    first_m = last_m - a_minute_of_gnss.drifts_m
    for errors_m in (first_m, last_m):
        assert errors_m.std(axis=0) == pytest.approx(published_m, rel=0.1)
    correlation = np.corrcoef((first_m / published_m).ravel(), (last_m / published_m).ravel())
    assert correlation[0, 1] == pytest.approx(np.exp(-1), abs=0.08)


def test_the_wander_is_slow():
    assert np.abs(wander("gnss", 200, 1).drifts_m).max() < 0.5


def test_gnss_jumps_by_3_to_6_m_every_five_minutes_in_the_air(a_minute_of_gnss):
    jumps_m = [jump for fix in a_minute_of_gnss.fixes for jump in fix.jumps_m]
    sizes_m = np.linalg.norm(jumps_m, axis=1)
    assert len(sizes_m) == pytest.approx(600 / 5, rel=0.25)
    assert 2.99 < sizes_m.min() < 3.3 < 5.7 < sizes_m.max() < 6.01
    assert not any(fix.jumps_m for fix in wander("gnss", 600, 10, height_m=0).fixes)


@pytest.mark.parametrize(("positioning", "most_m"), [("mocap", 0.01), ("rtk", 0.2)])
def test_better_sources_are_within_millimetres_or_centimetres(positioning, most_m):
    assert most_m / 5 < np.abs(wander(positioning, 200, 1).errors_m).max() < most_m


def test_a_vehicle_is_reported_where_it_believes_itself_to_be():
    world = World(load_scenario("intruder", {"fcu.positioning": "gnss"}), 0)
    world.advance()
    sent = world.broadcast()
    starts = np.array(world.starts)
    assert sent.motions[:2, :3] - starts == pytest.approx(world.estimate_errors_m)
    assert np.abs(world.estimate_errors_m).max() > 0.5
    assert sent.motions[2, 1:3].tolist() == [0, 10]


@pytest.mark.parametrize("own_origin", [False, True])
@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_model_holds_its_estimate_on_a_setpoint_and_so_wanders(autopilot, own_origin):
    changes = {"fcu.positioning": "gnss", "fcu.own_origin": own_origin}
    flight = ScriptedFlight(autopilot, "airborne", **changes)
    flight.fly(12, local(position=(3, 0, -20)))
    flight.command("SET_MESSAGE_INTERVAL", 32, 10_000)
    flight.frames = []
    told = flight.fly(0.02, local(position=(3, 0, -20))).hear(0.02)["LOCAL_POSITION_NED"][-1]
    assert (told.x, told.y, told.z) == pytest.approx((3, 0, -20), abs=0.2)
    moved = flight.world.wander
    error_m = (moved.drifts_m if own_origin else moved.errors_m)[0]
    assert flight.position + error_m == pytest.approx([0, 3, 20], abs=0.2)
    assert np.linalg.norm(error_m) > 0.5


def test_a_jump_reaches_the_program_as_a_reset_and_leaves_the_vehicle_where_it_is():
    flight = ScriptedFlight("px4", "airborne", **{"fcu.positioning": "rtk"})
    before = flight.hear(0.1)["ODOMETRY"][-1]
    flight.world.wander.fixes[0].jumps_m.append((0, 0.8, 0))
    after = flight.hear(0.1)["ODOMETRY"][-1]
    assert after.x - before.x == pytest.approx(0.8, abs=0.02)
    assert after.reset_counter == before.reset_counter + 1
    assert flight.position[1] == pytest.approx(0, abs=0.02)


def delays_ms(ticks, links=50, every_ms=10, **radio):
    """As [tick, link], to the next tick."""
    random, one = np.random.default_rng(0), np.zeros(1, int)
    medium = Medium(conditions.Radio(delay_ms=0, **radio), 1, links, Channel(None, random), random)
    times_ms = np.arange(ticks) * every_ms
    return np.array([medium.carry(t - 10, one, t + one, one, None)[0][0] - t for t in times_ms])


def test_wifis_tail_has_the_published_median_and_99th_percentile():
    """Sui and others measured 3 and 250 ms. Ten times that is clear of the rounding to ticks."""
    seen_ms = delays_ms(100, links=1000, every_ms=5000, tail_ms=2500)
    assert np.mean(seen_ms <= 30) == pytest.approx(0.5, abs=0.01)
    assert np.mean(seen_ms <= 2500) == pytest.approx(0.99, abs=0.002)
    assert np.mean(seen_ms <= 200) <= 0.9


def test_a_link_stays_slow_for_a_while():
    seen_ms = delays_ms(500, tail_ms=2500)

    def alike(ticks_apart):
        return stats.spearmanr(seen_ms[ticks_apart:].ravel(), seen_ms[:-ticks_apart].ravel())[0]

    assert alike(5) > 0.8 > 0.2 > alike(250)


def test_an_access_point_releases_broadcasts_together_at_each_dtim_beacon():
    held_ms = delays_ms(1000, links=2, dtim_ms=204.8)
    arrivals_ms = np.unique(held_ms + 10 * np.arange(1000)[:, None])
    assert np.diff(arrivals_ms).mean() == pytest.approx(204.8, abs=0.5)
    assert held_ms.min() >= 0
    assert 200 <= held_ms.max() <= 210


def test_the_controllers_own_broadcasts_meet_the_tail_too():
    random = np.random.default_rng(0)
    relay = Medium(conditions.Radio(tail_ms=250), 200, 200, Channel(None, random), random)
    passage = relay.carry(0, np.arange(200), np.zeros(200), np.ones(200), np.zeros((200, 3)))
    assert np.mean(passage.arrivals_ms > 260) == pytest.approx(0.01, abs=0.003)
