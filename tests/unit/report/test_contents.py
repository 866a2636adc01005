"""What a report makes of each kind of folder."""

import shutil
import subprocess
import sys

import pytest

from hil.accept.results import Case
from hil.campaign.result import Point, Rate, Sweep, Trial
from hil.errors import InputError
from hil.record import Check, layout, stored
from hil.record.checksums import REPORT_FILES, clear_reports
from hil.report import write_reports
from hil.report.contents import read_folder
from hil.report.log_excerpt import excerpt_for
from hil.report.requirements import requirements, tightest
from tests.synthetic import made_up
from tests.synthetic.missions import Mission


def test_a_moved_run_gives_the_same_reports_again(go, hil, tmp_path_factory):
    moved = shutil.copytree(go, tmp_path_factory.mktemp("else where") / "run")
    for name in ("report.html", "junit.xml", "summary.md"):
        (moved / name).unlink()
    assert hil("report", moved).exit_code == 0
    for name in REPORT_FILES:
        assert (moved / name).read_bytes() == (go / name).read_bytes()
        assert str(go).encode() not in (go / name).read_bytes()


def test_clearing_leaves_nothing_of_the_old_verdict_but_its_records(go):
    clear_reports(go)
    assert sorted(path.name for path in go.iterdir()) == ["flights", "results.json"]


def test_flights_alone_never_give_a_go(tmp_path):
    findings = read_folder(made_up.flight(tmp_path / "swap").folder)
    assert (findings.verdict, findings.meaning) == ("passed", "Not a clearance to fly")


def test_trials_are_led_by_the_failure_and_each_requirement_by_its_worst(tmp_path):
    for seed, gap_m in enumerate([1.0, 0.4, 0.3, 0.8]):
        made_up.flight(tmp_path / f"trial-{seed}", seed=seed, gap_m=gap_m)
    findings = read_folder(tmp_path)
    assert findings.verdict == "failed"
    assert findings.reason.startswith("2 of 4 flights did not pass; in swap, seed 1, uav 1 col")
    worst = tightest(requirements(findings.evidence), 4)[0]
    assert (worst.check.name, worst.broken, worst.count) == ("contact", 2, 4)
    assert (worst.worst.flight.name, worst.worst.boards) == ("swap, seed 2", ["vim3-1"])


def test_flights_of_one_scenario_and_seed_get_different_names(tmp_path):
    made_up.flight(tmp_path / "a")
    made_up.flight(tmp_path / "b", board=made_up.facts("vim3-2"))
    names = [flight.name for flight in read_folder(tmp_path).flights]
    assert names == ["swap, vim3-1 first, seed 0", "swap, vim3-2 first, seed 0"]


def test_a_spoiled_attempt_is_told_of_but_not_counted(tmp_path):
    made_up.flight(tmp_path / "first", finished=False)
    made_up.flight(tmp_path / "second", spoiled_attempts=["first"])
    findings = read_folder(tmp_path)
    assert (findings.verdict, len(findings.flights)) == ("passed", 1)
    assert "flown again" in findings.notes[0]


@pytest.mark.parametrize("kept_bytes", [0, 150, 20_001])
def test_the_record_of_a_killed_rig_is_incomplete_and_left_as_it_is(tmp_path, kept_bytes):
    folder = made_up.flight(tmp_path / "killed", finished=False).folder
    for path in folder.glob("*.bin"):
        path.write_bytes(path.read_bytes()[:kept_bytes])
    described = (folder / layout.INFO).read_bytes()
    assert write_reports(folder).verdict == "incomplete"
    assert (folder / layout.INFO).read_bytes() == described


def test_a_run_that_lost_a_record_loses_its_go(tmp_path):
    made_up.run(tmp_path, "go", [record := made_up.flight(tmp_path / "swap")])
    shutil.rmtree(record.folder)
    assert write_reports(tmp_path).verdict == "incomplete"


def test_a_teams_own_check_is_a_requirement_and_a_problem(tmp_path):
    own = Check.at_most("camera_tilt", 40, 30, unit="deg", detail="it tilted too far")
    test = Case(name="a.py::test_tilt", outcome="fail", message="too far", checks=[own])
    findings = read_folder(made_up.run(tmp_path, "no-go", [], tests=[test]))
    assert [row.check for row in requirements(findings.evidence)] == [own]
    assert [problem.checks for problem in findings.problems] == [(own,)]


