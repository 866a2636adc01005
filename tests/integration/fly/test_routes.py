import numpy as np
import pytest

from hil import Rig
from hil.config.scenario import load_scenario
from hil.report.terminal.flights import show_flights
from tests.lab.command import hil
from tests.synthetic.drafts import named

CORNERS = [[50, 0, 10], [50, 50, 10]]


def fly(folder, uav, **changes):
    scenario = load_scenario("head-on", {"uav": [{"start": [0, 0, 10], **uav}], "radio": {}})
    with Rig(out=folder) as rig:
        return rig.fly(scenario, set=changes)


def test_a_round_trip_visits_each_via_point_and_then_ends(tmp_path):
    flight = fly(tmp_path, {"via": CORNERS, "goal": [0, 0, 10]})
    flight.assert_passed()
    flight.assert_checks("waypoints", "arrival")
    goals, path = flight.record.goals(), flight.record.trajectory()["position_m"][:, 0]
    assert goals["position_m"].tolist() == [*CORNERS, [0, 0, 10]]
    turned_at = path[np.rint(100 * goals["time_s"][1:]).astype(int)]
    assert np.linalg.norm(turned_at - CORNERS, axis=1).max() < 0.1
    assert 170 / 22 < flight.measurements.flight_time_s < flight.record.info.simulated_s < 15


def test_a_later_goal_does_not_excuse_a_via_point(tmp_path):
    then = [{"at_s": 4, "goal": [0, 5, 10]}]
    flight = fly(tmp_path, {"via": CORNERS, "goal": [0, 50, 10], "then": then}, duration_s=10)
    assert (named(flight, "waypoints").value > 30, named(flight, "arrival").outcome) == (
        True,
        "pass",
    )
    assert "reached 1 of 2 via points" in flight.message
    assert flight.outcome == "fail"


def test_goals_that_were_never_approached_are_shown(tmp_path, capsys):
    then = [{"at_s": 2, "goal": CORNERS[1]}, {"at_s": 4, "goal": [0, 5, 10]}]
    flight = fly(tmp_path, {"goal": CORNERS[0], "then": then}, limits={"speed_mps": 3})
    check = named(flight, "goals_skipped")
    assert (flight.outcome, check.outcome, check.value) == ("pass", "advisory", 2)
    show_flights([flight])
    assert "Not tested: goals were replaced before they were reached" in capsys.readouterr().out


FLY_AND_SWEEP = pytest.mark.parametrize(
    "command", [("fly",), ("sweep", "--trials=2")], ids=["fly", "sweep"]
)


@FLY_AND_SWEEP
def test_a_fault_that_could_never_be_met_is_refused(tmp_path, command):
    done = hil(*command, "head-on", "--set=radio.blackouts_s=[[20,21]]", "--out", tmp_path)
    assert (done.returncode, "begins after the flight's end" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


@FLY_AND_SWEEP
def test_a_fault_that_was_not_met_leaves_the_flight_incomplete(tmp_path, command):
    far = "--set=intruder=[{start=[0,500,10]}]"
    done = hil(*command, "head-on", far, "--out", tmp_path)
    assert (done.returncode, "intruder 1 never came within" in done.stdout) == (3, True)
    assert hil("report", tmp_path).returncode == 0
    assert "incomplete" in (tmp_path / "summary.md").read_text().partition("\n")[0].lower()


@FLY_AND_SWEEP
def test_an_idle_setting_passes_and_is_listed_as_not_tested(tmp_path, command):
    lone = "--set=uav=[{start=[0,0,10],goal=[2,0,10]}]"
    done = hil(*command, "head-on", lone, "--set=radio.delay_ms=50", "--out", tmp_path)
    assert (done.returncode, hil("report", tmp_path).returncode) == (0, 0)
    reports = [(tmp_path / name).read_text() for name in ("report.html", "summary.md")]
    assert done.stdout.count("Not tested: [radio] had no effect") == 1
    assert all("Not tested" in text and "has nobody to hear" in text for text in reports)
