"""The real controller, held up from outside, against the timing checks."""

import shutil

import pytest
import tomli_w

from hil.build import build
from hil.build.native import host_library
from hil.config.controller import load_controller
from hil.config.profile import load_profile
from hil.rig import Rig
from tests.paths import LAB

HOVER = {"uav": [{"start": [0, 0, 10], "goal": [0, 0, 10]}], "settle_s": 2}


def delayed(folder, delay):
    controller = load_controller()
    bundle = build(controller, load_profile("host"))
    shutil.copytree(bundle.folder, folder / "files", ignore=shutil.ignore_patterns("manifest.json"))
    library = host_library([LAB / "delay_commands.c"])
    shutil.copy(library, folder / "files" / "delay_commands.so")
    launch = ["env", "LD_PRELOAD={bundle}/delay_commands.so", f"DELAY={delay}", *controller.launch]
    table = {"name": delay, "launch": launch, "prebuilt": {bundle.arch: "files"}}
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    return folder / "controller.toml"


@pytest.mark.parametrize(
    ("delay", "checks"),
    [
        ("slow", {"latency_p99"}),
        ("uneven", {"jitter_p99"}),
        ("stall", {"missed_in_a_row"}),
        ("90hz", {"rate", "missed_deadlines"}),
    ],
)
def test_a_late_controller_fails_on_an_ssh_board(ssh_bench, tmp_path, delay, checks):
    with Rig(ssh_bench, delayed(tmp_path, delay), tmp_path / "out") as rig:
        flight = rig.fly("head-on", clock="realtime", set=HOVER)
    assert checks <= {check.name for check in flight.checks if check.outcome == "fail"}
    with pytest.raises(AssertionError, match=r"(?s)uav 1 .*hil fly head-on .*--clock realtime"):
        flight.assert_timing(rate_hz=100)


@pytest.mark.parametrize("clock", ["lockstep", "realtime"])
def test_one_costly_tick_fails_on_a_local_board_once_it_has_come_twice(tmp_path, clock):
    with Rig("local", delayed(tmp_path, "spike"), tmp_path / "out") as rig:
        flight = rig.fly("head-on", clock=clock, set=HOVER)
    assert flight.record.info.spoiled_attempts
    with pytest.raises(AssertionError, match="ms of CPU on one tick"):
        flight.assert_timing()
