"""What controllers broadcast, and what the rig says to them on the radio."""

import zlib

import numpy as np
import pytest

from hil import Rig
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.mavlink.frames import Parser
from hil.record.radio import Fate
from hil.world.clocks import unix_us
from tests.lab.heard import chatter_heard, heard

GOAL, REPORT = "SET_POSITION_TARGET_LOCAL_NED", "LOCAL_POSITION_NED"
SHORT = {"duration_s": 1}
OWN = {"radio.reports": "own"}


def test_goals_and_neighbours_come_by_radio_alone_and_stay_in_the_tlog(fly):
    flight = fly()
    flight.assert_passed()
    messages = heard(flight, 1, GOAL) + heard(flight, 1, REPORT)
    assert {(each["link"], each["system"]) for each in messages} == {
        ("radio", n) for n in (1, 2, 3)
    }
    logged = Parser().feed(flight.record.tlog(1).read_bytes())
    assert sum(frame.name == REPORT for frame in logged) == len(heard(flight, 1, REPORT))


def test_any_bytes_reach_all_others_whole_and_after_the_delay_but_no_hello_does(fly):
    flight = fly(SHORT | OWN | {"radio.delay_ms": 35}, "size=3000")
    got = chatter_heard(flight, 2)
    assert {(sender, at - sent) for sender, sent, at in got} == {(1, 40), (3, 40)}
    assert not heard(flight, 2, REPORT)
    sent = flight.record.broadcasts(1)
    from_first = [each["crc"] for each in heard(flight, 2) if each["head"].startswith("0001")]
    assert from_first == [zlib.crc32(datagram) for time_s, datagram in sent if time_s < 0.965]
    radio = flight.record.info.uavs[0].radio
    assert (radio.sent, radio.sent_bytes) == (len(sent), 3000 * len(sent))
    assert (radio.delivered, radio.lost) == (2 * len(sent), {})


def test_the_record_gives_the_fate_of_every_datagram_as_the_listener_met_it(fly):
    radio = {"radio.loss": 0.3, "radio.range_m": 7, "radio.blackouts_s": [[0.2, 0.4]]}
    flight = fly(SHORT | OWN | radio | {"radio.jitter_ms": 30})
    rows = flight.record.relayed()
    came = rows[(rows["listener"] == 1) & (rows["arrival_s"] <= 1)]
    times_ms = np.rint(1000 * np.c_[came["sent_s"], came["arrival_s"]]).tolist()
    assert sorted(chatter_heard(flight, 1)) == [(2, *each) for each in times_ms]
    in_blackout = (rows["sent_s"] >= 0.2) & (rows["sent_s"] < 0.4)
    assert (in_blackout == (rows["fate"] == Fate.BLACKOUT)).all()
    first = flight.record.info.uavs[0].radio
    assert first.lost.keys() == {"loss", "range", "blackout"}
    assert first.delivered + sum(first.lost.values()) == 2 * first.sent


def test_senders_share_the_bandwidth_and_what_does_not_fit_is_counted(fly):
    flight = fly({"duration_s": 2, "radio.bandwidth_kbps": 120} | OWN, "size=100")
    senders = [sender for sender, _, at in chatter_heard(flight, 1) if at > 0]
    assert [senders.count(2), senders.count(3)] == pytest.approx([100, 100], abs=25)
    assert flight.record.info.uavs[0].radio.lost.keys() == {"bandwidth"}


def test_the_rigs_own_reports_need_room_too(fly):
    flight = fly(SHORT | {"radio.bandwidth_kbps": 48}, "size=0")
    assert any("had no room for" in event.message for event in flight.record.info.events)


@pytest.mark.parametrize("link", ["udp", "serial"])
def test_two_lockstep_flights_give_the_same_record(fly, bench_of, link):
    bench = bench_of({"name": "a", "kind": "local", "link": link})
    radio = {"loss": 0.2, "burst_ms": 50, "jitter_ms": 40, "bandwidth_kbps": 130}
    changes = SHORT | {f"radio.{key}": value for key, value in radio.items()}
    first, second = (fly(changes, bench=bench).record for _ in range(2))
    for name in (
        "trajectory.parquet",
        "radio.parquet",
        "uav-2.broadcasts.parquet",
        "uav-1.log",
        "uav-3.log",
    ):
        assert (first.folder / name).read_bytes() == (second.folder / name).read_bytes(), name
    frames = [Parser().feed(each.tlog(1).read_bytes()) for each in (first, second)]
    assert [frame.raw for frame in frames[0]] == [frame.raw for frame in frames[1]]


