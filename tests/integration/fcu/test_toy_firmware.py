"""The rig's side of firmware, with a toy in its place. `test_real_firmware` needs the real one."""

import hashlib
import json
import re
import subprocess
from pathlib import Path

import psutil
import pytest

from hil import InputError, Record, Rig, load_scenario
from hil.fcu.firmware import boot, process
from hil.fcu.firmware.binary import autopilot_of
from tests.lab.command import HIL, hil
from tests.lab.leftovers import alive, wait_until
from tests.lab.toy_copter import REFUSAL, write_launcher

HOP = {"uav": [{"start": [0, 0, 2], "goal": [2, 1, 3]}], "settle_s": 0.2}
SWAP = """
settle_s = 0.2
uav = [{ start = [-2, 0, 2], goal = [2, 0, 2.5] }, { start = [0, -2, 2], goal = [0, 2, 2] }]
limits = { accel_mps2 = 15 }
fcu.parameters = { ANGLE_MAX = 9000, NO_SUCH_THING = 1, SERIAL2_BAUD = 57 }
"""
VERSION = "ArduCopter 1.2.3 (toy)"


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    return write_launcher(tmp_path_factory.mktemp("toy"))


@pytest.fixture(scope="module")
def swap(toy, tmp_path_factory):
    """The command's result, its entry for the flight, and the record."""
    folder = tmp_path_factory.mktemp("swap")
    (folder / "swap.toml").write_text(SWAP)
    done = hil("fly", "swap.toml", "--firmware", toy, "--json", cwd=folder)
    assert done.returncode == 0, done.stdout + done.stderr
    (flight,) = json.loads(done.stdout)["flights"]
    return done, flight, Record.open(folder / flight["record"])


def hop(toy, folder, **parameters):
    with Rig(out=folder) as rig:
        return rig.fly("crossing", set=HOP | {"fcu.firmware": toy, "fcu.parameters": parameters})


def whereabouts(record, uav=1):
    output = (record / f"uav-{uav}.firmware.log").read_text()
    pid, folder, interface = re.match(r"process (\d+) in (.*) on interface (.*)", output).groups()
    return int(pid), Path(folder), interface


def test_the_record_keeps_what_the_firmware_is_and_all_that_it_wrote(swap, toy):
    _, flight, record = swap
    sha256 = hashlib.sha256(toy.read_bytes()).hexdigest()
    fcu = {"kind": "firmware", "version": VERSION, "sha256": sha256}
    assert [uav["fcu"] for uav in flight["uavs"]] == [fcu, fcu]
    assert record.info.scenario.fcu.autopilot == "ardupilot"
    assert "STATUSTEXT: Arming motors" in (record.folder / "uav-2.firmware.log").read_text()
    assert (record.folder / "uav-2.firmware.bin").read_bytes() == b"its own log"
    held = load_scenario("crossing", {"fcu.parameters": record.folder / "uav-2.firmware.param"})
    assert held.fcu.parameters["ANGLE_MAX"] == 8000
    assert held.fcu.parameters["MOT_THST_HOVER"] == pytest.approx(0.17, abs=0.01)


def test_each_parameter_that_did_not_take_is_named(swap):
    done, *_ = swap
    assert "refused ANGLE_MAX = 9000, and has 8000" in done.stderr
    assert "does not have or use NO_SUCH_THING" in done.stderr
    assert "SERIAL2_BAUD in fcu.parameters had no effect" in done.stderr


def test_each_vehicle_has_a_process_of_its_own_on_loopback_that_ends_with_the_flight(swap):
    pids, folders, interfaces = zip(*(whereabouts(swap[2].folder, n) for n in (1, 2)), strict=True)
    assert (len(set(pids)), len(set(folders)), set(interfaces)) == (2, 2, {"lo"})
    assert not any(map(psutil.pid_exists, pids))
    assert not any(folder.exists() for folder in folders)


def test_the_report_names_the_fcu_of_each_vehicle(swap):
    folder = swap[2].folder.parent
    assert hil("report", folder).returncode == 0
    assert f"FCU of uav 1, 2: firmware, {VERSION}." in (folder / "report.html").read_text()
    assert all(VERSION in (folder / name).read_text() for name in ("summary.md", "junit.xml"))


