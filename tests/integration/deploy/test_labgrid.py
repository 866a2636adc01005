"""Boards from a labgrid place, against a real coordinator and exporter."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.link.self_test import listen
from hil.deploy.sharing.board_lock import Busy
from hil.deploy.ssh.loopback_server import HOST
from hil.errors import BoardError
from tests.lab.benches import board_on, sshd
from tests.lab.cable import plugged_in
from tests.lab.coordinator import coordinator, power_switch, serial_server
from tests.lab.leftovers import wait_until
from tests.lab.other_run import held_elsewhere
from tests.lab.relay import relay_to

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, switched = tmp_path_factory.mktemp("labgrid"), []
    with ExitStack() as stack:
        server = stack.enter_context(sshd(folder / "sshd"))
        relay = stack.enter_context(relay_to(server))
        cable = stack.enter_context(plugged_in(folder / "cable"))
        serial_port = stack.enter_context(serial_server(cable.rig_port, "rfc2217"))
        switch = stack.enter_context(power_switch(switched))
        resources = {
            "NetworkService": {"address": HOST, "port": relay.port, "username": server.user},
            "console": {"cls": "NetworkSerialPort", "host": HOST, "port": relay.port},
            "mavlink": {"cls": "NetworkSerialPort", "host": HOST, "port": serial_port},
            "NetworkPowerPort": {"model": "rest", "host": switch, "index": 0},
        }
        grid = stack.enter_context(coordinator(folder, "drone", resources))

        def board(place="drone", serial="mavlink"):
            table = relay.board(link="serial", board_port=cable.board_port, boot_s=0.2)
            found = {"place": place, "coordinator": grid.address, "serial": serial}
            omitted = ("host", "port", "user")
            return {key: table[key] for key in table if key not in omitted} | {"labgrid": found}

        yield SimpleNamespace(grid=grid, relay=relay, switched=switched, board=board)


def carries_every_byte(board, repeater, log):
    board.deploy(repeater)
    with board.launch(repeater, 1, {}, log) as running:
        assert listen(running.link, 30, lambda heard: len(heard) >= 5) == b"hello"
        running.link.send(bytes(range(256)))
        return listen(running.link, 30, lambda heard: len(heard) >= 256) == bytes(range(256))


def test_a_place_gives_address_serial_port_and_power(lab, repeater, bench_of, tmp_path):
    with open_bench(load_bench(bench_of(lab.board()))) as session:
        assert carries_every_byte(session.boards[0], repeater, tmp_path / "log")
        assert "network server" in session.boards[0].facts().stand_in_reasons[-1]
        lab.relay.is_up = lambda: b"1" in lab.switched
        lab.relay.cut()
        assert "was power-cycled" in session.recover()[0]
        assert lab.switched == [b"0", b"1"]
    assert "drone" not in lab.grid.client("who")


def test_a_place_is_busy_until_its_holder_is_killed(lab, bench_of):
    path = bench_of(lab.board())
    with held_elsewhere(path) as holder:
        held = rf'place "drone" is held by \S+-hil-{holder.pid}'
        with pytest.raises(Busy, match=held), open_bench(load_bench(path), wait_s=0):
            pass
    wait_until(lambda: "drone" not in lab.grid.client("who"))


def test_a_place_that_the_user_has_acquired_stays_theirs(lab, bench_of, monkeypatch):
    monkeypatch.setenv("LG_USERNAME", "ada")
    lab.grid.client("-p", "drone", "acquire")
    with open_bench(load_bench(bench_of(lab.board())), wait_s=0):
        pass
    assert "released" in lab.grid.client("-p", "drone", "release")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"place": "nowhere"}, "cannot be acquired: place pattern nowhere matches nothing"),
        ({"serial": "uart9"}, 'has 0 NetworkSerialPort resources named "uart9"'),
    ],
)
def test_a_wrong_name_is_explained_and_leaves_nothing_held(keys, message, lab, bench_of):
    with (
        pytest.raises(BoardError, match=message),
        open_bench(load_bench(bench_of(lab.board(**keys)))),
    ):
        pass
    assert "drone" not in lab.grid.client("who")


def test_a_raw_serial_server_needs_no_labgrid(server, cable, repeater, bench_of, tmp_path):
    with serial_server(cable.rig_port, "raw") as port:
        table = board_on(server, **cable.keys | {"rig_port": f"socket://{HOST}:{port}"})
        with open_bench(load_bench(bench_of(table))) as session:
            assert carries_every_byte(session.boards[0], repeater, tmp_path / "log")
