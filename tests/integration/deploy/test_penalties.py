"""OpenSSH's PerSourcePenalties: the rig earns none, and takes no refusal for a dead board."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest

from hil.config.bench import load_bench
from hil.config.scenario import load_scenario
from hil.deploy import open_bench
from hil.deploy.emulation_packages import find_sshd
from hil.deploy.ssh.errors import LoginRefused, TurnedAway, Unreachable
from hil.deploy.ssh.loopback_server import HOST, free_port
from hil.doctor import examine
from hil.errors import BoardError, InputError
from tests.lab.benches import board_on, sshd
from tests.lab.leftovers import wait_until
from tests.lab.relay import relay_to
from tests.lab.ssh_user import alias_only, stanza

pytestmark = pytest.mark.usefixtures("home")

VERBOSE = ["LogLevel VERBOSE"]
REMEDY = "PerSourcePenalties.*PerSourcePenaltyExemptList"


@pytest.fixture
def switch(tmp_path):
    """The keys of a board whose power switch leaves the file `cycled`."""
    return {"power_cycle": ["touch", str(tmp_path / "cycled")], "boot_s": 0.1}


@pytest.fixture
def penalising_sshd(monkeypatch):
    """Makes `sshd` start a server that has penalties."""
    path = os.environ.get("HIL_SSHD") or find_sshd()
    trial = [path, "-t", "-f", os.devnull, "-o", "PerSourcePenalties=yes"]
    if b"Bad configuration option" in subprocess.run(trial, capture_output=True).stderr:
        pytest.skip(f"{path} is older than OpenSSH 9.8; set HIL_SSHD to the path of a newer one")
    monkeypatch.setattr("hil.deploy.ssh.loopback_server.find_sshd", lambda: path)


def log_of(server):
    return (server.folder / "sshd.log").read_text()


def failed_connections(server):
    return log_of(server).count("Connection from") - log_of(server).count("Accepted publickey")


@contextmanager
def earning_no_penalty(server):
    """By OpenSSH's defaults, applied to the log. A slow machine can only lower the sum."""
    started = time.monotonic()
    yield
    assert failed_connections(server) >= 3
    assert 5 * failed_connections(server) - (time.monotonic() - started) < 15
    assert "drop connection" not in log_of(server)


def forget_the_rigs_key(server):
    server.identity_file.with_suffix(".pub").write_text("")


def behind(gate, server, home, more=""):
    config = home / "config"
    config.write_text(f"{more}\n{stanza('gate', gate)}{stanza('b', server)} ProxyJump gate\n")
    return config


def test_every_connection_to_a_healthy_board_logs_in(tmp_path, repeater, bench_of):
    with sshd(tmp_path / "sshd", VERBOSE) as server, relay_to(server) as relay:
        bench = load_bench(bench_of(relay.board()))
        (diagnosis,) = examine(bench, load_scenario("head-on"))
        with open_bench(bench) as session:
            session.boards[0].deploy(repeater)
            relay.cut()
            assert session.recover()
        assert diagnosis.fit
        assert (log_of(server).count("Connection from"), failed_connections(server)) == (3, 0)


@pytest.mark.parametrize("version", ["installed", "penalising"])
def test_waiting_for_a_board_that_refuses_logins_earns_no_penalty(
    version, request, tmp_path, switch, bench_of
):
    if version == "penalising":
        request.getfixturevalue("penalising_sshd")
    with sshd(tmp_path / "sshd", VERBOSE) as server, relay_to(server) as relay:
        bench = load_bench(bench_of(relay.board(**switch | {"boot_s": 2})))
        with open_bench(bench) as session, earning_no_penalty(server):
            forget_the_rigs_key(server)  # as while it boots
            relay.cut()
            for _ in range(3):
                with pytest.raises(LoginRefused):
                    session.recover()
    assert not (tmp_path / "cycled").exists()


def test_a_jump_host_that_refuses_the_key_for_many_boards_earns_no_penalty(
    server, tmp_path, home, bench_of
):
    with sshd(tmp_path / "gate", VERBOSE) as gate, earning_no_penalty(gate):
        forget_the_rigs_key(gate)
        config = behind(gate, server, home)
        boards = [alias_only(config, name=f"b{n}", port=free_port()) for n in range(4)]
        for diagnosis in examine(load_bench(bench_of(*boards)), load_scenario("head-on")):
            assert "Permission denied" in diagnosis.findings[0].detail


@contextmanager
def at_max_startups(folder):
    with (
        sshd(folder, ["MaxStartups 1"]) as server,
        socket.create_connection((HOST, server.port)) as idle,
    ):
        assert idle.recv(4) == b"SSH-"
        yield server


@contextmanager
def penalising(folder):
    with sshd(folder, ["PerSourcePenalties noauth:5m min:1s"]) as server:

        def turns_away():
            with socket.create_connection((HOST, server.port)) as probe:
                return probe.recv(4) != b"SSH-"

        wait_until(turns_away)
        yield server


