"""The command line, and the process that it starts."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from hil.build.native import host_library
from hil.config.controller import load_controller
from tests.unit.controller.scripted_fcu import HOVER, TIMEOUT_S, goal, heartbeat, neighbour, state

LINK = ("--link", "udp:127.0.0.1:9", "--system-id", "1")


def run(binary, *words):
    return subprocess.run([binary, *words], capture_output=True, text=True, timeout=TIMEOUT_S)


@pytest.mark.parametrize(
    ("word", "remedy"),
    [
        ("limits.sped_mps=3", "--help lists"),
        ("limits.speed_mps", "KEY=VALUE"),
        ("limits.speed_mps=", "a number from"),
        ("limits.speed_mps=nan", "a number from"),
        ("limits.speed_mps=-1", "a number from"),
        ("limits.speed_mps=3 m/s", "a number from"),
        ("process.cpu=1.5", "a whole number"),
        ("vehicle.max_rates_radps=6,6", "three numbers"),
        ("avoidance.enabled=yes", "true or false"),
        ("reference=spline", "pmm or goal"),
        ("obstacle.16=sphere,0,0,0,1", "N from 0 to 15"),
        ("obstacle.0=sphere,0,0,0,-1", "r above 0"),
        ("obstacle.0=plane,0,0,0,0,0,0", "not zero"),
        ("vehicle.mass_kg=9", "can hover"),
        ("radio.clock=gps", "fcu or board"),
        ("process.telemetry=on", "true, false or auto"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(binary, word, remedy):
    result = run(binary, *LINK, word)
    assert result.returncode == 2
    assert word in result.stderr
    assert remedy in result.stderr


def test_with_ignore_unknown_it_flies_and_names_what_it_ignored(launch):
    fcu = launch("--ignore-unknown", "from.the_future=1")
    assert fcu.tick(state(1000)).is_within_limits
    assert "ignoring from.the_future=1" in fcu.output


def test_half_an_origin_is_refused(binary):
    result = run(binary, *LINK, "origin.latitude_deg=49")
    assert result.returncode == 2
    assert "origin.altitude_m together" in result.stderr


def test_all_bad_settings_are_listed_at_once(binary):
    assert len(run(binary, *LINK, "a=1", "process.cpu=x", "b=2").stderr.splitlines()) == 3


@pytest.mark.parametrize(
    ("link", "system", "status", "said"),
    [
        ("udp:127.0.0.1:9", "256", 2, "usage"),
        ("tcp:127.0.0.1:9", "1", 2, "give udp:HOST:PORT"),
        ("udp:127.0.0.1:70000", "1", 2, "give udp:HOST:PORT"),
        ("serial:/dev/null:12345", "1", 2, "baud"),
        ("serial:/no/such:port:921600", "1", 3, "cannot open /no/such:port"),
    ],
)
def test_a_bad_link_or_id_is_refused(binary, link, system, status, said):
    result = run(binary, "--link", link, "--system-id", system)
    assert result.returncode == status
    assert said in result.stderr


def test_every_listed_default_is_accepted_and_changes_nothing(binary, launch):
    defaults = re.findall(r"^  (\S+=[^(\s]+)$", run(binary, "--help").stdout, re.MULTILINE)
    assert "limits.speed_mps=20" in defaults
    inputs = goal((3, 4, -12)), neighbour(2, 1000, (2, 2, -11)), state(1000)
    assert launch(*defaults).tick(*inputs).command == launch().tick(*inputs).command


def test_the_controller_file_has_the_same_defaults_as_the_binary(binary):
    in_file = {f"{key}={text}" for key, text in load_controller("rvc-nmpc").settings.items()}
    assert in_file
    assert in_file - set(run(binary, "--help").stdout.split()) == {"process.telemetry=true"}


@pytest.mark.parametrize("curve", [0, 0.3, 1])
def test_the_thrust_field_follows_the_mass_and_the_curve(launch, curve):
    fcu = launch("vehicle.mass_kg=2.42", f"fcu.thrust_curve={curve}")
    thrust = [fcu.tick(state(ms)).thrust for ms in range(1000, 1500, 10)][-1]
    assert (1 - curve) * thrust + curve * thrust**2 == pytest.approx(2 * HOVER, rel=0.02)


@pytest.mark.parametrize("realtime", ["true", "false"])
def test_it_reports_the_scheduling_that_the_kernel_gave(launch, realtime):
    core = max(os.sched_getaffinity(0))
    fcu = launch(f"process.realtime={realtime}", f"process.cpu={core}")
    pid = fcu.process.pid
    fifo = os.sched_getscheduler(pid) == os.SCHED_FIFO
    locked = not re.search(r"VmLck:\s+0 kB", Path(f"/proc/{pid}/status").read_text())
    assert os.sched_getaffinity(pid) == {core}
    assert f"policy={'fifo' if fifo else 'other'}" in fcu.output
    assert f"cpu={core} memory_locked={str(locked).lower()}" in fcu.output
    assert (fifo or "SCHED_FIFO was refused" in fcu.output) == (realtime == "true")
    assert (locked or "locking memory was refused" in fcu.output) == (realtime == "true")


def test_a_core_that_does_not_exist_is_reported_and_survived(launch):
    fcu = launch("process.cpu=1023")
    assert fcu.tick(state(1000)).is_within_limits
    assert "process.cpu was refused" in fcu.output


def test_it_ends_when_its_serial_port_vanishes(binary):
    ours, theirs = os.openpty()
    link = f"serial:{os.ttyname(theirs)}:921600"
    with subprocess.Popen(
        [binary, "--link", link, "--system-id", "1"], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert "scheduling" in process.stderr.readline()
            os.close(ours)
            os.close(theirs)
            assert process.wait(TIMEOUT_S) == 3
            assert "hung up" in process.stderr.read()
        finally:
            process.kill()


def test_nothing_is_allocated_once_the_loop_runs(launch):
    watcher = host_library([Path(__file__).with_name("count_allocations.c")])
    fcu = launch("process.telemetry=true", environment={"LD_PRELOAD": str(watcher)})
    statuses = set()
    for step in range(300):
        ms = 100_000 + 10 * step if step < 250 else 10 * step  # a reboot
        crowd = [neighbour(2 + (step + k) % 250, ms, (k - 5, 2, -10)) for k in range(10)]
        wild = {100: {"rates": (0, 0, 90)}, 101: {"rates": (90, 0, -90)}, 150: {"child": 20}}
        own = state(ms, **wild.get(step, {}))
        statuses.add(fcu.tick(heartbeat(12), b"\xfd" * 20, goal((9, 0, -10)), *crowd, own).status)
    assert statuses == {0, 1, 2}
    before, loop, after = fcu.output.partition("<loop>")
    assert "<allocation>" in before
    assert loop
    assert "<allocation>" not in after
