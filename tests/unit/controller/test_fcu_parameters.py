"""What the binary asks the FCU, and what it makes of the answers."""

import math

import pytest
from pymavlink.dialects.v20 import common as mavlink

from tests.unit.controller.scripted_fcu import ARDUPILOT, frame, goal, heartbeat, neighbour, state

NEEDED = {"ATC_ANGLE_BOOST": 0, "GUID_OPTIONS": 8}
GENERIC, PX4 = 0, 12


def answers(**values):
    messages = (
        mavlink.MAVLink_param_value_message(n.encode(), v, 9, 1, 0) for n, v in values.items()
    )
    return map(frame, messages)


def ardupilot_state(ms):
    attitude = mavlink.MAVLink_attitude_quaternion_message(ms, 1, 0, 0, 0, 0, 0, 0)
    return neighbour(1, ms, (0, 0, -10)), frame(attitude)


def asked(said):
    return {request.param_id for request in said["PARAM_REQUEST_READ"]}


def keep_waiting(fcu, *replies):
    """Gives what it tells a ground station in 15 s, and whether it then commands."""
    fcu.said(heartbeat(ARDUPILOT))
    texts = [status.text for status in fcu.said(*replies)["STATUSTEXT"]]
    for ms in range(1000, 16000, 200):
        said = fcu.said(heartbeat(ARDUPILOT), *ardupilot_state(ms))
        texts += [status.text for status in said["STATUSTEXT"]]
    return texts, bool(said["SET_ATTITUDE_TARGET"])


@pytest.mark.parametrize("silent", NEEDED)
@pytest.mark.parametrize("as_nan", [False, True])
def test_it_names_a_needed_parameter_that_never_answers_and_does_not_command(
    launch, silent, as_nan
):
    fcu = launch()
    given = {name: value for name, value in NEEDED.items() if name != silent}
    texts, commands = keep_waiting(fcu, *answers(**given, **({silent: math.nan} if as_nan else {})))
    assert not commands
    assert sum(f"no answer to {silent}" in text for text in texts) == 1


@pytest.mark.parametrize(
    ("name", "value"), [("ATC_ACCEL_R_MAX", 10_000), ("ATC_ACC_P_MAX", 100), ("ATC_RAT_PIT_P", 0)]
)
def test_it_refuses_a_value_that_it_cannot_fly_with_until_that_is_changed(launch, name, value):
    fcu = launch()
    texts, commands = keep_waiting(fcu, *answers(**{name: value}, **NEEDED))
    assert not commands
    assert any(text.startswith("Refusing") and name in text for text in texts)
    assert fcu.tick(*answers(**{name: 10 * value or 0.1}), *ardupilot_state(16000)).is_within_limits


def test_it_says_when_it_assumes_the_stock_limit_on_angular_acceleration(launch):
    fcu = launch()
    texts, commands = keep_waiting(fcu, *answers(**NEEDED))
    assert commands
    assert "No answer to ATC_ACCEL_R_MAX: assuming stock." in texts


def test_it_asks_for_the_later_name_only_when_the_earlier_goes_unanswered(launch):
    fcu = launch()
    assert "ATC_ACC_R_MAX" not in asked(fcu.said(heartbeat(ARDUPILOT)))
    said = fcu.said(*answers(ATC_ACCEL_R_MAX=0, ATC_ACCEL_P_MAX=math.nan, **NEEDED))
    assert asked(said) == {"ATC_ACC_P_MAX", "ATC_ACC_Y_MAX"}


@pytest.mark.parametrize(
    ("limit", "degps2"),
    [({}, 1100), ({"ATC_ACCEL_P_MAX": 50_000}, 500), ({"ATC_ACC_P_MAX": 700}, 700)],
)
def test_its_rates_change_no_faster_than_ardupilot_allows(launch, limit, degps2):
    fcu = launch()
    fcu.send(heartbeat(ARDUPILOT), *answers(**limit, **NEEDED))
    pitch_radps = fcu.tick(goal((20, 0, -10)), *ardupilot_state(1000)).rates[1]
    assert 0.7 < -pitch_radps / math.radians(degps2 * 0.01) <= 1


def test_px4_is_commanded_before_it_answers_and_its_gains_then_count(launch):
    def first_rates(**values):
        return (
            launch()
            .tick(heartbeat(PX4), *answers(**values), goal((0.2, 0, -10)), state(1000))
            .rates
        )

    stock = first_rates(MC_PITCHRATE_P=0.15)
    assert first_rates(MC_PITCHRATE_P=0.075, MC_PITCHRATE_K=2) == stock != first_rates()


def test_a_generic_autopilot_is_asked_for_no_parameter(launch):
    assert not asked(launch().said(heartbeat(GENERIC)))
