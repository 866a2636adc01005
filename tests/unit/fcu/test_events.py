"""The pilot, and resets of the estimate."""

import math

import pytest

from tests.synthetic.scripted_flight import ScriptedFlight, local

BOTH = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
NORTHWARDS = local(velocity=(4, 0, 0))
TAKEOVER = {"event": [{"at_s": 3, "kind": "pilot-takes-over", "for_s": 4}]}
RESET = {"event": [{"at_s": 1, "kind": "estimate-reset", "by_m": [1, 2, 3], "yaw_deg": 30}]}


@BOTH
def test_a_pilot_flies_it_up_and_hands_it_over_at_rest(autopilot):
    flight = ScriptedFlight(autopilot, "handover", **{"world.wind_mps": 4})
    assert flight.trail[0][2] == 0
    assert [*flight.position, *flight.velocity] == pytest.approx([0, 0, 20, 0, 0, 0], abs=0.1)
    assert flight.fcu.status.awaits_program
    assert flight.fcu.status.mode == {"px4": "POSCTL", "ardupilot": "GUIDED"}[autopilot]
    status = flight.fly(0.1, NORTHWARDS).fcu.status
    assert (status.flown_by, status.awaits_program) == ("program", False)


@BOTH
def test_a_pilot_stops_it_whatever_the_program_sends_and_hands_it_back(autopilot):
    flight = ScriptedFlight(autopilot, "airborne", **TAKEOVER).fly(6.9, NORTHWARDS)
    assert flight.velocity == pytest.approx([0, 0, 0], abs=0.1)
    assert flight.ignored[0].endswith({"px4": "in POSCTL", "ardupilot": "in LOITER"}[autopilot])
    assert flight.fly(14, NORTHWARDS).velocity[1] == pytest.approx(4, abs=0.1)
    assert not flight.events


@BOTH
def test_a_program_that_takes_control_from_the_pilot_is_noted_and_loses_it_again(autopilot):
    flight = ScriptedFlight(autopilot, "airborne", **TAKEOVER).fly(4, NORTHWARDS)
    flight.command("NAV_LAND")
    assert flight.fly(0.1).fcu.status.flown_by == "pilot"
    assert [event.kind for event in flight.events] == ["override"]


def test_a_reset_moves_what_it_reports_for_good_and_not_where_it_holds():
    flight = ScriptedFlight("px4", "airborne", **RESET)
    assert flight.hear(0.5)["ODOMETRY"][-1].reset_counter == 0
    heard = flight.hear(3)
    said = heard["ODOMETRY"][-1]
    assert (said.x, said.y, said.z, said.reset_counter) == pytest.approx((2, 1, -23, 1), abs=1e-3)
    assert math.degrees(heard["ATTITUDE"][-1].yaw) == pytest.approx(60, abs=0.1)
    assert heard["GLOBAL_POSITION_INT"][-1].relative_alt == pytest.approx(23_000, abs=2)
    assert flight.position == pytest.approx([0, 0, 20], abs=0.01)
    assert flight.heading_deg == pytest.approx(0, abs=0.1)


@BOTH
def test_a_program_that_does_not_carry_its_setpoint_across_a_reset_moves(autopilot):
    here = local(position=(0, 0, -20), yaw=math.pi / 2)
    flight = ScriptedFlight(autopilot, "airborne", **RESET).fly(10, here)
    assert flight.position == pytest.approx([-1, -2, 17], abs=0.05)
    assert flight.heading_deg == pytest.approx(-30, abs=0.1)
