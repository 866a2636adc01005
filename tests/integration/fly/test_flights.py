import json
import shlex
import threading

import numpy as np
import pytest

from hil import InputError, Record, Rig, load_scenario
from hil.deploy.sharing.host_lock import host_lock
from hil.fly.loop import handshake
from tests.lab.command import hil
from tests.paths import LAB

DISTURBED = {
    "radio.loss": 0.1,
    "radio.jitter_ms": 20,
    "world.gust_mps": 1,
    "fcu.position_noise_m": 0.01,
    "fcu.autopilot": "px4",
    "duration_s": 1.5,
}


def trajectory(folder):
    return Record.open(folder).trajectory().tobytes()


def script_controller(folder, script):
    (folder / "mine").mkdir()
    path = folder / "mine" / "controller.toml"
    path.write_text(f"launch = {json.dumps(['sh', '-c', script, '{link}'])}")
    return path


@pytest.fixture
def rig(tmp_path):
    with Rig(out=tmp_path) as rig:
        yield rig


def test_ten_vehicles_swap_and_the_json_keeps_its_contract(tmp_path):
    done = hil("fly", "apcx-10", "--json", cwd=tmp_path)
    document = json.loads(done.stdout)
    (flight,) = document["flights"]
    assert (done.returncode, document["format"], document["outcome"]) == (0, 1, "pass")
    assert flight["flight_time_s"] < 3.07
    assert flight["min_separation_m"] > 0.81
    assert flight["simulated_s"] == pytest.approx(flight["flight_time_s"] + 1, abs=0.03)
    assert flight["wall_s"] > 0
    assert len(flight["uavs"]) == 10
    assert {"board", "arch", "link", "ticks", "missed_deadlines"} <= flight["uavs"][0].keys()
    assert flight["uavs"][0]["compute_us"]["p99"] > 0
    assert {"name", "value", "limit", "unit", "outcome"} <= flight["checks"][0].keys()
    assert Record.open(tmp_path / flight["record"]).info.seed == 0


def test_without_avoidance_the_pair_and_the_moment_are_named_with_a_command_that_repeats_it(
    tmp_path,
):
    done = hil("fly", "apcx-3", "--set", "avoidance.enabled=false", "--seed", 4, cwd=tmp_path)
    (first,) = (tmp_path / "reports" / "flights").iterdir()
    closest = Record.open(first).info.measurements["closest"]
    assert done.returncode == 1
    assert (
        f"uav {closest['uav']} and {closest['other']} passed {closest['distance_m']:.2f} m apart "
        f"at {closest['time_s']:.2f} s (limit 0.50 m)"
    ) in done.stdout

    again = shlex.split(done.stdout.partition("Fly it again: hil ")[2].splitlines()[0])
    (flight,) = json.loads(hil(*again, "--json", cwd=tmp_path).stdout)["flights"]
    assert tmp_path / flight["record"] != first
    assert trajectory(tmp_path / flight["record"]) == trajectory(first)


def test_a_seed_gives_the_same_trajectory_bit_for_bit_and_another_seed_does_not(rig):
    flights = [rig.fly("apcx-4", seed=seed, set=DISTURBED) for seed in (1, 1, 2)]
    first, same, other = (trajectory(flight.record.folder) for flight in flights)
    assert first == same != other


def test_the_emulated_bench_repeats_too_over_udp_and_serial(tmp_path):
    with Rig("emulated", out=tmp_path) as rig:
        first, second = (rig.fly("apcx-3", set={"duration_s": 0.6}).record for _ in range(2))
    flown = [(uav.board, uav.arch, uav.link, uav.on_bench) for uav in first.info.uavs]
    assert flown[:2] == [("arm-1", "aarch64", "udp", True), ("arm-2", "aarch64", "serial", True)]
    assert not flown[2][3]
    assert first.info.uavs[1].modelled_wire_us == pytest.approx(3939, abs=1)
    assert first.samples == 61
    assert trajectory(first.folder) == trajectory(second.folder)


def test_trials_take_successive_seeds_whatever_the_number_of_jobs(tmp_path, rig):
    words = ("fly", "apcx-3", "--set", "duration_s=0.5", "--seed", 7, "--trials", 3, "--jobs", 2)
    flights = json.loads(hil(*words, "--json", cwd=tmp_path).stdout)["flights"]
    assert [flight["seed"] for flight in flights] == [7, 8, 9]
    assert flights[2]["flight_time_s"] is None
    alone = rig.fly("apcx-3", seed=9, set={"duration_s": 0.5})
    assert trajectory(tmp_path / flights[2]["record"]) == trajectory(alone.record.folder)


def test_a_scenario_made_in_python_is_repeated_from_its_record(rig):
    flight = rig.fly(load_scenario("apcx-3").changed({"duration_s": 0.5, "world.wind_mps": 3}))
    path = shlex.split(flight.record.info.command)[2]
    assert trajectory(rig.fly(path).record.folder) == trajectory(flight.record.folder)


