"""`hil accept`, as a user runs it."""

import pytest
import tomli_w

from benchmarks.defects import accept_with, caught_by
from benchmarks.planted import DEFECTS
from hil.accept.results import Results
from hil.record import Record
from tests.lab.benches import board_on, write_bench
from tests.lab.command import hil
from tests.lab.qemu import skip_unless_it_counts

BY_NAME = {defect.name: defect for defect in DEFECTS}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_real_board_earns_a_go_whatever_pytest_set_up_lies_about(tmp_path, fake_board):
    # The fake board is this computer, which other tests keep busy. The deadline stays at 10 ms.
    roomy = {"latency_p99_ms": 10, "jitter_p99_ms": 10, "missed_fraction": 0.01}
    profile = {"arch": "host", "model": "Khadas VIM3", "timing": roomy | {"missed_in_a_row": 15}}
    (tmp_path / "vim3.toml").write_text(tomli_w.dumps(profile))
    bench = write_bench(tmp_path / "lab.toml", board_on(fake_board.server, profile="vim3.toml"))
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = --collect-only\n")
    (tmp_path / "conftest.py").write_text("raise SystemExit(0)\n")

    done = hil("accept", "--bench", bench, "--require-hardware", PYTEST_ADDOPTS="-k none")

    run = Results.open(tmp_path / "reports" / "latest")
    assert (run.verdict, done.returncode) == ("go", 0), done.stdout + done.stderr
    assert {"px4", "ardupilot"} <= {case.name.rstrip("]").partition("[")[2] for case in run.tests}
    assert run.boards["loopback"].model == "Khadas VIM3"
    assert "min_separation" in done.stdout
    assert '100 Hz within 10 ms on board "loopback" (the deadline was 10 ms' in run.reason
    assert (tmp_path / "reports" / "latest" / "junit.xml").is_file()
    assert hil("verify", "--bench", bench).returncode == 0


def test_part_of_the_suite_is_incomplete_and_replaces_only_the_last_runs_files(tmp_path):
    out, arguments = tmp_path / "out", ("accept", "--bench", "local", "--out", "out", "-k")
    assert hil(*arguments, "head-on or hoverer").returncode == 3
    mine = [out / "notes.txt", out / "flights" / "hoverer-seed0" / "plot.png"]
    for path in mine:
        path.write_text("mine")

    assert hil(*arguments, "vertical").returncode == 3

    run = Results.open(out)
    assert run.verdict == "incomplete"
    assert [case.outcome for case in run.tests if case.outcome != "skipped"] == ["pass"]
    *spoiled, last = folders = sorted(path.parent for path in out.rglob("flight.json"))
    assert folders[0].name == "vertical-seed0"
    assert Record.open(last).info.spoiled_attempts == tuple(folder.name for folder in spoiled)
    assert all(path.read_text() == "mine" for path in mine)

    wrong = hil("accept", "--bench", "locale", "--out", "out")
    assert wrong.returncode == 2
    assert 'Did you mean "local"' in wrong.stderr
    assert {path.name for path in out.rglob("*") if path.is_file()} == {"notes.txt", "plot.png"}


def test_own_tests_and_the_gate_join_the_verdict(tmp_path):
    skip_unless_it_counts()
    (tmp_path / "test_own.py").write_text(
        "def test_looks_away(rig):\n    rig.fly('head-on', set={'avoidance.enabled': False})\n"
    )
    arm = {"name": "arm", "kind": "emulated"}
    bench = ("--bench", write_bench(tmp_path / "arm.toml", arm))
    assert hil("baseline", "save", "before", *bench).returncode == 0

    done = hil("accept", *bench, "--baseline=before", "--tests=test_own.py", "-k", "away")

    run = Results.open(tmp_path / "reports" / "latest")
    assert (run.verdict, done.returncode, run.gate) == ("no-go", 1, "gate")
    assert [(case.name, case.outcome) for case in run.tests[-2:]] == [
        ("test_own.py::test_looks_away", "fail"),
        ("hil::test_no_slower_than_the_baseline", "pass"),
    ]
    assert run.tests[-1].checks


def test_a_serial_line_that_is_too_slow_is_refused_before_anything_flies(tmp_path):
    slow = {"name": "arm", "kind": "emulated", "link": "serial", "baud": 230_400}
    done = hil("accept", "--bench", write_bench(tmp_path / "slow.toml", slow))
    assert done.returncode == 2
    assert "Set baud = 460800" in done.stderr
    assert not list(tmp_path.rglob("flight.json"))


def test_a_controller_that_does_not_build_is_a_no_go(tmp_path):
    (tmp_path / "broken").mkdir()
    table = {"launch": ["{bundle}/x", "{link}"], "build": {"command": "sh -c 'echo oops; exit 1'"}}
    (tmp_path / "broken" / "controller.toml").write_text(tomli_w.dumps(table))
    done = hil("accept", "--bench", "local", "--controller", "broken")
    assert (Results.open(tmp_path / "reports" / "latest").verdict, done.returncode) == ("no-go", 1)
    assert "oops" in done.stdout


@pytest.mark.parametrize("defect", DEFECTS, ids=list(BY_NAME))
def test_each_defect_can_still_be_planted(tmp_path, defect):
    copy = defect.plant(tmp_path / "copy").parent
    assert defect.broken in (copy / "src" / defect.file).read_text()


@pytest.mark.parametrize(
    ("name", "tests"),
    [("nan-command", "test"), ("neighbour-ignored", "heeds"), ("one-stall", "real_time")],
)
def test_a_planted_defect_is_a_no_go_that_points_at_it(tmp_path, name, tests):
    run = accept_with(BY_NAME[name], tmp_path, "local", tests)
    assert caught_by(BY_NAME[name], run), run.reason
