"""`hil doctor`, on boards that show made-up readings."""

import json
import os
import subprocess

import pytest
from click.testing import CliRunner

from hil.cli.main import main
from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.facts.survey import DEVICE_TREE
from hil.deploy.ssh.loopback_server import free_port
from tests.lab.benches import board_on
from tests.lab.cable import broken
from tests.lab.fake_board import COOLER, FAST_CLOCK, ZONE


def doctor(bench, *words):
    result = CliRunner().invoke(main, ["doctor", "--bench", str(bench), "--json", *words])
    boards = json.loads(result.stdout)["boards"]
    findings = [{each["check"]: each for each in board["findings"]} for board in boards]
    return result.exit_code, *findings


def troubles(findings):
    """Without the round trip, which is slow when the tests share a busy machine."""
    return {
        check: finding["level"]
        for check, finding in findings.items()
        if finding["level"] != "ok" and (check, finding["level"]) != ("round_trip", "warning")
    }


def test_a_healthy_board_has_no_findings_and_is_left_as_it_was(fake_board, bench_of):
    fake_board.userland("aarch64")
    before = sorted(fake_board.server.folder.rglob("*"))
    status, findings = doctor(bench_of(board_on(fake_board.server, profile="khadas-vim3")))
    assert (status, troubles(findings)) == (0, {})
    assert findings["temperature"]["detail"] == "45 °C"
    assert findings["governor"]["detail"] == "performance, at 2208 MHz"
    assert findings["round_trip"]["detail"].endswith("of 30")
    assert "can earn a go" in findings["evidence"]["detail"]
    assert sorted(fake_board.server.folder.rglob("*")) == before


def test_each_ailment_is_found_at_once_and_has_a_remedy(fake_board, cable, bench_of):
    tty = cable.board_port.resolve()
    fake_board.userland("armhf")
    fake_board.command("uname", "echo aarch64")
    fake_board.command("getconf", "echo glibc 2.27")
    fake_board.command("df", "echo Filesystem; echo /dev/mmcblk0p2 900000 899000 1000 100% /")
    fake_board.command("chrt", "false")
    fake_board.command("id", "echo 1000")
    fake_board.write(
        {
            f"{DEVICE_TREE}/model": "Khadas VIM3L\0",
            f"{FAST_CLOCK}/scaling_governor": "ondemand",
            f"{ZONE}/temp": "88000",
            f"{COOLER}/cur_state": "3",
            "proc/loadavg": "5.50 3.00 1.00 1/120 900",
            "sys/devices/system/cpu/online": "0-3",
            "sys/class/tty/console/active": f"tty0 {tty.relative_to('/dev')}",
            f"sys/bus/usb-serial/devices/{tty.name}/latency_timer": "16",
        }
    )
    fake_board.command(
        "cat", 'case $1 in */limits) echo Max locked memory 65536 65536;; *) /bin/cat "$@"; esac'
    )
    table = board_on(fake_board.server, profile="khadas-vim3", baud=115_200, **cable.keys)
    status, findings = doctor(bench_of(table))
    assert status == 3
    problems = "architecture glibc model disk throttling baud_budget serial_console usb_latency"
    warnings = "cores realtime_priority locked_memory governor temperature load evidence"
    assert troubles(findings) == dict.fromkeys(problems.split(), "problem") | dict.fromkeys(
        warnings.split(), "warning"
    )
    assert all(findings[check]["remedy"] for check in troubles(findings))
    assert "32-bit system (armhf) on a 64-bit kernel" in findings["architecture"]["detail"]
    assert "pyserial" in findings["serial_library"]["detail"]


def test_a_getty_on_the_port_and_a_broken_wire_are_found(server, cable, tmp_path, bench_of):
    (tmp_path / "agetty").symlink_to("/bin/sleep")
    port = os.open(cable.board_port, os.O_RDWR | os.O_NOCTTY)
    cable.to_board = broken
    with subprocess.Popen([tmp_path / "agetty", "60"], stdin=port) as getty:
        os.close(port)
        try:
            status, findings = doctor(bench_of(board_on(server, **cable.keys)))
        finally:
            getty.kill()
    assert status == 3
    assert findings["serial_console"]["detail"].endswith("held by agetty")
    assert "it does not hear the rig" in findings["round_trip"]["detail"]


def test_one_boards_trouble_hides_no_others(server, tmp_path, bench_of):
    (tmp_path / "empty").touch()
    bench = bench_of(
        board_on(server, name="off", port=free_port()),
        board_on(server, name="new", known_hosts=tmp_path / "empty"),
        board_on(server, name="shut", identity_file=server.folder / "host_key"),
        board_on(server, name="busy"),
    )
    with open_bench(load_bench(bench).select(["busy"])):
        status, off, new, shut, busy = doctor(bench)
    assert status == 3
    assert [troubles(each) for each in (off, new, shut)] == [
        {check: "problem"} for check in ("reachable", "host_key", "login")
    ]
    assert ">> " in new["host_key"]["remedy"]
    assert f"process {os.getpid()}" in busy["lock"]["detail"]
    assert "round_trip" not in busy
    assert "it is the rig's own computer" in busy["evidence"]["detail"]


@pytest.mark.parametrize("bench", ["local", "emulated"])
def test_the_built_in_benches_are_fit_but_are_stand_ins(bench):
    result = CliRunner().invoke(main, ["doctor", "--bench", bench])
    assert result.exit_code == 0
    assert "a stand-in" in result.stdout


def test_the_radio_of_a_serial_board_is_tested_and_is_only_warned_of(server, cable, bench_of):
    _, findings = doctor(bench_of(board_on(server, **cable.keys)))
    assert findings["radio"]["level"] == "ok"
    _, findings = doctor(bench_of(board_on(server, **cable.keys, board_address="127.0.0.2")))
    assert (findings["radio"]["level"], findings["round_trip"]["level"] != "problem") == (
        "warning",
        True,
    )
    assert "UDP arrives from 127.0.0.1" in findings["radio"]["detail"]
