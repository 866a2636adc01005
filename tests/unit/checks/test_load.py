"""Load voids a flight at a program's own pace by its evidence, whatever the outcome."""

import numpy as np
import pytest

from hil.record import Fault
from tests.synthetic.drafts import named, with_outcome
from tests.synthetic.missions import Mission


def kept_waiting(mission, at_s):
    mission.waits["waited_us"][mission.waits["time_s"] == at_s] = 150_000


def rig_late(mission, at_s):
    ticks = mission.ticks
    ticks["lateness_us"][np.searchsorted(ticks["time_s"], at_s)] = 90_000


def rig_always_behind(mission, at_s):
    ticks = mission.ticks
    ticks["lateness_us"][abs(ticks["time_s"] - at_s) < 0.5] = 30_000


LOADS = pytest.mark.parametrize("load", [kept_waiting, rig_late, rig_always_behind])


@LOADS
def test_it_voids_a_pass(tmp_path, load):
    load(mission := Mission(tmp_path), 8)
    flight = mission.judge()
    assert (flight.outcome, with_outcome(flight, "error")) == ("error", {"rig_lateness"})


@LOADS
@pytest.mark.parametrize(("load_s", "outcome"), [(8, "error"), (13.5, "fail")])
def test_it_excuses_only_a_death_that_follows_it(tmp_path, load, load_s, outcome):
    load(mission := Mission(tmp_path), load_s)
    mission.change(faults=(Fault(kind="died", message="it exited.", uav=1, time_s=11),))
    assert mission.judge().outcome == outcome


@LOADS
def test_it_does_not_excuse_a_later_stall_that_it_cannot_explain(tmp_path, load):
    load(mission := Mission(tmp_path), 4)
    mission.setpoints = np.delete(mission.setpoints, slice(300, 310))
    assert with_outcome(mission.judge(), "fail") == {"setpoint_gap"}


def test_a_short_wait_on_the_ground_is_harmless_and_a_long_one_is_not(tmp_path):
    kept_waiting(mission := Mission(tmp_path / "short"), 0.5)
    assert mission.judge().outcome == "pass"
    (mission := Mission(tmp_path / "long")).waits["waited_us"][1] = 1_800_000
    assert mission.judge().outcome == "error"


def test_a_rig_that_is_always_a_little_late_does_not_excuse_a_slow_program(tmp_path):
    mission = Mission(tmp_path)
    mission.setpoints["time_s"] = 3 + np.arange(551) / 42
    mission.setpoints["rig_stall_us"] = 3000
    assert named(mission.judge(), "setpoint_rate").outcome == "fail"


@pytest.mark.parametrize(
    ("share", "company", "outcome"),
    [(0.45, False, "fail"), (0.45, True, "error"), (0.9, True, "fail")],
)
def test_a_cpu_share_just_over_its_limit_is_decided_alone(tmp_path, share, company, outcome):
    mission = Mission(tmp_path)
    mission.cpu["used_s"] = share * mission.cpu["clock_s"]
    mission.change_uav(had_company=company)
    assert named(mission.judge(), "cpu_share").outcome == outcome
