"""Faults in flight: whose they are said to be, in what words, and what they leave behind."""

import os
import random
import shlex
import signal
import socket
import sys
import threading
from contextlib import contextmanager

import psutil
import pytest
from pymavlink.dialects.v20 import common as mavlink

from hil.config.bench import load_bench
from hil.config.scenario import load_scenario
from hil.deploy import open_bench
from hil.deploy.facts.survey import BOOT_ID
from hil.deploy.process.children import child_processes
from hil.deploy.process.output import HEAD_BYTES, TAIL_BYTES
from hil.deploy.ssh.loopback_server import HOST, free_port
from hil.doctor import examine
from hil.fly.loop import handshake, lockstep
from hil.record import Record
from hil.rig import Rig
from tests.lab import lossy_network
from tests.lab.benches import board_on, sshd
from tests.lab.cable import broken, plugged_in
from tests.lab.fake_board import COOLER, ZONE
from tests.lab.leftovers import claims_on, processes_naming, wait_until
from tests.lab.relay import relay_to
from tests.lab.scripted import wrapped_controller
from tests.lab.untimed import UNTIMED


@pytest.fixture
def fly(tmp_path, bench_of):
    """Flies head-on, calls `fault` one second in, and sees that nothing is left behind."""

    def flown(*boards, fault=None, controller="rvc-nmpc", **options):
        faults = [fault] if fault else []

        def progress(text):
            if text.endswith(": 1 s") and faults:
                faults.pop()()

        children = set(psutil.Process().children())
        with Rig(bench_of(*boards), controller, tmp_path / "out", progress=progress) as rig:
            flight = rig.fly("head-on", set=UNTIMED, **options)
            ports = [
                int(board.login.server_port) for board in rig.session.boards if board.connected
            ]
        assert not faults
        assert set(psutil.Process().children()) <= children
        for board in boards:
            wait_until(lambda b=board: not processes_naming(_bundles_of(b)), 5)
        wait_until(lambda: not any(map(claims_on, ports)), 5)
        return flight

    return flown


def _bundles_of(board):
    return board["identity_file"].replace("client_key", ".cache")


def first_attempt(flight):
    return Record.open(flight.record.folder.parent / flight.record.info.spoiled_attempts[0])


def assert_blames_the_bench(record, words):
    (fault,) = record.info.faults
    assert (record.info.outcome, fault.kind) == ("error", "board")
    assert words in fault.message


def notes(flight):
    return " ".join(event.message for event in flight.record.info.events)


def controller_on(server):
    (found,) = [
        process
        for process in psutil.process_iter(["exe"])
        if str(server.folder) in (process.info["exe"] or "")
    ]
    return found


def heartbeat(system_id):
    sender = mavlink.MAVLink(None, system_id, 191)
    return sender.heartbeat_encode(18, 8, 0, 0, 4).pack(sender)


@contextmanager
def repeating(action):
    stop = threading.Event()
    thread = threading.Thread(target=lambda: [action() for _ in iter(lambda: stop.wait(0.2), True)])
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_a_dropped_connection_spoils_one_attempt(fly, relay):
    flight = fly(relay.board(), fault=relay.cut)
    assert_blames_the_bench(first_attempt(flight), "the SSH connection dropped")
    assert first_attempt(flight).samples >= 100
    assert flight.outcome == "pass"
    assert "had lost touch with the rig" in notes(flight)


def test_in_real_time_the_vehicle_that_lost_its_board_counts_against_nobody(
    fly, relay, tmp_path, monkeypatch
):
    def cut_in_flight():
        if any(Record.open(info.parent).samples for info in tmp_path.glob("out/*/flight.json")):
            relay.cut()

    monkeypatch.setattr("hil.rig.ATTEMPTS", 1)
    with repeating(cut_in_flight):
        flight = fly(relay.board(), clock="realtime")
    assert_blames_the_bench(flight.record, "the SSH connection dropped")


