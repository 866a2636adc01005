import csv
import io
from contextlib import redirect_stdout
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hil.campaign import journal
from hil.campaign.batch import Batch
from hil.campaign.plan import Cell
from hil.campaign.result import Sweep, Trial
from hil.campaign.statistics import point_of, rate, spread
from hil.config.scenario import load_scenario
from hil.errors import InputError
from hil.record.provenance import Provenance
from hil.report.charts.sweep import figures, plots
from hil.report.sweep_files import write_plots, write_sweep_files
from hil.report.terminal.sweep import show_sweep

SCENARIO = load_scenario("head-on")
BATCH = Batch(key="k", folder="flights/k", scenario={}, commands=dict.fromkeys(range(3), "fly"))


def trial(seed=0, outcome="pass", success=True, separation_m=1.0, time_s=2.0):
    return Trial(
        seed=seed,
        outcome=outcome,
        success=success,
        min_separation_m=separation_m,
        flight_time_s=time_s,
    )


def point(*trials, planned=None, row="", **settings):
    return point_of(Cell(SCENARIO, range(planned or len(trials)), (), settings, row), trials)


def sweep(*points, name="made up"):
    made = {"command": "", "bench": "", "controller": "", "bundles": {}}
    return Sweep(
        name=name, provenance=Provenance(), finished=datetime.now(UTC), points=points, **made
    )


def shown(result):
    with redirect_stdout(io.StringIO()) as printed:
        show_sweep(result)
    return printed.getvalue()


@given(st.integers(0, 200), st.integers(0, 200))
def test_a_rate_has_the_exact_binomial_interval(successes, failures):
    found = rate(successes, successes + failures)
    if not successes + failures:
        assert found is None
        return
    expected = stats.binomtest(successes, successes + failures).proportion_ci(0.95, "exact")
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=1e-9)


def test_a_mean_has_students_interval_given_two_values():
    found = spread([1.0, None, 2.0, 6.0])
    expected = stats.ttest_1samp([1, 2, 6], 0).confidence_interval(0.95)
    assert (found.low, found.high) == pytest.approx(tuple(expected))
    assert (found.count, found.mean, found.least, found.most) == (3, 3, 1, 6)
    assert spread([1.0]).low is None
    assert spread([None]) is None


def test_success_and_passing_every_check_are_counted_apart():
    found = point(trial(0), trial(1, "fail", time_s=4.0), trial(2, "fail", False, 0.1, time_s=9.0))
    assert (found.success.count, found.passed.count, found.passed.of) == (2, 1, 3)
    assert (found.flight_time_s.mean, found.separation_m.least) == (3.0, 0.1)
    assert found.outcome == "fail"


def test_an_error_counts_in_no_rate_is_shown_and_is_never_a_pass():
    result = sweep(point(trial(0), trial(1, "error", None)))
    (found,) = result.points
    assert (found.success.count, found.success.of, found.errors) == (1, 1, 1)
    assert result.outcome == "error"
    assert "1 ended in error" in shown(result)


def test_a_sweep_with_trials_left_to_fly_is_never_a_pass():
    result = sweep(point(trial()), point(trial(), planned=3), point(planned=2))
    assert result.outcome == "error"
    assert "4 were not flown" in shown(result)


@given(st.permutations(range(40)))
def test_the_records_kept_do_not_depend_on_the_order_of_flight(order):
    trials = [trial(seed, "fail" if seed < 30 else "pass") for seed in range(40)]
    trials[33], trials[36] = trial(33, separation_m=0.6), trial(36, time_s=5.0)
    kept = []
    for seed in order:
        kept = journal.worth_keeping([*kept, trials[seed]])
    assert {each.seed for each in kept} == {*range(journal.MAX_FAILURES_KEPT), 33, 36}


def test_a_journal_owes_torn_and_spoiled_trials_but_never_a_failure(tmp_path):
    first = journal.Journal(tmp_path)
    for each in (trial(0, "fail", False), trial(1, "error", None), trial(2)):
        first.add(BATCH, each)
    path = tmp_path / journal.FILE
    path.write_bytes(path.read_bytes()[:-20])

    second = journal.Journal(tmp_path)
    assert second.remaining(BATCH) == [1, 2]
    second.add(BATCH, trial(1))
    third = journal.Journal(tmp_path)
    assert [(t.outcome, t.spoiled_attempts) for t in third.trials(BATCH)] == [
        ("fail", 0),
        ("pass", 1),
    ]
    assert third.remaining(BATCH.model_copy(update={"key": "another build"})) == [0, 1, 2]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [('"format":1', '"format":2', "newer"), ("flights/k", "../k", "outside")],
)
def test_a_journal_that_is_too_new_or_points_elsewhere_is_refused(tmp_path, old, new, said):
    journal.Journal(tmp_path).add(BATCH, trial())
    path = tmp_path / journal.FILE
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=said):
        journal.Journal(tmp_path)


def test_names_stay_text_in_tables_and_plots(tmp_path):
    name = '=1+1, "[red]$\\oops{$'
    result = sweep(point(trial(), row=name, shift=-1, word="@x"), name=name)
    write_sweep_files(result, tmp_path)
    write_plots(plots(result), tmp_path)
    with (tmp_path / "sweep.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert row["point"].startswith(f"'{name}")
    assert (row["shift"], row["word"], row["success_count"]) == ("-1", "'@x", "1")
    assert name in shown(result)
    assert (tmp_path / "points.png").read_bytes().startswith(b"\x89PNG")
    assert Sweep.open(tmp_path) == result


def test_one_numeric_axis_gives_curves_and_two_give_a_matrix():
    crash = trial(0, "fail", False, 0.2)
    line = [point(t, row="line", x=x) for x, t in ((2, crash), (1, trial()))]
    square = [
        point(crash if (a, b) == (1, 20) else trial(), row="square", a=a, b=b)
        for a in (1, 2)
        for b in (10, 20)
    ]
    drawn = figures(sweep(*line, *square))
    assert drawn.keys() == {"curves", "matrix"}
    assert drawn["curves"].axes[0].lines[0].get_xydata().tolist() == [[1, 100], [2, 0]]
    assert drawn["matrix"].axes[0].images[0].get_array().tolist() == [[100, 0], [100, 100]]
