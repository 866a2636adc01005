import math

import pytest

from hil.campaign.close_calls import closest_call
from hil.campaign.journal import worth_keeping
from hil.campaign.result import Trial
from hil.campaign.statistics import failure_rate_below, trials_needed
from hil.config.scenario import load_scenario
from hil.record import Check


@pytest.mark.parametrize(("failures", "trials"), [(0, 1), (0, 300), (1, 300), (7, 20), (19, 20)])
def test_at_the_bound_so_few_failures_have_a_chance_of_one_in_twenty(failures, trials):
    rate = failure_rate_below(failures, trials)
    chances = (math.comb(trials, k) * rate**k * (1 - rate) ** (trials - k) for k in range(trials))
    assert sum(list(chances)[: failures + 1]) == pytest.approx(0.05)


def test_no_pass_bounds_nothing():
    assert failure_rate_below(0, 0) == failure_rate_below(5, 5) == 1


@pytest.mark.parametrize(
    ("bound", "failures", "trials"),
    [(0.05, 0, 59), (0.01, 0, 299), (0.001, 0, 2995), (0.01, 1, 473)],
)
def test_the_trials_needed_are_the_fewest(bound, failures, trials):
    assert trials_needed(bound, failures) == trials


CHECKS = [
    Check.at_least("min_separation", 4, 3, unit="m"),
    Check.at_least("clearance", 0.9, 0.25, unit="m"),
    Check.at_least("ground", 0.5, 0, unit="m"),
    Check.at_most("max_speed", 9.9, 10, unit="m/s"),
    Check.at_most("touchdown_speed", 0.5, 1.2, unit="m/s"),
]


@pytest.mark.parametrize(
    ("scenario", "checks", "name"),
    [
        ("obstacles", CHECKS, "ground"),
        ("first-flight", CHECKS, "clearance"),
        ("own-mission", CHECKS[2:], "touchdown_speed"),
    ],
)
def test_the_closest_call_has_the_least_to_spare(scenario, checks, name):
    assert closest_call(load_scenario(scenario), checks).name == name


def test_only_failures_and_close_calls_keep_their_records():
    def trial(seed, apart_m, outcome="pass"):
        call = Check.at_least("min_separation", apart_m, 0.5, unit="m")
        return Trial(
            seed=seed, outcome=outcome, success=True, closest_call=call, flight_time_s=seed
        )

    trials = [trial(0, 9, "fail"), trial(1, 3), trial(2, 1), trial(3, 2), trial(4, 4)]
    assert [each.seed for each in worth_keeping(trials, False, close_calls=2)] == [0, 2, 3]
