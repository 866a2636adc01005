import csv
import json
import shlex
import shutil
import signal

import pytest
import tomli_w

from hil.campaign.batch import Setup
from hil.campaign.campaign import Campaign
from hil.campaign.experiment import grids_of, shortened
from hil.campaign.plan import Grid, cells_of
from hil.campaign.result import Sweep
from hil.config.experiment import load_experiment
from hil.errors import BoardError, InputError
from hil.record import Record
from tests.lab.campaigns import PAIR, cells, flown, records, started
from tests.lab.command import hil
from tests.lab.leftovers import wait_until
from tests.lab.scripted import wrapped_controller

pytestmark = pytest.mark.usefixtures("pair")


def test_a_campaign_does_not_resume_over_a_record_that_has_changed(tmp_path):
    out = tmp_path / "out"
    flown(out, cells(1))
    record = out / min(records(out))
    (record / "uav-1.log").write_text("All is well.")
    with pytest.raises(InputError, match=f"{record.name}: has changed since it was flown"):
        flown(out, cells(1))
    shutil.rmtree(record)
    assert flown(out, cells(1))[1].resumed == 2


def test_a_sweep_reports_in_every_form_and_its_command_repeats_a_failure(tmp_path):
    done = hil("sweep", "pair.toml", "--grid", "avoidance.enabled=true,false", "--trials", "4")
    assert done.returncode == 1, done.stderr
    out = tmp_path / "reports" / "sweep" / "pair"
    sweep = Sweep.open(out)
    good, bad = sweep.points
    assert (good.success.count, good.passed.count, bad.success.count) == (4, 4, 0)
    assert "4/4" in done.stdout
    assert all(trial.command in done.stdout for trial in bad.trials)
    assert all((out / name).is_file() for name in ("sweep.csv", "points.png", "report.html"))
    with (out / "trials.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["success"] for row in rows] == 4 * ["true"] + 4 * ["false"]
    assert list(rows[0])[-3:] == ["record", "closest_call", "caveats"]
    assert rows[0]["closest_call"].startswith("uav 1 and uav 2 passed")

    closest = min(good.trials, key=lambda trial: trial.min_separation_m)
    slowest = max(good.trials, key=lambda trial: trial.flight_time_s)
    assert records(out) == {trial.record for trial in (closest, slowest, *bad.trials)}
    assert records(out) == set(sweep.records)

    again = hil(*shlex.split(bad.trials[2].command)[1:], "--json")
    assert json.loads(again.stdout)["flights"][0]["min_separation_m"] == (
        bad.trials[2].min_separation_m
    )


def test_only_trials_of_the_same_build_and_scenario_are_resumed(tmp_path):
    def counts(cells, **options):
        _, campaign = flown(tmp_path / "out", cells[:1], **options)
        return campaign.resumed, campaign.left_out

    other = Setup(controller=str(wrapped_controller(tmp_path, 'exec "$@"')))
    assert counts(cells(1)) == (0, 0)
    assert counts(cells(2)) == (1, 0)
    assert counts(cells(1), setup=other) == (0, 2)
    (tmp_path / "pair.toml").write_text(tomli_w.dumps(PAIR | {"radio": {"loss": 0.1}}))
    assert counts(cells(1)) == (0, 3)
    (tmp_path / "out" / "flights" / "mine").mkdir()
    assert counts(cells(1), fresh=True) == (0, 0)
    assert len(records(tmp_path / "out")) == 1
    assert (tmp_path / "out" / "flights" / "mine").is_dir()


def test_an_interrupted_sweep_is_incomplete_and_resumes_to_the_same_result(tmp_path):
    words = ("sweep", "pair.toml", "--trials", "6", "--out", "out", "--json")
    with started(*words) as process:
        wait_until((tmp_path / "out" / "trials.jsonl").exists, 300)
        process.send_signal(signal.SIGTERM)
        assert f"Resume it with: hil {shlex.join(words)}" in process.communicate(timeout=300)[1]
    (part,) = Sweep.open(tmp_path / "out").points
    assert (process.returncode, part.outcome) == (3, "error")

    done = hil(*words)
    assert done.returncode == 0, done.stderr
    assert f"Found in the folder, and not flown again: {len(part.trials)} " in done.stderr
    whole, _ = flown(tmp_path / "whole", cells_of([Grid("pair.toml", range(6))]))
    assert list(Sweep.model_validate_json(done.stdout).points) == whole


def test_a_sweep_that_is_killed_between_flights_is_reported_as_incomplete(tmp_path):
    journal = tmp_path / "out" / "trials.jsonl"
    with started("sweep", "pair.toml", "--trials", "1000", "--out", "out"):
        wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 2, 300)
    for unjudged in (tmp_path / "out").glob("flights/*/*/trajectory.bin"):
        shutil.rmtree(unjudged.parent)
    said = hil("report", "out").stdout
    assert (said.startswith("incomplete"), "not all its flights" in said) == (True, True), said


def test_an_interrupted_endurance_flight_keeps_its_figures_but_is_no_success(tmp_path):
    def interrupt(text):
        if text.endswith(": 4 s"):
            raise KeyboardInterrupt

    long = cells_of([Grid("endurance", range(1), {"formation.count": 2, "duration_s": 10_800})])
    with Campaign(tmp_path / "out", progress=interrupt) as campaign:
        with pytest.raises(KeyboardInterrupt):
            campaign.fly(long)
        (point,) = campaign.points(long)
    (trial,) = point.trials
    assert (point.outcome, point.success, trial.simulated_s) == ("error", None, 4)
    assert trial.endurance.goals_reached > 0
    assert Record.open(tmp_path / "out" / trial.record).samples == 401


