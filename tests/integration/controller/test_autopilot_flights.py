"""One binary against each simulated autopilot, in the ways that break companions."""

import math

import pytest

from benchmarks.hop import CASES, HOP
from hil.fcu.autopilots import AUTOPILOTS
from hil.fcu.model.parameters import Parameters
from hil.rig import Rig

PX4, ARDUPILOT = {"fcu.autopilot": "px4"}, {"fcu.autopilot": "ardupilot"}


@pytest.fixture(scope="module")
def generic(local):
    """Both vehicles start yawed, so that a velocity in the wrong frame shows."""
    flight = local.fly("crossing")
    assert all(uav.yaw_deg % 90 for uav in flight.record.info.scenario.uavs)
    return flight


def events(flight, kind):
    return [event for event in flight.record.info.events if event.kind == kind]


@pytest.mark.parametrize(
    ("autopilot", "quirks", "apart"),
    [
        (PX4, {"fcu.velocity_frame": "body-frd"}, 0.05),
        (PX4, {"fcu.thrust_curve": 0.7}, 0.4),
        (ARDUPILOT, {"fcu.guid_options": 8 | 64}, 0.0),
        (ARDUPILOT, {"fcu.thrust_curve": 1}, 0.4),
    ],
    ids=["px4-body-frd", "px4-curve", "ardupilot-options", "ardupilot-curve"],
)
def test_one_binary_flies_each_autopilot_whatever_its_quirks(
    local, generic, autopilot, quirks, apart
):
    """A thrust curve also bends the rate loop, so it makes a small difference."""
    plain, flight = (local.fly("crossing", set=autopilot | more) for more in ({}, quirks))
    plain.assert_passed()
    flight.assert_passed()
    assert flight.record.info.uavs[0].bundle == generic.record.info.uavs[0].bundle
    time_s = plain.measurements.flight_time_s
    assert time_s == pytest.approx(generic.measurements.flight_time_s, abs=0.5)
    assert flight.measurements.flight_time_s == pytest.approx(time_s, abs=apart)


@pytest.mark.parametrize(
    ("changes", "sees_the_target", "sees_the_gains", "tumbles"),
    [
        ({}, False, False, True),
        ({}, True, False, False),
        ({}, False, True, False),
        ({"fcu.parameters.INS_GYRO_FILTER": 75}, False, False, False),
        ({"fcu.stock": False}, False, False, False),
    ],
)
def test_stock_gains_and_the_attitude_target_make_the_a300_tumble(
    local, monkeypatch, changes, sees_the_target, sees_the_gains, tumbles
):
    """As on the firmware: see docs/autopilots.md. Seeing neither, it expects a plain rate loop."""
    if not sees_the_target:
        monkeypatch.delitem(AUTOPILOTS["ardupilot"].status_hz, "ATTITUDE_TARGET")
    if not sees_the_gains:
        read = Parameters.read
        monkeypatch.setattr(
            Parameters, "read", lambda p, name, i: b"" if "ATC_RAT" in name else read(p, name, i)
        )
    hop = HOP | CASES["Stock gains, no ATC_ACCEL limit"] | changes
    flights = [local.fly("crossing", seed=seed, set=hop) for seed in range(3)]
    longest_s = max(flight.measurements.flight_time_s or math.inf for flight in flights)
    assert longest_s > 6 if tumbles else longest_s < 4.5


def test_it_flies_the_slalom_on_ardupilot_although_the_motors_saturate(local):
    for seed in range(3):
        local.fly("slalom", seed=seed, set=ARDUPILOT).assert_passed()


def test_a_thrust_curve_that_the_controller_is_not_told_of_changes_the_flight(local, generic):
    flight = local.fly("crossing", set={"fcu.thrust_curve": 1, "controller.fcu.thrust_curve": 0})
    assert flight.measurements.flight_time_s != pytest.approx(
        generic.measurements.flight_time_s, abs=0.05
    )


@pytest.mark.parametrize("fcu", [PX4, ARDUPILOT], ids=["px4", "ardupilot"])
def test_it_asks_again_after_a_reboot_and_the_flight_repeats(local, fcu):
    first, second = (local.fly("crossing", set=fcu | {"fcu.reboot_at_s": 0.5}) for _ in range(2))
    first.assert_passed()
    assert [event.time_s for event in events(first, "reboot")] == [0.5, 0.5]
    assert first.measurements.min_separation_m == second.measurements.min_separation_m


@pytest.mark.parametrize(
    ("wrong", "parameter"),
    [({"fcu.guid_options": 7}, "GUID_OPTIONS"), ({"fcu.angle_boost": True}, "ATC_ANGLE_BOOST")],
    ids=["climb-rate", "angle-boost"],
)
def test_it_refuses_to_command_a_wrongly_configured_ardupilot(local, monkeypatch, wrong, parameter):
    monkeypatch.setattr("hil.fly.loop.lockstep.ANSWER_TIMEOUT_S", 1.0)
    flight = local.fly("crossing", set=ARDUPILOT | wrong)
    assert flight.outcome == "fail"
    assert [uav.commands.count for uav in flight.measurements.uavs] == [0, 0]
    assert parameter in events(flight, "statustext")[0].message
    assert parameter in flight.message


def test_a_controller_that_does_not_ask_ardupilot_for_its_state_fails(tmp_path):
    with Rig(controller="python-example", out=tmp_path) as rig:
        flight = rig.fly("crossing", set=ARDUPILOT | {"fcu.failsafe_s": 0.2})
    assert flight.outcome == "fail"
    assert "did not ask the FCU for its state" in flight.message
