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
from tests.lab.untimed import UNTIMED

SHORT = "t,x,y,z\n0,0,0,0.6\n1,0.1,0,0.6\n2,0.6,0,0.6\n3,1.1,0,0.6\n4,1.2,0,0.6\n5,1.2,0,0.6\n"
ITS_OWN_GOAL = ("goal = here = None", "goal, here = (20, 0, -2), None")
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


def test_it_passes_and_the_first_screen_says_in_which_conditions(accept, tmp_path):
    shown_in_lockstep = ("used_battery", "late_commands", "link_stalls", "position_lost")
    ruled_out = dict.fromkeys(shown_in_lockstep, "that takes too long")
    done, results = accept(cannot_happen={"wind": "the cage is indoors", **ruled_out})

    out = tmp_path / "reports/latest"
    assert (done.returncode, results.verdict) == (0, "rehearsal"), done.stdout
    lacking = [each.condition for each in results.evidence if each.is_lacking]
    assert lacking == ['board "loopback" as flight hardware']
    (clearance,) = results.clearances
    said = [word in clearance.covers[3] for word in ("silent", "pilot", "stalls", "lost")]
    assert said == [True, True, False, False]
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


def test_flown_too_slowly_and_through_the_net_it_gets_a_no_go_for_each(accept):
    net = {"min": [-4, -3, 0], "max": [3, 3, 3]}
    done, results = accept("-x", arguments="--timescale 3.5", fence=net)

    assert (done.returncode, results.verdict, results.clearances) == (1, "no-go", ())
    failed = [check.name for check in results.tests[0].checks if check.outcome == "fail"]
    assert failed == ["fence", "tracking"]


def accept_in_lockstep(program, folder, edit):
    """A program that answers states flies its mission in every condition within seconds."""
    controller = program("in_step.py", listens=False, edit=edit, can=[], autopilots=["ardupilot"])
    mission = {"begin": "ground", "end": "landed", "duration_s": 40, **UNTIMED}
    mission |= {"uav": [{"start": [0, 0, 0], "via": [[0, 20, 2]]}], "fcu": {"positioning": "rtk"}}
    mission |= {"require": {"waypoint_radius_m": 0.5}}
    (folder / "ours.toml").write_text(tomli_w.dumps(mission))
    words = ("--bench", "local", "--controller", controller, "--scenario", "ours.toml")
    done = hil("accept", *words, "--trials", 2, cwd=folder)
    return done, Results.open(folder / "reports/latest")


def test_a_mission_meets_every_condition_that_applies_to_one_vehicle(program, tmp_path):
    done, results = accept_in_lockstep(program, tmp_path, ITS_OWN_GOAL)

    assert results.verdict == "rehearsal", done.stdout
    of_the_mission = [each for each in results.evidence if each.condition.endswith("in ours")]
    assert [each.outcome for each in of_the_mission] == ["pass"] * 7


def test_one_that_takes_its_vehicle_back_from_the_pilot_gets_a_no_go(program, tmp_path):
    insists = "    goal = (20, 0, -2)\n    if is_up and mode not in (GUIDED, 9):\n"
    insists += "        command(176, 1, GUIDED)\n"
    edit = ("    kind = message", insists + "    kind = message")

    _, results = accept_in_lockstep(program, tmp_path, edit)

    (failed,) = (case for case in results.tests if case.outcome != "pass")
    assert (results.verdict, "while the pilot flew it" in failed.message) == ("no-go", True)
