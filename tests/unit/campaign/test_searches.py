"""The margin and worst-case searches, on made-up trials whose answer is known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.campaign.margin import find_margin, range_of
from hil.campaign.plan import Grid
from hil.campaign.result import Trial
from hil.campaign.statistics import point_of
from hil.campaign.variants import VariantSpace, explore
from hil.errors import InputError

GRID = Grid("apcx-4", range(1))


def margin(setting, outcome_at, easy=None, hard=None, criterion="checks", success=None):
    def fly(cell):
        outcome = outcome_at(cell.scenario)
        succeeded = success or {"pass": True, "fail": False, "error": None}[outcome]
        return point_of(cell, [Trial(seed=0, outcome=outcome, success=succeeded)])

    return find_margin(range_of(GRID, setting, easy, hard, 4), fly, criterion, 4)


def failing(condition):
    return lambda scenario: "fail" if condition(scenario) else "pass"


@given(st.floats(1, 999))
def test_the_margin_brackets_the_first_failing_value(limit_ms):
    found = margin("delay", failing(lambda s: s.radio.delay_ms > limit_ms))
    assert found.holds_at <= limit_ms < found.fails_at <= found.holds_at + 1000 / 64 + 1
    assert found.outcome == "pass"


def test_a_rate_is_lowered_by_ratio():
    found = margin("rate", failing(lambda s: s.radio.rate_hz < 1.3))
    assert found.fails_at < 1.3 <= found.holds_at < 1.1 * found.fails_at


def test_a_whole_number_key_is_only_given_whole_numbers():
    found = margin("formation.count", failing(lambda s: s.count > 12), 2, 31)
    assert (found.holds_at, found.fails_at) == (12, 13)


def test_a_band_of_failures_is_found_though_the_hard_end_holds():
    found = margin("delay", failing(lambda s: 200 < s.radio.delay_ms < 300))
    assert found.holds_at <= 200 < found.fails_at


def test_a_build_that_fails_at_the_easy_end_has_no_margin():
    found = margin("wind", lambda _: "fail")
    assert (found.outcome, found.holds_at, found.fails_at) == ("fail", None, 0)


def test_a_failed_check_may_be_let_go_when_only_success_matters():
    found = margin("wind", lambda _: "fail", criterion="success", success=True)
    assert (found.holds_at, found.fails_at) == (40, None)
    assert "end of the range" in found.sentence


def test_an_error_stops_the_search_and_is_taken_for_neither_answer():
    found = margin("loss", lambda s: "error" if s.radio.loss > 0.4 else "pass")
    assert (found.holds_at, found.fails_at, found.undecided_at) == (0.25, None, 0.5)
    assert found.outcome == "error"


@pytest.mark.parametrize(
    ("setting", "ends", "said"),
    [
        ("dellay", (None, None), 'Did you mean "delay"'),
        ("loss", (0, 2), "radio.loss"),
        ("loss", (0, 0), "different"),
        ("loss", (0, math.nan), "finite"),
        ("radio.lost", (0, 1), 'Did you mean "loss"'),
        ("fcu.autopilot", (0, 1), "autopilot"),
    ],
)
def test_a_wrong_setting_or_range_is_refused_before_any_flight(setting, ends, said):
    with pytest.raises(InputError, match=said):
        assert range_of(GRID, setting, *ends, 4).coarse_cells


def test_the_search_closes_in_on_a_planted_worst_case_within_its_budget():
    def fly(cells):
        def separation_m(first):
            return math.hypot(first.start[1] - 1.5, first.goal[2] - 9, 2 * (first.at_s - 0.5))

        trials = [
            Trial(seed=0, outcome="pass", success=True, min_separation_m=separation_m(uavs[0]))
            for uavs in (cell.scenario.uavs for cell in cells)
        ]
        return [point_of(cell, [trial]) for cell, trial in zip(cells, trials, strict=True)]

    base = Grid("head-on", range(1)).cell({})
    found = explore(VariantSpace(base, 3, 1), fly, 300)
    assert found.flown[0][0].scenario.uavs == base.scenario.uavs
    assert len(found.flown) <= 300
    assert found.closest[1].min_separation_m == found.history_m[-1] < found.history_m[0] / 4


def test_a_variant_that_is_underground_or_close_at_rest_is_not_flown():
    space = VariantSpace(Grid("head-on", range(1)).cell({}), 10, 1)

    def moved(first, second):
        return space.variant(np.array([*first, 0, 0, 0, 0, *second, 0, 0, 0, 0], float))

    assert moved((0.9, 0, 0), (-0.9, 0, 0)).uavs[0].start == (-1, 0, 10)
    assert moved((0.96, 0, 0), (-0.96, 0, 0)) is None
    assert moved((0, 0, -1), (0, 0, 0)) is None


@pytest.mark.parametrize("changes", [{"formation.count": 1}, {"random_goals.reach_m": 1}])
def test_a_scenario_with_nothing_to_search_is_refused(changes):
    with pytest.raises(InputError, match="no approach to search"):
        VariantSpace(Grid("apcx-4", range(1), changes).cell({}), 3, 1)


def test_a_variant_keeps_each_uavs_own_vehicle():
    space = VariantSpace(Grid("crossing", range(1), {"uav.2.vehicle": "x500"}).cell({}), 1, 1)
    variant = space.variant(np.full(space.dimensions, 0.5))
    assert [each.name for each in variant.vehicles] == ["a300", "x500"]