def test_a_real_time_flight_follows_the_wall_clock_and_notes_the_rigs_lateness(rig):
    record = rig.fly("head-on", clock="realtime", set={"duration_s": 1}).record
    ticks = record.ticks(1)[record.ticks(1)["time_s"] >= 0]
    due_s = ticks["sent_s"] - ticks["lateness_us"] / 1e6
    assert np.diff(due_s) == pytest.approx(np.full(100, 0.01), abs=1e-6)
    assert ticks["lateness_us"].min() >= 0
    assert len(record.info.uavs[0].idle_round_trips_us) == 20


@pytest.mark.parametrize("name", ["head-on", "vertical", "hoverer"])
def test_a_symmetric_set_up_neither_collides_nor_deadlocks(rig, name):
    rig.fly(name).assert_passed()


def test_a_controller_that_exits_fails_with_its_status_and_last_output(tmp_path):
    controller = script_controller(tmp_path, "echo no calibration >&2; exit 9")
    with Rig(controller=controller, out=tmp_path) as rig:
        flight = rig.fly("head-on")
    assert flight.outcome == "fail"
    assert "exited with status 9" in flight.message
    assert "no calibration" in flight.message
    assert not flight.record.info.spoiled_attempts


def test_a_controller_that_never_speaks_fails_at_the_deadline(tmp_path, monkeypatch):
    monkeypatch.setattr(handshake, "START_TIMEOUT_S", 0.3)
    with Rig(controller=script_controller(tmp_path, "sleep 100"), out=tmp_path) as rig:
        flight = rig.fly("head-on")
    assert flight.outcome == "fail"
    assert "sent no HEARTBEAT within 0.3 s" in flight.message


def test_after_a_crash_in_flight_the_record_shows_the_failsafe(tmp_path, request):
    fixed_work = LAB / "fixed_work"
    dying = tmp_path / "dying"
    dying.mkdir()
    (dying / "fixed_work.c").write_text((fixed_work / "fixed_work.c").read_text())
    text = (fixed_work / "controller.toml").read_text()
    (dying / "controller.toml").write_text(text.replace('"{settings}"', '"exit_at=81"'))
    with Rig(controller=dying, out=tmp_path) as rig:
        info = rig.fly("head-on").record.info
    assert {(f.kind, f.time_s, f.exit_status) for f in info.faults} == {("died", 0.3, 7)}
    assert {(event.kind, event.time_s) for event in info.events if event.kind != "status"} == {
        ("failsafe", 1.29)
    }
    assert (info.outcome, info.simulated_s) == ("fail", 2.29)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["apxc-10"], 'Did you mean "apcx-10"'),
        (["apcx-10", "--set", "radio.delay=5"], 'Did you mean "delay_ms"'),
        (["apcx-10", "--set", "controller.referense=goal"], 'Did you mean "reference"'),
        (["apcx-10", "--bench", "emulated", "--clock", "realtime"], "too slow for the realtime"),
    ],
)
def test_bad_input_is_refused_before_anything_is_built_or_written(
    tmp_path, monkeypatch, words, said
):
    monkeypatch.setenv("HIL_CACHE_DIR", str(tmp_path / "cache"))
    done = hil("fly", *words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("controller", "remedy"),
    [
        ("cmake-example", "686,000 baud. Set baud = 921600"),
        ("rvc-nmpc", "360,000 baud. Set baud = 460800"),
    ],
    ids=["one link", "neighbours by radio"],
)
def test_a_line_too_slow_for_the_scenario_is_refused_with_the_baud_that_it_needs(
    tmp_path, controller, remedy
):
    bench = tmp_path / "lab.toml"
    bench.write_text('[[board]]\nname = "a"\nkind = "emulated"\nlink = "serial"\nbaud = 115200')
    with (
        Rig(bench, controller) as rig,
        pytest.raises(InputError, match=remedy),
    ):
        rig.fly("apcx-10")


def test_a_timed_flight_waits_for_others_and_lets_no_newcomer_in(tmp_path, monkeypatch):
    monkeypatch.setenv("HIL_LOCK_DIR", str(tmp_path))
    order = []

    def enter(name, exclusive):
        with host_lock(exclusive):
            order.append(name)

    timed, late = (
        threading.Thread(target=enter, args=a) for a in [("timed", True), ("late", False)]
    )
    with host_lock(exclusive=False):
        enter("shared", exclusive=False)
        for thread in (timed, late):
            thread.start()
            thread.join(0.5)
        order.append("leaving")
    for thread in (timed, late):
        thread.join(10)
    assert order == ["shared", "leaving", "timed", "late"]


def test_a_missing_lock_folder_is_an_error_that_names_the_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("HIL_LOCK_DIR", str(tmp_path / "gone"))
    done = hil("fly", "head-on", cwd=tmp_path)
    assert done.returncode == 3
    assert "Set HIL_LOCK_DIR to an existing folder" in " ".join((done.stdout + done.stderr).split())
