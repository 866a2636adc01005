"""An unchanged program on its own timer, from `hil init` to a verdict on its flight."""

import html
import shlex
import sys

import pytest
import tomli_w

from hil.accept.results import Results
from hil.config.loading.reader import read_table
from hil.record import Record
from tests.lab.benches import board_on, write_bench
from tests.lab.command import hil

SHORT = "t,x,y,z\n0,0,0,0.6\n1,0.1,0,0.6\n2,0.6,0,0.6\n3,1.1,0,0.6\n4,1.2,0,0.6\n5,1.2,0,0.6\n"
SHARED_HOST = {"min_rate_hz": 90, "missed_in_a_row": 10, "jitter_p99_ms": 50}
"""The board is this computer, which other tests are using."""


@pytest.fixture
def accept(tmp_path, server):
    """Starts the cage's project, with two vehicles on a shorter path. One flies over SSH."""
    said = hil("init", tmp_path, "--copy", "cage-example").stdout
    command = shlex.split(said[said.index("hil accept") :])[1:]
    write_bench(tmp_path / "bench.toml", board_on(server, stand_in=True))
    (tmp_path / "controller/eight.csv").write_text(SHORT)

    def run(*words, arguments="", **changes):
        files = [tmp_path / "controller" / name for name in ("controller.toml", "cage.toml")]
        controller, scenario = map(read_table, files)
        launch = (
            controller["launch"].replace("{python}", sys.executable).replace("fleet 4", "fleet 2")
        )
        del controller["build"]["requirements"]  # It runs on the packages of these tests.
        controller |= {"launch": f"{launch} {arguments}", "autopilots": ["px4"]}
        scenario |= {"uav": scenario["uav"][:2], "timing": SHARED_HOST, **changes}
        for file, table in zip(files, (controller, scenario), strict=True):
            file.write_text(tomli_w.dumps(table))
        done = hil(*command, "--trials", 3, *words, cwd=tmp_path)
        return done, Results.open(tmp_path / "reports/latest")

    return run


def test_it_passes_in_every_condition_and_the_first_screen_says_which(accept, tmp_path):
    done, results = accept()

    out = tmp_path / "reports/latest"
    assert (done.returncode, results.verdict) == (0, "rehearsal"), done.stdout
    lacking = [each.condition for each in results.evidence if each.is_lacking]
    assert lacking == ['board "loopback" as flight hardware']
    (clearance,) = results.clearances
    assert all(word in clearance.covers[3] for word in ("silent", "stalls", "lost", "pilot"))
    assert any(line.startswith("The computer on uav 2:") for line in clearance.leaves_out)
    header = html.unescape((out / "report.html").read_text().partition("</header>")[0])
    for text in (done.stdout, header, (out / "summary.md").read_text()):
        assert "Rehearsed, but not cleared" in text
        assert "the cage is indoors" in text
    (odds,) = results.reliability
    trial = Record.open(out / odds.closest_calls[0].record).info
    assert (odds.trials, trial.scenario.world.wind_mps) == (3, 0)
    assert {"height_in_view", "tracking", "fence"} <= {check.name for check in trial.checks}
    assert hil("verify", out).returncode == 3
    assert hil("verify", out, "--files-only").returncode == 0


@pytest.mark.parametrize(
    ("how", "failed"),
    [
        ({"arguments": "--timescale 4"}, "tracking"),
        ({"fence": {"min": [-4, -3, 0], "max": [3, 3, 3]}}, "fence"),
    ],
    ids=["too slowly", "through the net"],
)
def test_flown_otherwise_than_was_meant_it_gets_a_no_go(accept, how, failed):
    done, results = accept("-x", **how)

    assert (done.returncode, results.verdict, results.clearances) == (1, "no-go", ())
    assert [check.name for check in results.tests[0].checks if check.outcome == "fail"] == [failed]
