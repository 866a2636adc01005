import itertools
from collections import namedtuple

import numpy as np
import pytest

from hil.config.scenario import conditions
from hil.world.channel import Channel
from hil.world.radio import Radio

Heard = namedtuple("Heard", "listener sender arrival_ms sent_ms east_m east_mps")


def listen(seconds=10, bodies=2, seed=0, **config):
    """Body k stands k * 10 m east of the first and has that speed too, so values tell senders."""
    exact = {"position_noise_m": 0, "velocity_noise_mps": 0}
    config, random = conditions.Radio(**exact | config), np.random.default_rng(seed)
    radio = Radio(config, bodies, bodies, 0, random, Channel(config.bandwidth_kbps, random))
    trail = np.zeros((bodies, 10, 6))
    trail[..., 0] = trail[..., 3] = 10 * np.arange(bodies)[:, None]
    heard = []
    for now_ms in range(0, 1000 * seconds, 10):
        if sent := radio.broadcast(now_ms, trail):
            for row, listener in zip(*sent.passage.heard.nonzero(), strict=True):
                east_m, _, _, east_mps, _, _ = sent.motions[row] + sent.errors[row, listener]
                times_ms = sent.passage.arrivals_ms[row, listener], sent.stamps_ms[row] - 100_000
                heard.append(
                    Heard(listener + 1, sent.senders[row] + 1, *times_ms, east_m, east_mps)
                )
    return sorted(heard, key=lambda each: each.arrival_ms)


def on_link(heard, sender=2, listener=1):
    return [each for each in heard if (each.sender, each.listener) == (sender, listener)]


@pytest.mark.parametrize("rate_hz", [2, 30, 100])
def test_each_vehicle_hears_every_other_at_the_rate_and_never_itself(rate_hz):
    heard = listen(bodies=3, rate_hz=rate_hz, delay_ms=0)
    for sender, listener in itertools.product([1, 2, 3], repeat=2):
        link = on_link(heard, sender, listener)
        assert len(link) == pytest.approx(0 if sender == listener else 10 * rate_hz, abs=1)
        assert all(each.east_m == 10 * (sender - 1) for each in link)
    assert not [each for each in heard if each.sender == each.listener]


def test_a_message_comes_at_the_first_tick_after_its_delay():
    ages_ms = [each.arrival_ms - each.sent_ms for each in listen(rate_hz=30, delay_ms=50)]
    assert min(ages_ms) >= 50
    assert max(ages_ms) < 60


def test_jitter_lets_messages_overtake_each_other():
    link = on_link(listen(jitter_ms=40))
    assert max(each.arrival_ms - each.sent_ms for each in link) in range(50, 60)
    assert any(after.sent_ms < before.sent_ms for before, after in itertools.pairwise(link))


def test_phases_differ_between_vehicles_and_follow_the_seed():
    def phases(seed):
        return {each.sent_ms % 500 for each in listen(2, bodies=4, rate_hz=2, seed=seed)}

    assert len(phases(0)) == 4
    assert phases(0) == phases(0) != phases(1)


@pytest.mark.parametrize(("burst_ms", "mean_run"), [(0, 1 / 0.7), (100, 10.7)])
def test_loss_keeps_its_share_whatever_the_length_of_its_bursts(burst_ms, mean_run):
    link = on_link(listen(100, loss=0.3, burst_ms=burst_ms))
    runs = [gap // 10 - 1 for gap in np.diff([each.sent_ms for each in link]) if gap > 10]
    assert len(link) / 10_000 == pytest.approx(0.7, abs=0.05)
    assert np.mean(runs) == pytest.approx(mean_run, rel=0.15)


def test_each_link_draws_its_own_noise():
    heard = listen(bodies=3, position_noise_m=1, velocity_noise_mps=2)
    first, second = (np.array(on_link(heard, 2, listener))[:, 4:] for listener in (1, 3))
    assert first.std(axis=0) == pytest.approx([1, 2], rel=0.1)
    assert abs(np.corrcoef(first[:, 0], second[:, 0])[0, 1]) < 0.1


def test_nothing_sent_in_a_blackout_gets_through():
    sent_ms = [each.sent_ms for each in on_link(listen(3, blackouts_s=[(1, 2)]))]
    assert {at_ms // 1000 for at_ms in sent_ms} == {0, 2}


def test_only_vehicles_within_range_are_heard():
    pairs = {(each.sender, each.listener) for each in listen(1, bodies=3, range_m=15)}
    assert pairs == {(1, 2), (2, 1), (2, 3), (3, 2)}


def test_a_clock_offset_shifts_the_stamps_of_even_vehicles():
    plain, offset = listen(1), listen(1, clock_offset_ms=70)
    shifts = {(a.sender, b.sent_ms - a.sent_ms) for a, b in zip(plain, offset, strict=True)}
    assert shifts == {(1, 0), (2, 70)}
