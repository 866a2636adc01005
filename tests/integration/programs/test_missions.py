"""A program that starts the scenario's plan and exits."""

import os

import pytest

from tests.paths import SAMPLES

SHORT = """QGC WPL 110
0 1 0 16 0 0 0 0 47.397742 8.545594 488 1
1 0 3 22 0 0 0 0 0 0 1.5 1
2 0 3 179 1 0 0 0 0 0 0 1
3 0 3 16 0 0 0 0 47.397778 8.545594 1.5 1
4 0 3 21 0 0 0 0 0 0 0 1
"""


@pytest.fixture
def starter(program):
    return program("start_mission.py", pace="own", rate_hz=20, autopilots=["px4", "ardupilot"])


def test_a_flight_that_relied_on_an_item_which_the_model_lacks_is_no_pass(starter, fly, tmp_path):
    (tmp_path / "short.waypoints").write_text(SHORT)
    flight = fly(starter, "px4", uav=[{"start": [0, 0, 0], "plan": f"{tmp_path}/short.waypoints"}])
    spoiled = [check for check in flight.checks if check.outcome in ("fail", "error")]
    assert [(check.name, check.outcome) for check in spoiled] == [("not_shown", "error")]
    assert "DO_SET_HOME is not modelled" in spoiled[0].detail


@pytest.mark.parametrize(
    ("autopilot", "variable"), [("ardupilot", "HIL_ARDUCOPTER"), ("px4", "HIL_PX4")]
)
def test_firmware_holds_the_plan_and_goes_on_after_a_pilot(starter, fly, autopilot, variable):
    if not (firmware := os.environ.get(variable)):
        pytest.skip(f"{variable} does not name a SITL build")
    changes = {
        "uav": [{"start": [0, 0, 0], "plan": str(SAMPLES / "routes" / "survey.plan")}],
        "event": [{"at_s": 14, "kind": "pilot-takes-over", "for_s": 2}],
        "fcu.firmware": firmware,
        "duration_s": 150,
    }
    flight = fly(starter, autopilot, **changes)
    flight.assert_passed()
    assert {status.flown_by for status in flight.record.info.uavs[0].statuses} == {"fcu", "pilot"}
