"""Locks, recovery and power cycles."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.facts.survey import BOOT_ID
from hil.deploy.sharing.board_lock import Busy
from hil.errors import BoardError
from tests.lab.benches import board_on, sshd, write_bench
from tests.lab.leftovers import claims_on, wait_until
from tests.lab.other_run import held_elsewhere
from tests.lab.relay import relay_to


def test_another_process_is_told_who_holds_a_board_until_the_holder_hangs(
    server, relay, tmp_path, monkeypatch
):
    # The two reach the board by different addresses, as two rig hosts might.
    theirs = write_bench(tmp_path / "theirs.toml", relay.board(name="other-name"))
    ours = load_bench(write_bench(tmp_path / "ours.toml", board_on(server), wait_s=0.3))
    monkeypatch.setenv("CI_JOB_ID", "4711")
    with held_elsewhere(theirs) as holder:
        who = rf'"loopback" is held by \S+@\S+ \(process {holder.pid}, job 4711.*for \d+ s'
        with (
            pytest.raises(Busy, match=rf"{who}\.\nThe bench is busy, and 0\.3 s"),
            open_bench(ours),
        ):
            pass
        holder.send_signal(signal.SIGSTOP)  # A holder that hangs closes nothing.
        with open_bench(ours, wait_s=20):
            assert len(claims_on(server.port)) == 1
    assert not claims_on(server.port)


def test_a_claim_whose_process_was_killed_outright_does_not_count(server, bench_of):
    bench = load_bench(bench_of(board_on(server)))
    with open_bench(bench) as first:
        (claim,) = claims_on(server.port)
        os.kill(int(claim.name.split(".")[2]), signal.SIGKILL)
        with open_bench(bench, wait_s=10):
            assert not claim.exists()
            (newer,) = claims_on(server.port)
            with pytest.raises(BoardError, match="lost its lock"):
                wait_until(lambda: first.boards[0].confirm("it waited"))
            first.boards[0].disconnect()
            assert newer.exists()


def test_a_run_takes_all_of_its_boards_or_none(server, tmp_path, bench_of):
    with sshd(tmp_path / "second") as second:
        bench = load_bench(bench_of(board_on(server, name="a"), board_on(second, name="b")))
        with open_bench(bench.select(["b"])), ThreadPoolExecutor() as pool:
            waiting = pool.submit(lambda: open_bench(bench, wait_s=2).__enter__())
            with open_bench(bench.select(["a"]), wait_s=1.5), pytest.raises(Busy, match='"b" is'):
                waiting.result()
        assert not claims_on(server.port)


def test_runs_that_race_for_a_board_never_share_it(server, bench_of):
    bench, inside, crowds = load_bench(bench_of(board_on(server))), [], []
    start = threading.Barrier(4)

    def run(number):
        start.wait()
        with open_bench(bench, wait_s=60):
            inside.append(number)
            time.sleep(0.1)
            crowds.append(len(inside))
            inside.remove(number)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(4)))
    assert crowds == [1, 1, 1, 1]


def test_emulated_benches_do_not_exclude_each_other():
    bench = load_bench("emulated").select(["arm-1"])
    with open_bench(bench) as first, open_bench(bench, wait_s=0) as second:
        assert first.recover() == second.recover() == []


def test_a_reboot_is_told_from_a_lost_connection(fake_board, bench_of):
    with (
        relay_to(fake_board.server) as relay,
        open_bench(load_bench(bench_of(relay.board()))) as session,
    ):
        relay.cut()
        assert session.recover() == [
            'board "loopback" had lost touch with the rig, and was connected again'
        ]
        relay.cut()
        fake_board.write({BOOT_ID: "another"})
        assert session.recover() == ['board "loopback" had rebooted, and was connected again']
        assert session.recover() == []


def test_a_board_is_power_cycled_once_only(relay, tmp_path, bench_of):
    powered = tmp_path / "powered"
    table = relay.board(power_cycle=["sh", "-c", 'echo >>"$0"', str(powered)], boot_s=0.1)
    with open_bench(load_bench(bench_of(table))) as session:
        relay.is_up = powered.exists
        relay.cut()
        assert session.recover() == ['board "loopback" stopped answering, and was power-cycled']
        relay.is_up = lambda: False
        relay.cut()
        with pytest.raises(BoardError, match="It has had its one power cycle"):
            session.recover()
    assert powered.read_text() == "\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sh -c 'echo $0; exit 7' hunter2", "power_cycle ended with status 7"),
        ("./missing hunter2", "power_cycle cannot be run"),
        ("true hunter2", "A power cycle did not bring it back"),
    ],
)
def test_a_power_cycle_that_fails_keeps_its_secrets(command, message, relay, bench_of):
    relay.is_up = lambda: False
    bench = load_bench(bench_of(relay.board(power_cycle=command, boot_s=0.1)))
    with pytest.raises(BoardError, match=message) as failure, open_bench(bench):
        pass
    assert "hunter2" not in f"{failure.value} {bench!r} {bench.model_dump()}"


def test_a_board_that_refuses_the_rig_is_not_power_cycled(server, tmp_path, bench_of):
    server.known_hosts.write_text("")
    bench = load_bench(bench_of(board_on(server, power_cycle=["touch", f"{tmp_path}/cycled"])))
    with pytest.raises(BoardError, match="host key"), open_bench(bench):
        pass
    assert not (tmp_path / "cycled").exists()