def test_a_board_that_hears_nothing_ends_its_controller_and_its_lock(fly, relay, server):
    def pull_the_cable():
        relay.freeze()
        wait_until(lambda: not processes_naming(server.folder / ".cache"), 5)
        wait_until(lambda: not claims_on(server.port), 1)

    flight = fly(relay.board(), fault=pull_the_cable)
    assert_blames_the_bench(first_attempt(flight), "SSH went silent")
    assert flight.outcome == "pass"


def test_a_reboot_is_not_the_controllers_death(fly, fake_board):
    with relay_to(fake_board.server) as relay:

        def reboot():
            controller_on(fake_board.server).terminate()  # as init does, before the network goes
            fake_board.write({BOOT_ID: "another"})
            threading.Timer(0.4, relay.cut).start()

        flight = fly(relay.board(), fault=reboot)
    assert_blames_the_bench(first_attempt(flight), "dropped")
    assert flight.outcome == "pass"
    assert "had rebooted" in notes(flight)


def test_a_board_that_stays_down_is_cycled_and_the_record_says_so(fly, relay, tmp_path):
    def hang():
        relay.is_up = (tmp_path / "on").exists
        relay.cut()

    flight = fly(relay.board(power_cycle=["touch", f"{tmp_path}/on"], boot_s=0.2), fault=hang)
    assert flight.outcome == "pass"
    assert "stopped answering, and was power-cycled" in notes(flight)


def test_a_serial_port_that_vanishes_is_an_error_until_it_is_back(fly, server, cable):
    flight = fly(board_on(server, **cable.keys), fault=cable.unplug)
    assert flight.outcome == "error"
    assert_blames_the_bench(first_attempt(flight), "rig-end has vanished")
    cable.plug_in()
    assert fly(board_on(server, **cable.keys)).outcome == "pass"


def test_noise_and_split_frames_on_a_serial_line_do_no_harm(fly, server, cable):
    chance = random.Random(0)

    def rough(data):
        noise = chance.randbytes(8) if chance.random() < 0.02 else b""
        data = noise + data
        return [data[start : start + 37] for start in range(0, len(data), 37)]

    cable.to_board = cable.to_rig = rough
    flight = fly(board_on(server, **cable.keys))
    assert (flight.outcome, flight.record.info.spoiled_attempts) == ("pass", ())
    assert flight.record.info.uavs[0].bad_frames > 0


@pytest.mark.parametrize(
    ("wire", "words"), [("to_rig", "does not reach"), ("to_board", "does not hear the rig")]
)
def test_a_wire_that_breaks_is_not_the_controllers_silence(
    wire, words, fly, server, cable, monkeypatch
):
    def snap():
        monkeypatch.setattr(lockstep, "ANSWER_TIMEOUT_S", 0.3)
        setattr(cable, wire, broken)

    monkeypatch.setattr("hil.rig.ATTEMPTS", 1)
    assert_blames_the_bench(fly(board_on(server, **cable.keys), fault=snap).record, words)


def test_swapped_cables_are_found_before_the_release(fly, server, cable, tmp_path, monkeypatch):
    monkeypatch.setattr("hil.rig.ATTEMPTS", 1)
    with sshd(tmp_path / "second") as second, plugged_in(tmp_path / "other") as other:
        one = board_on(server, name="one", **cable.keys | {"rig_port": other.rig_port})
        two = board_on(second, name="two", **other.keys | {"rig_port": cable.rig_port})
        flight = fly(one, two)
    assert_blames_the_bench(flight.record, "cables may be swapped")
    assert flight.record.info.simulated_s == 0


def test_a_wrong_board_port_is_not_the_controllers_death(fly, server, cable):
    flight = fly(board_on(server, **cable.keys | {"board_port": "/dev/ttyNone"}))
    assert_blames_the_bench(flight.record, "/dev/ttyNone is missing on it")


def test_udp_that_loses_reorders_and_repeats_does_no_harm(fly, server, tmp_path):
    network = shlex.join([sys.executable, lossy_network.__file__])
    wrapper = f'[ "$7" = 1 ] && exec {network} "$@"; exec "$@"'  # on the board, which flies uav 1
    flight = fly(board_on(server), controller=wrapped_controller(tmp_path, wrapper))
    assert (flight.outcome, flight.record.info.spoiled_attempts) == ("pass", ())
    assert b"lost" in flight.record.output(1)