def test_without_wire_the_record_keeps_only_the_counts(fly):
    record = fly(SHORT, wire=False).record
    assert (record.relayed().size, record.broadcasts(1)) == (0, [])
    assert record.info.uavs[0].radio.delivered > 200


def test_broadcasts_are_relayed_in_real_time(fly):
    flight = fly(SHORT | OWN | {"radio.delay_ms": 50}, clock="realtime")
    got = [each for each in chatter_heard(flight, 1) if each[1] >= 0]
    assert {sender for sender, _, _ in got} == {2, 3}
    assert 50 <= np.median([at - sent for _, sent, at in got]) <= 70


def test_with_own_reports_an_intruder_is_reported_on_the_globe_and_in_shared_time(fly):
    intruder = {"start": [0, 1, 8], "velocity_mps": [3, -2, 0.5]}
    report = heard(fly(SHORT | OWN | {"intruder": [intruder]}), 1, "UTM_GLOBAL_POSITION")[-1]
    time_s = (report["time"] - unix_us(100_000)) / 1e6
    assert 0.01 <= report["now_ms"] / 1000 - time_s < 0.02
    place = DEFAULT_ORIGIN.east_north_and_range_m(report["lat"] / 1e7, report["lon"] / 1e7)
    assert place[:2] == pytest.approx((3 * time_s, 1 - 2 * time_s), abs=0.01)
    assert report["alt"] / 1000 == pytest.approx(488 + 8 + 0.5 * time_s, abs=0.001)
    assert (report["vx"], report["vy"], report["vz"]) == (-200, 300, -50)
    assert (report["system"], report["flight_state"], report["flags"]) == (4, 32, 0b1101101)


def test_with_own_origins_goals_are_given_on_the_globe(fly):
    flight = fly(SHORT | {"fcu.own_origin": True})
    goal = heard(flight, 2, "SET_POSITION_TARGET_GLOBAL_INT")[0]
    place = DEFAULT_ORIGIN.east_north_and_range_m(goal["lat_int"] / 1e7, goal["lon_int"] / 1e7)
    assert (*place[:2], goal["alt"]) == pytest.approx((5, 1, 493), abs=0.01)
    assert (goal["target_system"], goal["target_component"]) == (2, 191)
    assert (goal["coordinate_frame"], heard(flight, 2, GOAL)) == (5, [])


def test_a_vehicle_with_only_later_goals_gets_none_until_the_first(fly):
    flight = fly({"uav": [{"start": [0, 0, 5], "then": [{"at_s": 0.7, "goal": [0, 1, 5]}]}]})
    flight.assert_passed()
    assert [each["now_ms"] for each in heard(flight, 1, GOAL)][:2] == [700, 1000]


def test_the_order_to_land_comes_each_second_with_the_last_goal_only(fly):
    uav = {"start": [0, 0, 5], "goal": [0, 1, 5], "then": [{"at_s": 1.5, "goal": [0, 2, 5]}]}
    orders = heard(fly({"uav": [uav], "end": "landed", "duration_s": 4}), 1, "COMMAND_LONG")
    assert [(each["now_ms"], each["command"]) for each in orders] == [
        (ms, 21) for ms in (1500, 2500, 3500)
    ]
    assert (orders[0]["target_system"], orders[0]["target_component"]) == (1, 191)


def test_the_order_to_take_off_comes_each_second_once_a_goal_is_aloft(fly):
    uav = {"start": [0, 0, 0], "goal": [0, 1, 5], "at_s": 1}
    orders = heard(fly({"uav": [uav], "begin": "ground", "duration_s": 2.8}), 1, "COMMAND_LONG")
    assert [(each["now_ms"], each["command"]) for each in orders] == [(1000, 22), (2000, 22)]


def test_a_program_with_its_own_pace_has_a_radio_too(chatter, scenario, tmp_path):
    with Rig("local", chatter(pace="own"), tmp_path / "out") as rig:
        flight = rig.fly(scenario, set=SHORT | OWN | {"timing": {}})
    assert {sender for sender, _, _ in chatter_heard(flight, 1)} == {2, 3}
    assert {each["link"] for each in heard(flight, 1, GOAL)} == {"radio"}


def test_the_order_to_take_off_ends_with_arming_and_a_refusal_is_noted(fly):
    uav = {"start": [0, 0, 0], "goal": [0, 1, 5]}
    flight = fly({"uav": [uav], "begin": "ground", "duration_s": 3.5}, "arms_ms=1700")
    assert [each["now_ms"] for each in heard(flight, 1, "COMMAND_LONG")] == [500, 1500]
    notes = [event.message for event in flight.record.info.events]
    assert "uav 1 answered its operator's MAV_CMD_NAV_TAKEOFF with MAV_RESULT_DENIED" in notes
