"""One binary against each simulated autopilot, in the ways that break companions."""

import pytest

from hil.rig import Rig

PX4, ARDUPILOT = {"fcu.autopilot": "px4"}, {"fcu.autopilot": "ardupilot"}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with Rig(out=tmp_path_factory.mktemp("flights")) as rig:
        yield rig


@pytest.fixture(scope="module")
def generic(local):
    """Both vehicles start yawed, so that a velocity in the wrong frame shows."""
    flight = local.fly("crossing")
    assert all(uav.yaw_deg % 90 for uav in flight.record.info.scenario.uavs)
    return flight


def events(flight, kind):
    return [event for event in flight.record.info.events if event.kind == kind]


@pytest.mark.parametrize(
    "fcu",
    [
        PX4 | {"fcu.velocity_frame": "local-ned"},
        PX4 | {"fcu.velocity_frame": "body-frd"},
        PX4 | {"fcu.thrust_curve": 0.7},
        ARDUPILOT,
        ARDUPILOT | {"fcu.thrust_curve": 1, "fcu.guid_options": 8 | 64},
    ],
    ids=lambda fcu: "-".join(map(str, fcu.values())),
)
def test_the_autopilot_makes_no_difference_to_the_flight(local, generic, fcu):
    flight = local.fly("crossing", set=fcu)
    flight.assert_passed()
    assert flight.record.info.uavs[0].bundle == generic.record.info.uavs[0].bundle
    measured, expected = flight.measurements, generic.measurements
    assert measured.flight_time_s == pytest.approx(expected.flight_time_s, abs=0.05)
    assert measured.min_separation_m == pytest.approx(expected.min_separation_m, abs=0.05)


def test_a_thrust_curve_that_the_controller_is_not_told_of_does(local, generic):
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
    monkeypatch.setattr("hil.fly.lockstep.ANSWER_TIMEOUT_S", 1.0)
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