def test_udp_from_an_unexpected_address_is_refused_and_explained(fly, server, monkeypatch):
    monkeypatch.setattr(handshake, "START_TIMEOUT_S", 1)
    monkeypatch.setattr("hil.rig.ATTEMPTS", 1)
    flight = fly(board_on(server, board_address="127.0.0.2", rig_address=HOST))
    assert_blames_the_bench(flight.record, "UDP arrives from 127.0.0.1")


@pytest.mark.parametrize("link", ["serial", "udp"])
def test_a_stale_controller_with_the_right_id_cannot_fly_for_the_new_one(
    link, fly, server, cable, monkeypatch
):
    monkeypatch.setattr("hil.rig.ATTEMPTS", 1)
    port = free_port()
    with (
        os.fdopen(os.open(cable.board_port, os.O_RDWR | os.O_NOCTTY), "wb", 0) as uart,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
        repeating(lambda: (uart.write(heartbeat(1)), udp.sendto(heartbeat(1), (HOST, port)))),
    ):
        flight = fly(board_on(server, **cable.keys if link == "serial" else {"udp_port": port}))
    assert_blames_the_bench(flight.record, "system 1 is already talking")


def test_an_orphan_of_an_earlier_run_is_ended_by_the_next_and_not_by_the_doctor(server, bench_of):
    bench = load_bench(bench_of(board_on(server)))
    marked = {"HIL_RUN": f"{server.port}:an-earlier-run"}
    with (
        child_processes() as children,
        children.spawn(["sleep", "60"], env=marked) as orphan,
        children.spawn(["sleep", "60"]) as namesake,
    ):
        (diagnosis,) = examine(bench, load_scenario("head-on"))
        assert "lock" in [finding.check for finding in diagnosis.findings]
        assert orphan.poll() is None
        with open_bench(bench):
            assert (orphan.wait(5), namesake.poll()) == (-signal.SIGKILL, None)


@pytest.mark.parametrize(
    ("stop", "kind", "words"),
    [
        (signal.SIGSEGV, "died", "was ended by SIGSEGV"),
        (signal.SIGSTOP, "hung", "stopped answering"),
    ],
)
def test_a_controller_that_crashes_or_hangs_fails_and_is_not_retried(
    stop, kind, words, fly, server, tmp_path, monkeypatch
):
    def strike():
        monkeypatch.setattr(lockstep, "ANSWER_TIMEOUT_S", 0.5)
        controller_on(server).send_signal(stop)

    controller = wrapped_controller(tmp_path, 'ulimit -c 0; echo famous last words; exec "$@"')
    flight = fly(board_on(server), fault=strike, controller=controller)
    (fault,) = flight.record.info.faults
    assert (flight.outcome, fault.kind, flight.record.info.spoiled_attempts) == ("fail", kind, ())
    assert words in fault.message
    assert "famous last words" in fault.last_output


def test_a_flood_of_output_neither_stops_the_flight_nor_fills_the_disk(fly, server, tmp_path):
    flight = fly(board_on(server), controller=wrapped_controller(tmp_path, 'yes & exec "$@"'))
    assert flight.outcome == "pass"
    for uav in (1, 2):
        assert HEAD_BYTES < len(flight.record.output(uav)) < HEAD_BYTES + TAIL_BYTES + 100


def test_throttling_in_a_timed_flight_is_reported_as_such(fly, fake_board, tmp_path, monkeypatch):
    monkeypatch.setattr("hil.rig.ATTEMPTS", 1)
    heat = f"cd {fake_board.root}; echo 3 >{COOLER}/cur_state; echo 91000 >{ZONE}/temp"
    controller = wrapped_controller(tmp_path, f'{heat}; exec "$@"')
    flight = fly(board_on(fake_board.server), controller=controller, clock="realtime")
    readings = flight.record.info.boards["loopback"]
    assert (readings.before.temperature_c, readings.after.temperature_c) == (45.2, 91)
    errors = [check.detail for check in flight.record.info.checks if check.outcome == "error"]
    assert any("was throttled at 91 °C" in detail for detail in errors)
    assert flight.outcome != "pass"
