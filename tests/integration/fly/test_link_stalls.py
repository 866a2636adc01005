"""A stalled FCU link is the vehicle's trouble, and is not charged to the program."""

import shutil
import sys

import numpy as np
import pytest
import tomli_w

from hil import Rig
from tests.lab.untimed import UNTIMED
from tests.paths import LAB

SLOW_HOP = {
    "uav": [{"start": [0, 0, 30], "goal": [8, 0, 30]}],
    "limits.speed_mps": 3,
    "limits.accel_mps2": 2,
    "duration_s": 8,
}


def stalled(for_s, at_s=1.5):
    return {"event": [{"kind": "link-stalls", "at_s": at_s, "for_s": for_s}]}


def noted(flight, kind):
    return [event.time_s for event in flight.record.info.events if event.kind == kind]


@pytest.fixture
def fly(tmp_path):
    def flown(changes, bench="local", controller="rvc-nmpc", **options):
        with Rig(bench, controller, tmp_path / "out") as rig:
            changes = changes | (UNTIMED if controller == "rvc-nmpc" else {})
            return rig.fly("crossing", set=SLOW_HOP | changes, seed=1, **options)

    return flown


@pytest.mark.parametrize("link", ["udp", "serial"])
def test_a_short_stall_changes_the_flight_fails_no_check_and_repeats(fly, bench_of, link):
    bench = bench_of({"name": "here", "kind": "local", "link": link})
    calm, first, again = (fly(changes, bench) for changes in ({}, stalled(0.5), stalled(0.5)))
    first.assert_passed()
    assert noted(first, "link-stalls") == [1.5]
    assert first.measurements.uavs[0].timing.response.rate_hz == pytest.approx(100)
    one, two, unstalled = (f.record.trajectory()["position_m"] for f in (first, again, calm))
    np.testing.assert_array_equal(one, two)
    np.testing.assert_array_equal(one[:150], unstalled[:150])
    assert not np.array_equal(one[:200], unstalled[:200])


@pytest.mark.parametrize("clock", ["lockstep", "realtime"])
def test_a_long_stall_trips_the_failsafe_and_is_no_hang(fly, clock):
    flight = fly(stalled(2.5) | {"duration_s": 5}, clock=clock)
    assert noted(flight, "failsafe") == [pytest.approx(2.5, abs=0.1)]
    flight.assert_checks("controller_alive", "command_stamp")
    times_s = flight.record.setpoints(1)["time_s"]
    assert not ((times_s > 1.7) & (times_s < 3.99)).any()


@pytest.mark.parametrize("waits", ["waits", "streams"])
def test_an_own_pace_program_is_timed_as_it_sends_and_may_leave_its_last_order(
    fly, tmp_path, waits
):
    (folder := tmp_path / "program").mkdir()
    shutil.copy(LAB / "programs" / "hover_and_land.py", folder)
    launch = [sys.executable, "{bundle}/hover_and_land.py", "{pymavlink}", waits]
    table = {"launch": launch, "pace": "own", "rate_hz": 20, "autopilots": ["ardupilot"]}
    (folder / "controller.toml").write_text(tomli_w.dumps(table))
    flight = fly(stalled(2, at_s=0.5) | {"duration_s": 4.5}, controller=folder)
    flight.assert_checks("controller_alive", "failsafe")
    assert flight.measurements.uavs[0].timing.own_pace.cadence.gap_us.max < 1e6
    (landing,) = (status for status in flight.record.info.uavs[0].statuses if status.landing)
    times_s = flight.record.setpoints(1)["time_s"]
    assert ((times_s > 0.8) & (times_s < 2.4)).any() == (waits == "streams")
    assert landing.time_s >= 2.5
