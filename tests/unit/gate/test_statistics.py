import numpy as np
import pytest
from scipy import stats

from hil.gate.statistics import RULES, Rule, change, half_width

MEDIAN, STALLS = Rule("cpu", "median", 2.5), Rule("latency", "stalls", 1.0)
TICKS = 300


def rounds(seed, count=8, factor=1.0, round_noise=0.005, hiccups=0.0, stalls=0.0):
    """Ticks of uneven cost, with noise per tick and per launch, and stalls of 3 ms."""
    random = np.random.default_rng(seed)
    cost_us = random.lognormal(np.log(200), 0.3, TICKS)

    def launch(factor, stall_chance):
        noise = random.lognormal(0, 0.05, TICKS) * random.lognormal(0, round_noise)
        return factor * cost_us * noise + 3000 * (random.random(TICKS) < stall_chance)

    return [(launch(1, hiccups), launch(factor, hiccups + stalls)) for _ in range(count)]


def findings(rule, seeds=100, **conditions):
    return [change(rule, rounds(seed, **conditions)).finding for seed in range(seeds)]


def test_the_interval_is_students():
    sample = np.array([1.0, 4.0, 2.0, 8.0])
    _, high = stats.t.interval(0.999, 3, sample.mean(), stats.sem(sample))
    assert sample.mean() + half_width(sample, 0.999) == pytest.approx(high)


@pytest.mark.parametrize(
    ("factor", "finding"), [(1.0, "same"), (1.01, "same"), (1.05, "slower"), (0.9, "faster")]
)
def test_a_regression_is_significant_and_large_enough(factor, finding):
    assert set(findings(MEDIAN, factor=factor)) == {finding}


def test_the_interval_holds_the_true_change():
    changes = [change(MEDIAN, rounds(seed, factor=1.05)) for seed in range(100)]
    assert sum(each.low < 5 < each.high for each in changes) >= 99


def test_noise_neither_blames_a_good_build_nor_passes_a_slow_one():
    assert findings(MEDIAN, seeds=200, round_noise=0.1).count("slower") <= 2
    assert set(findings(MEDIAN, factor=1.05, round_noise=0.1)) <= {"unclear", "slower"}


@pytest.mark.parametrize("rule", RULES["ssh"], ids=str)
def test_heavy_noise_favours_neither_build(rule):
    noisy = rounds(0, count=20, round_noise=0.5, hiccups=0.05)
    mirrored = [*noisy, *((new, old) for old, new in noisy)]
    assert change(rule, mirrored).change == pytest.approx(0, abs=1e-3)


def test_a_rare_stall_shows_in_the_tail_and_not_in_the_median():
    assert set(findings(MEDIAN, stalls=0.01)) == {"same"}
    assert set(findings(STALLS, stalls=0.01, count=24)) == {"slower"}


def test_the_hosts_own_stalls_neither_hide_nor_fake_the_controllers():
    assert set(findings(STALLS, hiccups=0.05, stalls=0.01)) <= {"unclear", "slower"}
    assert "slower" not in findings(STALLS, hiccups=0.05)


@pytest.mark.parametrize(("ticks", "statistic"), [(100, "mean"), (1, "max")])
def test_counts_show_a_slowdown_in_a_minority_of_ticks(ticks, statistic):
    old = np.linspace(1e6, 2e6, TICKS)
    new = np.concatenate([old[:ticks] * (1.1 if ticks > 1 else 3), old[ticks:]])
    changes = [change(rule, [(old, new)] * 2) for rule in RULES["emulated"]]
    assert [each.statistic for each in changes if each.finding == "slower"] == [statistic]
