"""The plugin, in a project of its own."""

import json
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hil.accept.results import Results
from tests.lab.benches import board_on, write_bench
from tests.lab.leftovers import wait_until

HOME = str(Path.home())

PRELUDE = """
import pytest
from hil.errors import BoardError
from hil.record import Check

HOVER = {"uav": [{"start": [0, 0, 10], "goal": [0, 0, 10]}], "settle_s": 0.3}
"""

MIXED = """
def test_passes(rig):
    '''It hovers.

    More.'''
    flight = rig.fly("head-on", set=HOVER)
    flight.require(Check.at_most("drift", flight.measurements.mean_distance_m, 1, unit="m"))

def test_collides(rig):
    rig.fly("head-on", set={"avoidance.enabled": False}).assert_collision_free()

def test_looks_away(rig):
    rig.fly("head-on", set=HOVER | {"timing.min_rate_hz": 101})

def test_loses_its_board(rig):
    raise BoardError("the cable fell out")

def test_has_a_typo(rig):
    rig.flew

@pytest.mark.skip(reason="not today")
def test_skipped(rig): ...

@pytest.mark.xfail(reason="known")
def test_xfailed(rig):
    assert False

def test_deselected(rig): ...

def test_of_something_else(): ...
"""


@pytest.fixture
def project(pytester, monkeypatch):
    monkeypatch.setenv("HOME", HOME)  # pytester moves it, and with it every cache.
    return pytester


def run_pytest(project, source, *arguments):
    project.makepyfile(test_mine=PRELUDE + source)
    return project.runpytest_subprocess("--hil-out=out", *arguments, timeout=900)


def cases(project):
    return {case.name.partition("::")[2]: case for case in Results.open(project.path / "out").tests}


def test_it_costs_nothing_in_a_project_that_does_not_use_it(project):
    project.makepyfile("""
        import sys, pytest

        @pytest.fixture
        def rig():
            return "a drilling rig"

        def test_idle(rig):
            assert not {"numpy", "pydantic", "hil.rig"} & set(sys.modules)
    """)
    result = project.runpytest_subprocess(timeout=300)
    result.assert_outcomes(passed=1)
    assert not (project.path / "reports").exists()


def test_the_documented_example_passes_as_a_rehearsal(project):
    project.makepyfile("""
        def test_ten_vehicles_swap_at_100_hz(rig):
            flight = rig.fly("apcx-10", clock="realtime", seed=1)
            flight.assert_collision_free()
            flight.assert_timing(rate_hz=100)
    """)
    result = project.runpytest_subprocess(timeout=900)
    result.assert_outcomes(passed=1)
    result.stdout.fnmatch_lines(["REHEARSAL: *no flight evidence*", "Report: *report.html"])
    assert Results.open(project.path / "reports" / "pytest").verdict == "rehearsal"


@pytest.mark.parametrize("workers", ["0", "2"])
def test_every_ending_reaches_the_results(project, workers):
    result = run_pytest(project, MIXED, "-k", "not deselected", "-n", workers, "--junitxml=own.xml")
    result.assert_outcomes(passed=2, failed=3, errors=1, skipped=1, xfailed=1)
    found = cases(project)
    assert {name: case.outcome for name, case in found.items()} == {
        "test_passes": "pass",
        "test_collides": "fail",
        "test_looks_away": "fail",
        "test_loses_its_board": "error",
        "test_has_a_typo": "error",
        "test_skipped": "skipped",
        "test_xfailed": "skipped",
    }
    assert Results.open(project.path / "out").verdict == "no-go"
    assert found["test_passes"].purpose == "It hovers."
    assert found["test_passes"].checks[-1].name == "drift"
    assert found["test_collides"].message.endswith("--set avoidance.enabled=false --seed 0")
    assert "drift" in (project.path / "out" / "report.html").read_text()
    assert len(ElementTree.parse(project.path / "out/junit.xml").findall(".//testcase")) == 7
    assert len(ElementTree.parse(project.path / "own.xml").findall(".//error")) == 1


HOVERS = "def test_hovers(rig):\n    rig.fly('head-on', set=HOVER)\n"
COLLIDES = "rig.fly('head-on', set={'avoidance.enabled': False})"


@pytest.mark.parametrize(
    ("source", "words", "code"),
    [
        (f"def test_other(rig): {COLLIDES}", (), 1),
        (f"@pytest.fixture\ndef f(rig):\n    yield\n    {COLLIDES}\ndef test_other(f): ...", (), 1),
        (f"@pytest.mark.xfail\ndef test_other(rig): {COLLIDES}.assert_passed()", (), 1),
        ("def test_other(rig): pytest.skip()", (), 3),
        (f"def test_other(rig): {COLLIDES}", ("-k", "hovers"), 0),
        ("", ("--hil-require-hardware",), 3),
    ],
    ids=["unasserted", "in a teardown", "xfail", "skipped", "deselected", "a stand-in"],
)
def test_the_exit_code_is_0_only_if_all_that_was_chosen_has_passed(project, source, words, code):
    assert run_pytest(project, HOVERS + source, *words).ret == code