@pytest.fixture(params=[at_max_startups, penalising])
def refusing(request, tmp_path):
    if request.param is penalising:
        request.getfixturevalue("penalising_sshd")
    with request.param(tmp_path / "refusing") as server:
        yield server


@pytest.mark.parametrize("role", ["board", "board behind a jump host", "jump host"])
def test_a_server_that_turns_the_rig_away_is_named_and_no_board_is_cycled(
    role, refusing, server, switch, home, tmp_path, log_in
):
    if role == "board":
        table = board_on(refusing, **switch)
    else:
        gate, board = (refusing, server) if role == "jump host" else (server, refusing)
        table = alias_only(behind(gate, board, home), **switch)
    who = "its jump host" if role == "jump host" else "its SSH server"
    with pytest.raises(TurnedAway, match=f"{who} turns the rig away.*{REMEDY}"):
        log_in(table)
    assert not (tmp_path / "cycled").exists()


def test_the_doctor_names_a_penalty(refusing, bench_of):
    (diagnosis,) = examine(load_bench(bench_of(board_on(refusing))), load_scenario("head-on"))
    (finding,) = diagnosis.findings
    assert (finding.level, "turns the rig away" in finding.detail) == ("problem", True)
    assert "PerSourcePenaltyExemptList" in finding.remedy


def test_a_penalty_is_waited_out(relay, switch, tmp_path, log_in, caplog):
    relay.last_words = b"Not allowed at this time\r\n"
    relay.is_up = iter([False, False, True]).__next__
    assert log_in(relay.board(**switch | {"boot_s": 120})).kernel
    assert caplog.text.count("PerSourcePenalties") == 1
    assert not (tmp_path / "cycled").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (b"Not allowed at this time\r\n", REMEDY),
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "'HTTP/1.1 400 Bad Request', which is not SSH"),
        (b"SSH-2.0-OpenSSH_10.0\r\n", "greets the rig, but exchanges no keys"),
    ],
)
def test_a_board_that_answers_at_all_is_not_cycled(words, message, relay, switch, tmp_path, log_in):
    relay.is_up, relay.last_words = lambda: False, words
    with pytest.raises(BoardError, match=message):
        log_in(relay.board(**switch))
    assert not (tmp_path / "cycled").exists()


def test_a_jump_host_that_forwards_nothing_is_not_the_boards_fault(
    server, switch, home, tmp_path, log_in
):
    with (
        sshd(tmp_path / "gate", ["AllowTcpForwarding no"]) as gate,
        pytest.raises(BoardError, match="administratively prohibited"),
    ):
        log_in(alias_only(behind(gate, server, home), **switch))
    assert not (tmp_path / "cycled").exists()


@pytest.mark.parametrize("mute_one", ["gate", "b"])
def test_silence_is_the_boards_fault_only_once_the_jump_host_has_tried_it(
    mute_one, server, switch, home, tmp_path, log_in, monkeypatch
):
    monkeypatch.setattr("hil.deploy.ssh.transport.CONNECT_S", 0.3 if mute_one == "gate" else 5)
    with socket.create_server((HOST, 0)) as mute:
        config = behind(server, server, home, f"Host {mute_one}\n Port {mute.getsockname()[1]}")
        with pytest.raises(BoardError, match="through its proxy"):
            log_in(alias_only(config, **switch))
    assert (tmp_path / "cycled").exists() == (mute_one == "b")


@pytest.mark.parametrize("dead", ["second", "b"])
def test_of_the_hosts_in_a_chain_only_a_dead_board_is_cycled(
    dead, server, switch, home, tmp_path, log_in
):
    with sshd(tmp_path / "gate") as gate:
        first = f"Host b\n ProxyJump gate,second\nHost {dead}\n Port {free_port()}\n"
        config = behind(gate, server, home, first + stanza("second", gate))
        with pytest.raises(BoardError, match="connect failed") as failure:
            log_in(alias_only(config, **switch))
    assert (tmp_path / "cycled").exists() == isinstance(failure.value, Unreachable) == (dead == "b")


@pytest.mark.parametrize("chain", ["Host b\n ProxyJump first,gate", "Host gate\n ProxyJump first"])
def test_no_jump_host_in_a_chain_gets_trusted_unasked(chain, server, home, tmp_path, log_in):
    with sshd(tmp_path / "first") as first, sshd(tmp_path / "gate") as gate:
        lax = f"StrictHostKeyChecking no\n{chain}\n{stanza('first', first)}"
        table = alias_only(behind(gate, server, home, lax))
        assert log_in(table).kernel
        first.known_hosts.write_text("")
        with pytest.raises(BoardError, match="Host key verification failed"):
            log_in(table)


def test_jump_hosts_in_a_circle_are_bad_input(home, log_in):
    hosts = f"Host b one\n ProxyJump two\nHost two\n ProxyJump one\nHost *\n HostName {HOST}\n"
    (home / "config").write_text(f"Host one\n Port 1\nHost two\n Port 2\n{hosts}")
    with pytest.raises(InputError, match="in a circle"):
        log_in(alias_only(home / "config"))
