"""What a controller's file declares, and what the rig makes of it."""

import socket

import pytest

from hil import InputError, Rig, save_baseline
from hil.config.controller import load_controller
from tests.lab.command import hil
from tests.lab.untimed import UNTIMED
from tests.synthetic.drafts import named, with_outcome

SIMPLE = "python-example"


def test_a_program_in_mavlink_1_is_answered_and_told_why_it_did_not_fly(program, fly):
    controller = program("old_dialect.py", link="{host} {port}", pace="own", rate_hz=50)
    flight = fly(controller, "px4", duration_s=1.5)
    assert flight.record.output(1) == b"arming gave 0\n"
    assert with_outcome(flight, "fail") == {"takeoff"}
    assert "setpoints ignored: the vehicle was in POSCTL" in flight.message
    assert any("need MAVLink 2" in event.message for event in flight.record.info.events)


def test_a_whole_flight_with_a_take_over_repeats_exactly_in_lockstep(program, fly):
    controller = program("in_step.py", listens=False)
    pause = {"at_s": 6, "kind": "pilot-takes-over", "for_s": 1}
    changes = {"uav.1.via": [[2, 0, 2]], "uav.1.goal": [2, 2, 1], "event": [pause], **UNTIMED}
    first, second = (fly(controller, "ardupilot", **changes) for _ in range(2))
    first.assert_passed()
    first.assert_checks("rate", "handover", "pilot_overridden", "waypoints", "arrival", "landed")
    assert (first.record.info.clock, named(first, "rate").value) == ("lockstep", 100)
    assert first.record.trajectory().tobytes() == second.record.trajectory().tobytes()


def test_a_mission_that_goes_on_long_after_a_landing_is_judged_whole(program, fly):
    line = "    kind = message.get_type()\n"
    again = (
        "    goal, sys.exit = (0, 0, -2), lambda _: None\n"
        "    if getattr(message, 'time_boot_ms', 0) == 130_000:\n"
        "        command(176, 1, GUIDED), command(400, 1), command(22, *[0] * 6, 50)\n"
        "        ticks_there = 0\n"
    )
    flight = fly(program("in_step.py", listens=False, edit=(line, line + again)), "ardupilot")
    statuses = flight.record.info.uavs[0].statuses
    assert not [each for each in statuses if each.time_s < 18][-1].armed
    assert (flight.record.info.simulated_s, "landed" in with_outcome(flight, "fail")) == (40, True)


def test_a_controller_that_ignores_a_limit_is_held_to_it(tmp_path):
    words = ("--controller", SIMPLE, "--set", "limits.tilt_deg=5", "--out", tmp_path)
    run = hil("fly", "crossing", *words)
    assert (run.returncode, "tilted to" in run.stdout) == (1, True)


def test_a_controller_that_knows_nothing_of_resets_fails_one(tmp_path):
    reset = {"at_s": 3, "kind": "estimate-reset", "by_m": [0, 0, 3]}
    with Rig(controller=SIMPLE, out=tmp_path) as rig:
        flight = rig.fly("crossing", set={"event": [reset], "duration_s": 15})
    assert named(flight, "arrival").detail.endswith("ended 3.00 m from its goal")


def test_a_controller_that_cannot_take_off_fails_to(tmp_path):
    with Rig(controller=SIMPLE, out=tmp_path) as rig:
        assert "takeoff" in with_outcome(rig.fly("own-mission", set={"duration_s": 3}), "fail")


def test_lockstep_is_refused_to_a_program_with_its_own_pace(tmp_path):
    rig = Rig("local", "pymavlink-example", tmp_path)
    with pytest.raises(InputError, match="has its own pace"):
        rig.fly("own-mission", clock="lockstep")
    assert not list(tmp_path.iterdir())


def test_a_program_that_knows_only_udp_is_refused_a_serial_board(program, fly, bench_of):
    controller = program("old_dialect.py", link="{host} {port}", pace="own")
    with pytest.raises(InputError, match="is told only of UDP"):
        fly(controller, "px4", bench=bench_of({"name": "a", "kind": "local", "link": "serial"}))


def test_the_rig_does_not_speak_to_a_stranger_on_the_port(program, fly):
    controller = program("old_dialect.py", link="{host} {port}", pace="own")
    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        stranger.bind(("127.0.0.1", load_controller(controller).listen_port))
        flight = fly(controller, "px4")
        stranger.setblocking(False)
        with pytest.raises(BlockingIOError):
            stranger.recv(100)
    assert (flight.outcome, "could not listen on UDP port" in flight.message) == ("error", True)


def test_the_gate_says_that_it_cannot_compare_a_program_with_its_own_pace(tmp_path):
    with pytest.raises(InputError, match=r"(?s)can compare nothing.*timing\.cpu_share"):
        save_baseline(Rig("local", "pymavlink-example", tmp_path), "main", tmp_path)