def test_one_cause_of_many_errors_is_shown_once(tmp_path):
    tests = [Case(name=f"a.py::test_{n}", outcome="error", message="unreachable") for n in range(3)]
    findings = read_folder(made_up.run(tmp_path, "incomplete", [], tests=tests))
    assert [problem.title for problem in findings.problems] == ["test_0 and 2 more tests"]
    assert len(findings.cases) == 3


def test_a_failure_shows_the_output_from_around_its_moment(tmp_path):
    def a_line_each_tick(rows):
        rows["log_bytes"] = 9 * (rows["time_s"] * 100 + 1).round()

    output = b"".join(b"tick %03d\n" % tick for tick in range(501))
    record = made_up.flight(tmp_path / "near", gap_m=0.3, ticks=a_line_each_tick, output=output)
    excerpt = excerpt_for(read_folder(record.folder).problems[0])
    assert excerpt.before.splitlines()[-2:] == ["tick 150", "tick 151"]
    assert excerpt.after.startswith("tick 152")


def test_a_slower_build_fails_its_gate_report_which_shows_the_trend(tmp_path):
    assert write_reports(made_up.gate(tmp_path, [0.2, -0.4, 5.1])).verdict == "failed"
    page = (tmp_path / "report.html").read_text()
    assert "slower, in solve" in page
    assert "Trend over 3 stored runs" in page


@pytest.mark.parametrize(
    ("outcomes", "verdict"),
    [("pass pass", "passed"), ("pass fail", "failed"), ("pass", "incomplete")],
)
def test_a_sweep_passes_only_when_all_that_was_planned_passed(tmp_path, outcomes, verdict):
    made_up.flight(tmp_path / "kept")
    trials = [
        Trial(seed=seed, outcome=outcome, success=outcome == "pass", command=f"again {seed}")
        for seed, outcome in enumerate(outcomes.split())
    ]
    trials[0] = trials[0].model_copy(update={"record": "kept"})
    rate = Rate(count=outcomes.count("pass"), of=len(trials), low=0.1, high=1)
    spreads = dict.fromkeys(["flight_time_s", "distance_m", "separation_m"])
    counts = {"planned": 2, "errors": 0, "success": rate, "passed": rate}
    point = Point(label="slow radio", settings={}, trials=trials, **counts, **spreads)
    names = dict.fromkeys(["name", "command", "bench", "controller"], "x")
    when = {"finished": made_up.STARTED, "provenance": made_up.PROVENANCE}
    stored.save(Sweep(bundles={}, points=[point], **names, **when), tmp_path / "sweep.json")
    findings = write_reports(tmp_path)
    assert (findings.verdict, len(findings.flights)) == (verdict, 1)
    assert [case.outcome == "pass" for case in findings.cases] == [verdict == "passed"]
    assert ("again 1" in (tmp_path / "report.html").read_text()) == (verdict == "failed")


@pytest.mark.parametrize("command", ["report", "verify"])
def test_a_folder_with_nothing_in_it_is_bad_input(tmp_path, hil, command):
    assert "holds no run" in hil(command, tmp_path).stderr
    assert hil(command, tmp_path / "absent").exit_code == 2
    assert not list(tmp_path.iterdir())


def test_flights_of_one_command_pass_only_if_all_are_there(tmp_path):
    for seed in range(3):
        assert seed == 0 or write_reports(tmp_path, add_checksums=False).verdict == "incomplete"
        made_up.flight(tmp_path / f"{seed}", seed=seed, series={"name": "a", "planned": 3})
    assert write_reports(tmp_path, add_checksums=False).verdict == "passed"
    assert write_reports(tmp_path / "0", add_checksums=False).verdict == "passed"


def test_a_folder_above_a_run_does_not_pass_on_its_records_alone(tmp_path):
    made_up.run(tmp_path / "run", "incomplete", [made_up.flight(tmp_path / "run" / "a")])
    with pytest.raises(InputError, match="has a result of its own"):
        write_reports(tmp_path)


def test_the_tightest_margins_are_quantities_and_no_tallies(tmp_path):
    mission = Mission(tmp_path, **{"uav.1.via": [[3, 0.4, 2]], "require.waypoint_radius_m": 0.5})
    mission.change_uav(takes_goals=False)
    flight = mission.judge()
    flight.require(Check.at_least("photos", 1, 1, unit="points"))
    write_reports(flight.record.folder)
    summary = (flight.record.folder / "summary.md").read_text().replace("\N{NO-BREAK SPACE}", " ")
    assert "Furthest from a point of the route | 0.4" in summary
    assert "Photos" not in summary


def test_reading_a_folder_does_not_wait_for_scipy():
    script = "import sys, hil.report.contents; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
