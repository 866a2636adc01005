"""Emulated boards on a QEMU that cannot count instructions."""

import shutil

import pytest

from hil import Rig, save_baseline
from hil.accept.results import Results
from hil.checks import judge
from hil.errors import HilError
from hil.record import Record
from tests.lab.command import hil
from tests.lab.qemu import path_without_plugins
from tests.paths import LAB
from tests.synthetic.drafts import named

HOVER = {"uav": [{"start": [0, 0, 10], "goal": [0, 0, 10]}], "duration_s": 0.3}


@pytest.fixture(autouse=True)
def _without_plugins(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", path_without_plugins(tmp_path))


def test_host_cpu_time_is_required_and_the_run_says_that_nothing_was_counted(tmp_path):
    done = hil("accept", "-k", "head-on", "--out", tmp_path / "out")

    run = Results.open(tmp_path / "out")
    (case,) = (case for case in run.tests if case.outcome != "skipped")
    outcomes = {check.name: check.outcome for check in case.checks if check.board == "arm-1"}
    assert (run.bench, case.outcome) == ("emulated", "pass"), done.stdout
    assert (outcomes["cpu_p99"], outcomes["instructions_max"]) == ("pass", "advisory")
    for text in (
        done.stdout,
        *map(str, [run.not_tested, (tmp_path / "out/report.html").read_text()]),
    ):
        assert "o ARM instructions were counted" in text
        assert "was built without plugins" in text
    assert hil("verify", tmp_path / "out").stdout.count("intact") == 2

    record = Record.open(tmp_path / "out" / case.flights[0])
    (record.folder / "uav-1.host-ticks.parquet").unlink()
    assert judge(record).outcome == "error"


def test_a_slow_build_still_fails(tmp_path):
    slow = shutil.copytree(LAB / "fixed_work", tmp_path / "slow")
    with (slow / "controller.toml").open("a") as file:
        file.write("[settings]\nunreported = 12_000_000\n")
    with Rig("emulated", slow, tmp_path / "out") as rig:
        flight = rig.fly("head-on", set=HOVER)
    assert named(flight, "cpu_p99", "arm-1").outcome == "fail"
    with pytest.raises(AssertionError, match="on the rig's computer, uav 1"):
        flight.assert_timing()


def test_no_baseline_is_saved_that_could_not_be_gated_against(tmp_path):
    with Rig("emulated", out=tmp_path) as rig, pytest.raises(HilError, match="--bench local"):
        save_baseline(rig, "main", tmp_path / "store")
