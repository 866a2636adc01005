"""The rig itself is stopped in flight, or runs out of disk."""

import json
import os
import resource
import signal
import subprocess

import psutil
import pytest

from hil.record import Record
from tests.lab.benches import board_on
from tests.lab.command import HIL
from tests.lab.leftovers import alive, claims_on, processes_naming, wait_until

ENDLESS = ["endurance", "--set", "formation.count=3"]


@pytest.fixture
def run(server, bench_of, tmp_path):
    """Starts `hil fly` on an ssh, an emulated and a local board."""
    bench = bench_of(board_on(server), {"name": "arm", "kind": "emulated"}, wait_s=5)
    (tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "scratch")}
    started = []

    def start(out, *words, **options):
        command = [*HIL, "fly", *words, "--bench", bench, "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(
            subprocess.Popen([*command, "--out", out], env=environment, **pipes, **options)
        )
        return started[-1]

    yield start
    for rig in started:
        rig.kill()
        rig.communicate()


def samples_in(out):
    return sum(Record.open(info.parent).samples for info in out.glob("*/flight.json"))


def assert_nothing_is_left(server, scratch):
    def left():
        processes = processes_naming(scratch) + processes_naming(server.folder / ".cache")
        return processes or claims_on(server.port) or list(scratch.iterdir())

    wait_until(lambda: not left(), 5)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_rig_leaves_a_record_and_nothing_else(stop, run, server, tmp_path):
    # As in a terminal or a CI job: SIGINT is not ignored, and the whole group gets the signal.
    rig = run(
        tmp_path / "out",
        *ENDLESS,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: rig.poll() is not None or samples_in(tmp_path / "out") >= 20, 300)
    family = psutil.Process(rig.pid).children(recursive=True)
    os.killpg(rig.pid, stop)
    output, errors = rig.communicate(timeout=60)

    assert_nothing_is_left(server, tmp_path / "scratch")
    assert not any(map(alive, family))
    (folder,) = (tmp_path / "out").iterdir()
    record = Record.open(folder)
    assert record.samples >= 20
    assert record.info.outcome == "error"
    if stop == signal.SIGKILL:
        assert not record.info.finished
        assert run(tmp_path / "next", "head-on", "--board", "loopback").wait(300) == 0
    else:
        assert (rig.returncode, json.loads(output)["outcome"]) == (3, "error")
        assert "incomplete" in errors
        assert "Traceback" not in errors
        assert [fault.kind for fault in record.info.faults] == ["interrupted"]


def test_a_rig_that_cannot_write_says_so_and_blames_no_controller(run, server, tmp_path):
    rig = run(tmp_path / "out", *ENDLESS, "--board", "loopback")
    wait_until(lambda: rig.poll() is not None or samples_in(tmp_path / "out") >= 20, 300)
    # A limit on file size fails writes as a full disk does, and needs no root to set up.
    resource.prlimit(rig.pid, resource.RLIMIT_FSIZE, (0, 0))
    output, errors = rig.communicate(timeout=300)

    assert (rig.returncode, json.loads(output)["outcome"]) == (3, "error")
    assert "Its own disk is full" in errors
    assert "Traceback" not in errors
    assert_nothing_is_left(server, tmp_path / "scratch")
    assert samples_in(tmp_path / "out") >= 20
