"""Radios that are never heard, controllers that fall silent, and boards that die."""

import socket

import pytest

from hil import InputError, Rig
from tests.lab.benches import board_on
from tests.lab.heard import chatter_heard, heard
from tests.synthetic.drafts import named, with_outcome

DEATH = {"at_s": 0.5, "uav": 2, "kind": "board-dies"}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("hil.fly.loop.handshake.RADIO_TIMEOUT_S", 0.3)


def test_own_reports_are_refused_to_a_controller_without_a_radio(chatter, scenario, tmp_path):
    rig = Rig("local", chatter(launch=["true", "{link}"]), tmp_path / "out")
    with pytest.raises(InputError, match=r"with fcu.own_clock .* Add \{radio\} to its launch"):
        rig.fly(scenario, set={"fcu.own_clock": True})


def test_a_controller_that_never_speaks_on_its_radio_is_told_to(fly, impatient):
    flight = fly({}, "mute")
    assert with_outcome(flight, "fail") == {"controller_alive"}
    assert "sent nothing on its radio" in flight.message
    assert "must speak first at {radio}" in flight.message


def test_a_real_board_has_its_radio_on_the_port_that_its_bench_names(fly, bench_of, server, cable):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    bench = bench_of(board_on(server, **cable.keys, radio_port=port))
    flight = fly({"radio.reports": "own"}, bench=bench)
    flight.assert_passed()
    assert {sender for sender, _, _ in chatter_heard(flight, 1)} == {2, 3}
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", port))
        assert "Check rig_address and radio_port" in fly(bench=bench).message


def test_a_real_board_whose_radio_is_never_heard_ends_in_an_error(fly, ssh_bench, impatient):
    flight = fly({}, "mute", bench=ssh_bench)
    assert (flight.outcome, "nothing came on its radio link" in flight.message) == ("error", True)


def test_a_controller_may_be_silent_before_the_release_but_not_for_long_in_control(fly):
    fly({}, "silent_ms=[-500, 0]").assert_passed()
    assert with_outcome(fly({}, "silent_ms=[300, 380]"), "fail") == {"rate"}
    assert "stopped answering" in fly({}, "silent_ms=[300, 500]").message


@pytest.mark.parametrize("clock", ["lockstep", "realtime"])
def test_a_board_that_dies_is_cut_off_and_its_pilot_holds_it_for_good(fly, clock):
    changes = {"event": [DEATH], "uav.2.via": [[5, 20, 5]], "fcu.failsafe_s": 0.3}
    flight = fly(changes, clock=clock)
    if clock == "lockstep":
        flight.assert_passed()
    assert not with_outcome(flight, "fail")
    dead = flight.record.info.uavs[1]
    assert (dead.cut_off_s, dead.statuses[-1].time_s) == (0.5, 1.0)
    assert dead.statuses[-1].flown_by == "pilot"
    assert flight.record.info.simulated_s < 7
    assert any("uav 2 lost its board" in event.message for event in flight.record.info.events)
    assert max(at for _, _, at in chatter_heard(flight, 2)) < 500
    assert max(sent for sender, sent, _ in chatter_heard(flight, 1) if sender == 2) < 500
    reports = [each for each in heard(flight, 1, "LOCAL_POSITION_NED") if each["system"] == 2]
    assert reports[-1]["time_boot_ms"] <= 100_500
    assert flight.record.info.uavs[0].radio.lost.keys() == {"no_listener"}


def test_flying_into_a_vehicle_whose_board_has_died_fails(fly):
    uavs = [{"start": [0, 0, 5], "goal": [4, 0, 5]}, {"start": [2, 0, 5], "goal": [2, 0, 5]}]
    flight = fly({"uav": uavs, "event": [DEATH | {"at_s": 0.1}]})
    assert with_outcome(flight, "fail") == {"contact", "min_separation"}


def test_the_death_of_one_board_excuses_no_other_vehicle(fly):
    flight = fly({"event": [DEATH], "uav.3.goal": [10, 90, 5], "duration_s": 4})
    assert named(flight, "arrival").detail.startswith("uav 3 never arrived")


def test_what_a_controller_did_before_its_board_died_still_counts(fly):
    changes = {"event": [DEATH | {"at_s": 1}], "uav.2.goal": [5, 50, 5]}
    tilt = named(fly(changes | {"limits.tilt_deg": 1}), "max_tilt")
    assert (tilt.outcome, tilt.uav, tilt.time_s <= 1) == ("fail", 2, True)


def test_the_flight_goes_on_until_the_pilot_has_stopped_the_dead_vehicle(fly):
    changes = {"event": [DEATH | {"at_s": 3}], "uav.2.goal": [5, 200, 5], "duration_s": 15}
    speeds_mps = abs(fly(changes).record.trajectory()["velocity_mps"][:, 1, 1])
    assert speeds_mps[370] > 3 > 0.3 >= speeds_mps[-1]


def test_a_flight_that_ends_landed_does_not_wait_for_the_dead_vehicle(fly):
    uavs = [{"start": [5 * n, 0, 2], "goal": [5 * n, 1, 2]} for n in range(2)]
    flight = fly(
        {"uav": uavs, "event": [DEATH], "end": "landed", "duration_s": 20}, "lands_ms=3000"
    )
    flight.assert_passed()
    assert (named(flight, "landed").uav, flight.record.info.simulated_s < 19) == (1, True)
