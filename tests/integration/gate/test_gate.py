import json
import os
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from hil.cli.main import main
from hil.deploy.boards.local import LocalBoard
from hil.errors import BuildError, InputError
from hil.gate import GateResult, open_baseline, run_gate, save_baseline
from hil.gate.player import Player
from hil.gate.replay import replay
from hil.record import stored
from hil.record.board_facts import Throttled
from hil.rig import Rig
from tests.lab.benches import board_on, write_bench
from tests.lab.qemu import skip_unless_it_counts
from tests.paths import LAB, SAMPLES

FIXED_WORK = LAB / "fixed_work"
SCENARIO = "duration_s = 1\n[[uav]]\nstart = [0, 0, 10]\ngoal = [5, 0, 10]\n"
NAME = "it's [main]"


class Project:
    """A team's folder, with `fixed_work` as its controller and a baseline of it."""

    def __init__(self, folder, bench="local", boards=(), **settings):
        self.folder, self.bench, self.boards = folder, bench, boards
        self.store = folder / "store"
        (folder / "short.toml").write_text(SCENARIO)
        with self.rig(**settings) as rig:
            self.baseline = save_baseline(rig, NAME, self.store, folder / "short.toml")

    def controller(self, **settings):
        copy = shutil.copytree(FIXED_WORK, self.folder / "controller", dirs_exist_ok=True)
        with (copy / "controller.toml").open("a") as file:
            file.write("[settings]\n" + "".join(f"{k} = {v}\n" for k, v in settings.items()))
        return copy

    def rig(self, **settings):
        return Rig(self.bench, self.controller(**settings), self.folder / "flights", self.boards)

    def gate(self, **settings):
        with self.rig(**settings) as rig:
            return run_gate(rig, NAME, self.store)

    def hil(self, *words, **settings):
        options = ["--controller", str(self.controller(**settings)), "--store", str(self.store)]
        return CliRunner().invoke(main, [*words, *options, "--out", str(self.folder / "out")])

    def edit_baseline(self, edit):
        path = self.baseline.folder / "baseline.json"
        edit(table := json.loads(path.read_text()))
        path.write_text(json.dumps(table))


@pytest.fixture(autouse=True)
def beside_other_tests(tmp_path, monkeypatch):
    """The changes planted here are large, so they need not wait for a quiet host."""
    monkeypatch.setenv("HIL_LOCK_DIR", str(tmp_path))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def found(result, finding):
    """The stage of each change with a finding, on the first board."""
    return {each.name: each.stage for each in result.boards[0].changes if each.finding == finding}


def test_the_command_fails_a_slower_build_and_names_the_stage(project):
    ran = project.hil("gate", "--baseline", NAME, "--json", plan=100_000)
    result = GateResult.model_validate_json(ran.stdout)
    assert (ran.exit_code, found(result, "slower")["cpu_median"]) == (1, "plan")
    assert result == stored.load(project.folder / "out" / "gate.json", GateResult)
    junit = ElementTree.parse(project.folder / "out" / "junit.xml")
    assert "mostly in the plan stage" in junit.find(".//failure").get("message")


def test_a_faster_build_passes_and_is_told_so(project):
    ran = project.hil("gate", "--baseline", NAME, solve=20_000)
    assert ran.exit_code == 0
    assert f'pass: Faster than "{NAME}"' in ran.stdout
    assert "mostly in the solve stage" in ran.stdout


def test_work_that_telemetry_leaves_out_is_still_caught(project):
    assert found(project.gate(unreported=100_000), "slower")["cpu_median"] == "other"


def test_a_stall_that_uses_no_cpu_is_caught_without_telemetry(project):
    result = project.gate(stall_us=8000, telemetry=0)
    assert found(result, "slower")["latency_stalls"] is None
    assert "compute" not in {change.measure for change in result.boards[0].changes}


def test_an_ssh_board_is_gated_on_latency(tmp_path, ssh_bench):
    result = Project(tmp_path, ssh_bench).gate(unreported=1_000_000, telemetry=0)
    assert "latency_median" in found(result, "slower")


@pytest.mark.parametrize("kind", ["local", "ssh"])
def test_no_two_replays_run_the_same_copy_of_a_build(tmp_path, request, kind):
    bench = request.getfixturevalue("ssh_bench") if kind == "ssh" else kind
    ran = tmp_path / "ran"
    project = Project(tmp_path, bench, link_into=f"'{ran}'")
    ran.mkdir()
    (board,) = project.gate(link_into=f"'{ran}'", plan=1_000_000).boards
    copies = [file.stat().st_ino for file in ran.iterdir()]
    assert len(set(copies)) == len(copies) >= 2 * board.rounds