def test_it_ends_with_a_rig_that_is_killed(toy, tmp_path):
    words = ["fly", "crossing", "--firmware", toy, "--out", tmp_path]
    log = tmp_path / "crossing-seed0" / "uav-1.firmware.log"
    with subprocess.Popen([*HIL, *words]) as rig:
        wait_until(lambda: log.exists() and "interface" in log.read_text())
        pid, folder, _ = whereabouts(log.parent)
        firmware = psutil.Process(pid)
        firmware.suspend()  # so that it cannot notice by itself
        rig.kill()
    wait_until(lambda: not alive(firmware) and not folder.exists(), 20)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("TOY_CRASHES_MS", "stopped: Segmentation fault.*Its last output.*about to crash"),
        ("TOY_HANGS_MS", "hung: it sent no motor outputs"),
    ],
)
def test_firmware_that_fails_in_flight_is_an_error_of_the_bench(
    fault, words, toy, tmp_path, monkeypatch
):
    monkeypatch.setattr("hil.rig.ATTEMPTS", 2)
    monkeypatch.setattr(process, "HANG_S", 3)
    flight = hop(toy, tmp_path, **{fault: 300})
    assert flight.outcome == "error"
    assert re.search(f"the firmware of uav 1 {words}", flight.message, re.DOTALL), flight.message
    assert len(flight.record.info.spoiled_attempts) == 1
    assert not psutil.pid_exists(whereabouts(flight.record.folder)[0])


@pytest.mark.parametrize(("how", "words"), [(1, "would not arm"), (2, "was not ready to arm")])
def test_a_refusal_to_arm_is_shown_in_its_words_and_not_tried_again(
    how, words, toy, tmp_path, monkeypatch
):
    monkeypatch.setattr(boot, "LONGEST_BOOT_S", 3)
    monkeypatch.setattr("hil.fcu.firmware.fleet.time_to_fly_up_ms", lambda _: 500)
    flight = hop(toy, tmp_path, TOY_REFUSES=how)
    assert flight.outcome == "error"
    assert re.search(rf"{words}.*It says:\s+{REFUSAL.decode()}", flight.message), flight.message
    assert not flight.record.info.spoiled_attempts
    assert "TOY_REFUSES" in (flight.record.folder / "uav-1.firmware.param").read_text()


def test_firmware_that_takes_over_before_the_flight_begins_is_no_pass(toy, tmp_path):
    flight = hop(toy, tmp_path, TOY_FENCE_M=0.3)
    assert flight.outcome == "error"
    assert re.search("took over while its pilot.*Fence breached", flight.message, re.DOTALL)


def test_px4_away_from_its_build_or_not_executable_is_refused_before_flying(tmp_path):
    px4 = tmp_path / "px4"
    px4.write_text("#!/bin/sh\n# simulator_mavlink\n")
    for mode, words in ((0o644, "may not be run"), (0o755, "needs the folder")):
        px4.chmod(mode)
        with pytest.raises(InputError, match=words):
            autopilot_of(px4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fcu.autopilot": "px4"}, 'is firmware for "ardupilot", and fcu.autopilot is "px4"'),
        ({"fcu.reboot_at_s": 1}, "fcu.reboot_at_s acts only on the model"),
        ({"fcu.position_noise_m": 0.1}, "fcu.position_noise_m acts only on the model"),
        ({"fcu.firmware": "nowhere"}, "no such firmware file"),
        ({"fcu.firmware": __file__}, "is not a SITL build"),
        ({"fcu.firmware": "/"}, "is a folder"),
        ({"fcu.firmware": "/bin/sh"}, "is not a SITL build"),
    ],
)
def test_what_firmware_cannot_fly_is_refused_before_anything_starts(changes, words, toy, tmp_path):
    with Rig(out=tmp_path) as rig, pytest.raises(InputError, match=words):
        rig.fly("crossing", set={"fcu.firmware": toy} | changes)
    assert not list(tmp_path.glob("*/flight.json"))


def test_an_acceptance_run_flies_on_it_and_says_so(toy, tmp_path):
    (tmp_path / "test_ours.py").write_text(
        f"def test_hop(rig):\n    rig.fly('crossing', set={HOP}).assert_passed()\n"
    )
    words = ["--bench", "local", "--tests", "test_ours.py", "-k", "test_hop", "--firmware", toy]
    done = hil("accept", *words, cwd=tmp_path)
    results = json.loads((tmp_path / "reports/latest/results.json").read_text())
    assert results["verdict"] == "incomplete", done.stdout  # as the rest was deselected
    (record,) = (tmp_path / "reports/latest/flights").rglob("flight.json")
    flown = Record.open(record.parent).info
    assert (flown.outcome, flown.uavs[0].fcu.version) == ("pass", VERSION)


def test_the_pilot_of_firmware_takes_over_when_its_board_dies(toy, tmp_path):
    (tmp_path / "swap.toml").write_text(SWAP)
    death = {"at_s": 0, "uav": 2, "kind": "board-dies"}
    with Rig(out=tmp_path) as rig:
        flight = rig.fly(tmp_path / "swap.toml", set={"fcu.firmware": toy, "event": [death]})
    flight.assert_passed()
    assert flight.record.info.uavs[1].statuses[-1].flown_by == "pilot"