def test_trials_that_the_bench_spoils_are_errors_and_are_flown_again(tmp_path, monkeypatch):
    def unplugged(_):
        raise BoardError("the cable fell out.")

    with monkeypatch.context() as patch:
        patch.setattr("hil.fly.flight.handshake", unplugged)
        (spoiled,), _ = flown(tmp_path / "out", cells(1)[:1])
    assert (spoiled.outcome, spoiled.errors, spoiled.success) == ("error", 1, None)
    assert "cable fell out" in spoiled.trials[0].message
    (mended,), _ = flown(tmp_path / "out", cells(1)[:1])
    assert (mended.outcome, mended.trials[0].spoiled_attempts) == ("pass", 3)


def test_a_controller_that_dies_is_no_success_but_a_slow_arrival_is(tmp_path):
    dying = Setup(controller=str(wrapped_controller(tmp_path, "exit 7")))
    (dead,), _ = flown(tmp_path / "dead", cells(1)[:1], setup=dying)
    (late,), _ = flown(tmp_path / "late", cells(1, **{"require.max_flight_time_s": 0.1})[:1])
    assert (dead.success.count, dead.errors, dead.outcome) == (0, 0, "fail")
    assert (late.success.count, late.passed.count, late.outcome) == (1, 0, "fail")


def test_two_campaigns_cannot_share_a_folder(tmp_path):
    with Campaign(tmp_path / "out"), pytest.raises(InputError, match="another campaign"):
        flown(tmp_path / "out", cells(1))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("sweep pair.toml --grid radio.rate_hz=10,1000", "rate_hz"),
        ("sweep pair.toml --grid controller.reference=pmm,best", "reference"),
        ("sweep pair.toml --trials 1000000", "limit is 100,000 flights"),
        ("sweep pair.toml --jobs 0", "nobody to fly"),
        ("sweep pair.toml --jobs 2 --cluster tcp://127.0.0.1:1", "--jobs: has no effect"),
        ("sweep pair.toml --cluster=", "--cluster: is empty"),
        ("sweep pair.toml --cluster=pigeon://127.0.0.1:1", "pigeon"),
        ("sweep pair.toml --out .", "holds an acceptance run"),
        ("experiment radoi", 'Did you mean "radio"'),
        ("margin pair.toml loss --to 3", "radio.loss"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, words, said):
    if "--out" in words:
        (tmp_path / "results.json").touch()
    done = hil(*words.split())
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "reports").exists()


def test_a_margin_ends_between_a_value_that_holds_and_one_that_fails():
    done = hil("margin", "pair.toml", "loss", "--trials", "1", "--steps", "2", "--json")
    assert done.returncode == 0, done.stderr
    margin = json.loads(done.stdout)
    assert 0 < margin["fails_at"] - margin["holds_at"] < 0.07
    assert hil(*shlex.split(margin["command"])[1:]).returncode == 1


def test_a_search_saves_a_worst_case_that_flies_the_same_again():
    words = ("--set", "require.min_separation_m=2", "--flights", "10", "--shift-m", "0.3")
    done = hil("search", "pair.toml", *words, "--wait-s", "0.2", "--out", "out", "--json")
    assert done.returncode == 1, done.stderr
    found = json.loads(done.stdout)
    assert found["history_m"][-1] == min(t["min_separation_m"] for t in found["troubled"])
    again = json.loads(hil("fly", "out/worst-case.toml", "--json").stdout)
    assert again["flights"][0]["min_separation_m"] == found["history_m"][-1]


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("apcx", "slow-drag"),
        ("ablations", "neither"),
        ("radio", "avoidance.common_view=false radio.rate_hz=100 radio.delay_ms=0"),
        ("noise", "position avoidance.common_view=true radio.position_noise_m=0.5"),
        ("slow-radio", "4-at-5hz-200ms"),
        ("clock-offset", "radio.clock_offset_ms=0"),
        ("real-flight", "apcx-3"),
    ],
)
def test_a_point_of_each_experiment_succeeds(tmp_path, name, label):
    short = cells_of([shortened(grid) for grid in grids_of(load_experiment(name))])
    (point,), _ = flown(tmp_path / "out", [cell for cell in short if cell.label == label])
    assert point.trials[0].success, point.trials[0].message


def test_the_short_endurance_run_counts_goals_and_collides_only_without_avoidance(tmp_path):
    done = hil("experiment", "endurance", "--short", "--out", "out")
    exact, loose, blind = (point.trials[0] for point in Sweep.open(tmp_path / "out").points)
    assert (done.returncode, exact.success, loose.success, blind.success) == (1, True, True, False)
    assert 0 < exact.endurance.goals_reached < loose.endurance.goals_reached
    assert sum(exact.endurance.separation_histogram[:5]) == 0
    assert sum(blind.endurance.separation_histogram[:5]) > 0
    assert exact.endurance.rig_peak_memory_mb < 500
    assert (tmp_path / "out" / "endurance.png").is_file()