def test_counts_pass_the_same_build_and_fail_one_percent_more_on_any_host(tmp_path):
    skip_unless_it_counts()
    project = Project(tmp_path, "emulated", ["arm-1"])
    project.edit_baseline(lambda table: table["boards"][0].update(identity="another runner"))
    same, slower = project.gate(), project.gate(solve=81_200)
    assert (same.outcome, slower.outcome) == ("pass", "fail")
    median = slower.boards[0].changes[0]
    assert (median.unit, median.change) == ("instructions", pytest.approx(1.1, abs=0.1))
    assert [run.boards for run in slower.history] == [same.boards]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exit_at": 70}, "exited with status 7, after 69 ticks. Its last output:\ngiving up"),
        ({"nan_at": 70}, "sent a command that is not finite"),
    ],
)
def test_a_build_that_does_not_answer_fails(project, settings, message):
    result = project.gate(**settings)
    assert result.outcome == "fail"
    assert f"this build {message}" in result.checks[0].detail


def test_too_much_noise_is_an_error(project, monkeypatch):
    launches, finish = iter(np.tile([1, 2, 1, 2], 1000)), Player.finish

    def on_a_restless_host(player, stream):
        playback, factor = finish(player, stream), next(launches)
        for cost in playback.costs.values():
            cost *= factor
        return playback

    monkeypatch.setattr(Player, "finish", on_a_restless_host)
    ran = project.hil("gate", "--baseline", NAME, "--max-seconds", "1")
    assert ran.exit_code == 3
    assert "too noisy to tell" in ran.stdout


def test_a_baseline_that_never_sleeps_is_an_error(tmp_path):
    result = Project(tmp_path, poll=1).gate(poll=1, plan=100_000)
    assert (result.outcome, "uses the CPU while it waits" in result.summary) == ("error", True)


def test_throttling_is_an_error(project, monkeypatch):
    facts, hot = LocalBoard.facts, {"throttled": Throttled(cooling_state=1)}
    monkeypatch.setattr(LocalBoard, "facts", lambda board: facts(board).model_copy(update=hot))
    result = project.gate(plan=100_000)
    assert (result.outcome, "was throttled" in result.summary) == ("error", True)


@pytest.mark.parametrize("key", ["identity", "name", "arch"])
def test_another_board_is_an_error(project, key):
    project.edit_baseline(lambda table: table["boards"][0].update({key: "elsewhere"}))
    ran = project.hil("gate", "--baseline", NAME)
    assert ran.exit_code == 3
    assert 'not saved on board "local"' in ran.stdout


def test_a_bench_that_does_not_open_is_an_error_in_the_result(project, server):
    project.bench = write_bench(
        project.folder / "lab.toml", board_on(server, known_hosts=os.devnull)
    )
    result = project.gate()
    assert (result.outcome, result.checks[0].board) == ("error", "loopback")


def test_a_missing_baseline_is_bad_input_and_leaves_no_earlier_result(project):
    project.hil("gate", "--baseline", NAME, exit_at=1)
    ran = project.hil("gate", "--baseline", "it's main")
    assert (ran.exit_code, f'Did you mean "{NAME}"?' in ran.stderr) == (2, True)
    assert not list((project.folder / "out").iterdir())


@pytest.mark.parametrize("pattern", ["inputs.tlog", "bundles/*/fixed_work", "bundles/*/*.json"])
def test_a_damaged_baseline_is_refused(project, pattern):
    with next(project.baseline.folder.glob(pattern)).open("ab") as file:
        file.write(b" ")
    with pytest.raises(InputError, match="again"):
        project.gate()


def test_saving_replaces_a_baseline_but_only_with_a_whole_one(project):
    save = ("baseline", "save", NAME, "--scenario", str(project.folder / "short.toml"))
    assert project.hil(*save, exit_at=70).exit_code == BuildError.exit_code
    assert open_baseline(NAME, project.store) == project.baseline
    assert project.hil(*save, plan=1).exit_code == 0
    listed = CliRunner().invoke(main, ["baseline", "list", "--store", str(project.store), "--json"])
    (only,) = json.loads(listed.stdout)["baselines"]
    assert only["boards"][0]["bundle"] != project.baseline.info.boards[0].bundle


@pytest.mark.parametrize("name", ["", "..", "release/1.2", "controller"])
def test_a_name_never_reaches_other_folders(tmp_path, name):
    (tmp_path / "controller").mkdir()
    with Rig(out=tmp_path) as rig, pytest.raises(InputError, match="is no "):
        save_baseline(rig, name, tmp_path)


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_a_released_sample_opens_and_replays(tmp_path, release):
    sample = open_baseline(release, SAMPLES / "baselines")
    bundle = sample.bundle(sample.info.boards[0])
    with Rig(out=tmp_path) as rig:
        (playback,) = replay(rig.session.stand_in, [bundle], sample.stream())
    assert playback.commands == pytest.approx(np.tile([0, 0, 0, 0.3], (100, 1)))


def test_a_newer_format_is_refused(project):
    project.edit_baseline(lambda table: table.update(format=2))
    with pytest.raises(InputError, match=r"format 2.*Upgrade rvc-hil"):
        project.gate()
