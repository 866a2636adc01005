"""What every kind of board does for a flight."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from hil.build import build
from hil.build.instruction_counter import why_not_counted
from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.link.self_test import listen
from hil.deploy.process.output import HEAD_BYTES, TAIL_BYTES
from tests.lab.benches import board_on, sshd, write_bench
from tests.lab.leftovers import alive, claims_on, processes_naming, wait_until
from tests.lab.scripted import scripted_bundle

AWKWARD = """a b 'c' "d" $(touch pwned) `id` \\ * ; é"""


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    with ExitStack() as stack:
        server = stack.enter_context(sshd(folder / 'it\'s a "folder" 100%'))
        tables = [
            {"name": "local", "kind": "local"},
            {"name": "local-serial", "kind": "local", "link": "serial"},
            {"name": "emulated", "kind": "emulated"},
            {"name": "emulated-serial", "kind": "emulated", "link": "serial"},
            board_on(server, name="ssh", folder=AWKWARD),
        ]
        bench = load_bench(write_bench(folder / "all.toml", *tables))
        yield {board.spec.name: board for board in stack.enter_context(open_bench(bench)).boards}


def hears(link, expected):
    return listen(link, 30, lambda heard: len(heard) >= len(expected)) == expected


def run_to_its_end(board, bundle, log):
    board.deploy(bundle)
    with board.launch(bundle, 1, {}, log) as running:
        wait_until(lambda: running.poll() is not None)
        return running.poll()


@pytest.mark.parametrize("kind", ["local", "local-serial", "emulated", "emulated-serial", "ssh"])
def test_a_controller_gets_its_arguments_and_every_byte_on_its_link(
    boards, kind, repeater_controller, tmp_path
):
    board = boards[kind]
    bundle = build(repeater_controller, board.spec.profile)
    board.deploy(bundle)
    assert board.holds(bundle.hash)
    with board.launch(bundle, 7, {"note": AWKWARD}, tmp_path / "log") as running:
        assert hears(running.link, b"hello")
        running.link.send(bytes(range(256)))
        assert hears(running.link, bytes(range(256)))
        assert running.link.receive() == b""
        assert running.poll() is None
        running.confirm_alive()
        assert running.scheduling().policy == "SCHED_OTHER"
        counted = kind.startswith("emulated") and not why_not_counted()
        assert bool(running.instructions()) == counted
        assert bool(running.cpu_time_ns()) == kind.startswith("local")
        assert (running.queued_ns() is not None) == kind.startswith("local")
        assert bool(running.memory()) != kind.startswith("emulated")
        assert running.link.modelled_baud == (921_600 if kind.endswith("serial") else None)
    assert (tmp_path / "log").read_text() == f"7\nnote={AWKWARD}\n"
    assert board.facts().stand_in_reasons


@pytest.mark.parametrize("kind", ["local", "ssh"])
@pytest.mark.parametrize(
    ("ending", "status"), [("exit 3", 3), ("exit 0", 0), ("kill -ABRT $$", -signal.SIGABRT)]
)
def test_an_exit_is_reported_with_the_last_output(boards, kind, ending, status, tmp_path):
    bundle = scripted_bundle(tmp_path / "c", f"ulimit -c 0; echo out; echo err >&2; {ending}")
    assert run_to_its_end(boards[kind], bundle, tmp_path / "log") == status
    assert (tmp_path / "log").read_text() == "out\nerr\n"


@pytest.mark.parametrize("kind", ["local", "ssh"])
def test_a_flood_of_output_keeps_its_start_and_its_end(boards, kind, tmp_path):
    bundle = scripted_bundle(tmp_path / "c", "echo first; yes | head -c 3000000; echo last")
    assert run_to_its_end(boards[kind], bundle, tmp_path / "log") == 0
    log = (tmp_path / "log").read_text()
    assert log.startswith("first\n")
    assert log.endswith("last\n")
    assert f"{3_000_011 - HEAD_BYTES - TAIL_BYTES:,} bytes of output are left out" in log
    assert len(log) < HEAD_BYTES + TAIL_BYTES + 100


@pytest.mark.parametrize("kind", ["local", "ssh"])
def test_a_controller_behind_a_wrapper_is_the_one_measured(boards, kind, tmp_path):
    work = (
        "import os, time; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "
        "held = bytearray(50_000_000); [0 for _ in iter(lambda: time.process_time() > 0.1, True)]; "
        "print('worked', flush=True); time.sleep(60)"
    )
    bundle = scripted_bundle(tmp_path / "c", f'"{sys.executable}" -c "{work}"; exit')
    boards[kind].deploy(bundle)
    with boards[kind].launch(bundle, 1, {}, tmp_path / "log") as running:
        wait_until(lambda: (tmp_path / "log").read_text())
        assert running.memory().data_kb > 48_000
        assert running.scheduling().cpus == (min(os.sched_getaffinity(0)),)
        if kind == "local":
            assert running.cpu_time_ns() >= 100_000_000


@pytest.mark.parametrize("kind", ["local", "ssh"])
@pytest.mark.parametrize("shell", ["{work}; sleep 60", "({work} 60 &); sleep 60"])
def test_a_child_that_has_ended_or_was_left_behind_counts_for_cpu(boards, kind, shell, tmp_path):
    work = (
        "import sys, time; [0 for _ in iter(lambda: time.process_time() > 0.3, True)]; "
        "time.sleep(sum(map(int, sys.argv[1:])))"
    )
    bundle = scripted_bundle(tmp_path / "c", shell.format(work=f'"{sys.executable}" -c "{work}"'))
    boards[kind].deploy(bundle)
    with boards[kind].launch(bundle, 1, {}, tmp_path / "log") as running:
        readings = []

        def has_counted_the_work():
            readings.extend(filter(None, [running.cpu_use()]))
            return readings and readings[-1].used_s > 0.25

        wait_until(has_counted_the_work)
    assert readings[-1].used_s < 0.5


def test_a_hung_controller_on_a_pty_does_not_hold_the_rig_up(boards, tmp_path):
    bundle = scripted_bundle(tmp_path / "c", "sleep 60")
    with boards["local-serial"].launch(bundle, 1, {}, tmp_path / "log") as running:
        for _ in range(1000):
            running.link.send(bytes(1000))
        assert running.poll() is None


STUBBORN = """
trap '' HUP INT TERM
setsid sh -c 'while sleep 1; do :; done' "$2" >/dev/null 2>&1 &
env -i sh -c 'while sleep 1; do :; done' "$2" &
echo ready
wait
"""

RIG = """
import pathlib, sys, time
from hil.build import Bundle
from hil.config.bench import load_bench
from hil.deploy import open_bench
bench, folder, log = map(pathlib.Path, sys.argv[1:])
bundle = Bundle.open(folder)
with open_bench(load_bench(bench)) as session:
    session.boards[0].deploy(bundle)
    with session.boards[0].launch(bundle, 1, {"witness": str(log)}, log):
        sys.stdin.read()
"""


@pytest.mark.parametrize("kind", ["local", "emulated", "ssh"])
@pytest.mark.parametrize("ending", ["orderly", "killed"])
def test_nothing_outlives_the_rig_however_stubborn(kind, ending, server, tmp_path):
    table = board_on(server) if kind == "ssh" else {"name": kind, "kind": kind}
    bench = write_bench(tmp_path / "bench.toml", table)
    bundle = scripted_bundle(tmp_path / "c", STUBBORN)
    log, scratch = tmp_path / "log", tmp_path / "scratch"
    scratch.mkdir()
    command = [sys.executable, "-c", RIG, bench, bundle.folder, log]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as rig:
        wait_until(lambda: log.exists() and log.read_text() == "ready\n")
        children = psutil.Process(rig.pid).children(recursive=True)
        assert len(processes_naming(f"witness={log}")) >= 3
        if ending == "killed":
            rig.kill()
    wait_until(lambda: not processes_naming(log) and not claims_on(server.port), 5)
    wait_until(lambda: not list(scratch.iterdir()), 5)
    wait_until(lambda: not any(map(alive, children)), 5)
