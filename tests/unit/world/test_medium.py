import numpy as np
import pytest

from hil.config.scenario import conditions
from hil.world.channel import Channel
from hil.world.medium import Medium


def passages(ticks, per_tick=1, **keys):
    """The first of two vehicles sends so many datagrams of 100 bytes in each tick."""
    config, random = conditions.Radio(**keys), np.random.default_rng(0)
    relay = Medium(config, 2, 2, Channel(config.bandwidth_kbps, random), random)
    senders, ones, places = np.zeros(per_tick, int), np.ones(per_tick), np.zeros((2, 3))
    return [
        relay.carry(now_ms, senders, now_ms * ones, 100 * ones, places)
        for now_ms in range(0, 10 * ticks, 10)
    ]


def test_with_no_delay_a_datagram_comes_with_the_next_tick():
    assert [each.arrivals_ms[0, 1] for each in passages(3, delay_ms=0)] == [10, 20, 30]


def test_datagrams_queue_for_the_channel_until_the_queue_is_too_long():
    (passage,) = passages(1, per_tick=8, delay_ms=0, bandwidth_kbps=40)
    carried = ~passage.missed["bandwidth"][:, 1]
    assert sorted(passage.arrivals_ms[carried, 1]) == [20, 40, 60, 80, 100, 120]


def test_no_sender_is_starved_on_a_full_channel():
    channel = Channel(80, np.random.default_rng(0))
    done_ms = [channel.carry(np.full(4, 10.0 * tick), np.full(4, 100)) for tick in range(4000)]
    assert np.isfinite(done_ms).sum(axis=0) == pytest.approx([1000] * 4, rel=0.1)


@pytest.mark.parametrize(("burst_ms", "mean_run"), [(0, 1.25), (100, 10)])
def test_losses_have_the_share_and_the_bursts_asked_for(burst_ms, mean_run):
    lost = np.array(
        [each.missed["loss"][0, 1] for each in passages(30_000, loss=0.2, burst_ms=burst_ms)]
    )
    runs = np.count_nonzero(lost[1:] & ~lost[:-1])
    assert (lost.mean(), lost.sum() / runs) == pytest.approx((0.2, mean_run), rel=0.15)