def test_a_setting_in_the_ini_file_does_not_fail_tests_of_something_else(project):
    project.makeini("[pytest]\nhil_vehicle = x500")
    project.makepyfile("def test_of_something_else(): ...")
    assert project.runpytest_subprocess(timeout=300).ret == 0


@pytest.mark.parametrize("stand_in", [False, True])
def test_an_ssh_board_that_is_not_real_passes_only_if_its_bench_says_so(project, server, stand_in):
    bench = write_bench(project.path / "bench.toml", board_on(server, stand_in=stand_in))
    result = run_pytest(project, HOVERS, f"--hil-bench={bench}")
    assert Results.open(project.path / "out").verdict == "rehearsal"
    assert result.ret == (0 if stand_in else 3)


def test_workers_take_turns_on_boards_that_only_one_can_hold(project, server):
    boards = [board_on(server, name=name) for name in ("left", "right")]
    bench = write_bench(project.path / "bench.toml", *boards, wait_s=0)
    source = """
def test_asks_for_it(rig, hil_board):
    assert rig.fly("head-on", set=HOVER).record.info.uavs[0].board == hil_board

def test_is_told_to(rig, request):
    assert rig.fly("head-on", set=HOVER).record.info.uavs[0].board in request.node.name
"""
    options = ("-n2", "--hil-each-board", "--hil-require-hardware")
    result = run_pytest(project, source, f"--hil-bench={bench}", *options)
    result.assert_outcomes(passed=4)
    assert sorted(case.board for case in cases(project).values()) == ["left"] * 2 + ["right"] * 2
    assert (Results.open(project.path / "out").verdict, result.ret) == ("rehearsal", 3)


def test_a_lost_worker_leaves_the_run_incomplete(project):
    source = """
def test_hovers(rig):
    rig.fly("head-on", set=HOVER)

def test_dies(rig):
    __import__("os")._exit(0)
"""
    run_pytest(project, source, "-n1")
    assert Results.open(project.path / "out").verdict == "incomplete"
    assert cases(project)["test_dies"].outcome != "pass"


def test_an_unreachable_board_is_an_error_that_is_waited_for_once(project, server):
    board = board_on(server, known_hosts="/dev/null")
    bench = write_bench(project.path / "bench.toml", board)
    source = """
errors = []

@pytest.mark.parametrize("seed", [1, 2])
def test_flies(rig, seed):
    try:
        rig.fly("head-on", seed=seed)
    except BoardError as error:
        errors.append(error)
        assert error is errors[0]
        raise
"""
    run_pytest(project, source, f"--hil-bench={bench}").assert_outcomes(errors=2)
    assert Results.open(project.path / "out").verdict == "incomplete"


def test_a_wrong_option_is_a_usage_error_and_leaves_no_old_verdict(project):
    (project.path / "out").mkdir()
    (project.path / "out" / "results.json").write_text(json.dumps({"verdict": "go"}))
    result = run_pytest(project, "def test_flies(rig): ...", "--hil-baseline=never-saved")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    result.stderr.fnmatch_lines(["*never-saved*"])
    assert not (project.path / "out" / "results.json").exists()


def test_sigterm_gives_a_partial_report(project):
    source = """
def test_first(rig):
    rig.fly("head-on", set=HOVER)

def test_long(rig):
    rig.fly("endurance", set={"duration_s": 3600, "formation.count": 1})

def test_never(rig): ...
"""
    project.makepyfile(test_mine=PRELUDE + source)
    out = project.path / "out"
    command = [sys.executable, "-m", "pytest", "--hil-out=out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as running:
        try:
            trajectory = out / "flights" / "endurance-seed0" / "trajectory.bin"
            wait_until(lambda: trajectory.exists() and trajectory.stat().st_size, seconds=600)
            assert Results.open(out).verdict == "incomplete"  # All that SIGKILL would leave.
            running.send_signal(signal.SIGTERM)
            assert running.wait(120) == pytest.ExitCode.INTERRUPTED
        finally:
            running.kill()
    assert [case.outcome for case in cases(project).values()] == ["pass", "error", "skipped"]
    assert cases(project)["test_long"].flights == ("flights/endurance-seed0",)
    assert Results.open(out).reason == "Nothing failed, but the run was interrupted."
    assert (out / "report.html").is_file()
