"""When the binary flies and when it keeps still, and what it does with an operator's orders."""

import math

import pytest

from tests.unit.controller.scripted_fcu import (
    ARDUPILOT,
    GUIDED,
    HOVER,
    OFFBOARD,
    POSCTL,
    PX4,
    TAKEOFF,
    frame,
    goal,
    heartbeat,
    landed,
    mavlink,
    order,
    state,
)

GROUND, NORTH = (0, 0, 0), (20, 0, -10)
TAKE_OFF, LAND = mavlink.MAV_CMD_NAV_TAKEOFF, mavlink.MAV_CMD_NAV_LAND
SET_MODE, ARM = mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_CMD_COMPONENT_ARM_DISARM
PARKED = heartbeat(PX4, POSCTL, armed=False)
STILL = pytest.approx((0, 0, 0, HOVER), abs=0.01)


def orders_in(said):
    return [m.command for m in said["COMMAND_LONG"] if m.command in (SET_MODE, ARM)]


def texts_in(said):
    return " ".join(m.text for m in said["STATUSTEXT"])


@pytest.mark.parametrize(("mode", "armed"), [(OFFBOARD, False), (POSCTL, True), (OFFBOARD, True)])
def test_on_the_ground_it_sends_no_setpoint(launch, mode, armed):
    said = launch().said(
        heartbeat(PX4, mode, armed), landed(True), goal(NORTH), state(1000, GROUND)
    )
    assert not said["SET_ATTITUDE_TARGET"]


def test_it_holds_where_it_is_handed_the_vehicle_with_nothing_learnt_from_the_pilot(launch):
    fcu = launch()
    fcu.said(PARKED, goal(NORTH), state(1000, GROUND))
    fcu.send(heartbeat(PX4, POSCTL), landed(False))
    for step in range(1, 301):  # Thrust that it did not command lifts the vehicle ever faster.
        time_s = min(step, 250) / 100
        rising = (0, 0, -2 * time_s if step <= 250 else 0)
        fcu.tick(state(1000 + 10 * step, (0, 0, -(time_s**2)), rising))
    assert fcu.tick(heartbeat(PX4), state(4010, (0, 0, -6.25))).command == STILL
    assert "RVC-NMPC is flying" in fcu.output


def test_it_lets_go_in_the_tick_that_tells_of_the_pilot_and_forgets_an_old_goal(launch):
    fcu = launch()
    assert fcu.tick(heartbeat(PX4), goal(NORTH), state(1000)).rates[1] < -3
    for ms in range(1010, 3000, 10):
        assert fcu.tick(heartbeat(PX4, POSCTL), state(ms)).command == STILL
    assert fcu.tick(heartbeat(PX4), state(3000)).command == STILL
    assert fcu.tick(goal(NORTH), state(3010)).rates[1] < -3


def test_in_flight_it_asks_for_the_mode_twenty_times_a_second(launch):
    fcu = launch()
    fcu.send(heartbeat(PX4))
    asked = [m for ms in range(1000, 2000, 10) for m in fcu.said(state(ms))["COMMAND_LONG"]]
    assert sum((m.command, m.param1) == (mavlink.MAV_CMD_REQUEST_MESSAGE, 0) for m in asked) == 20


@pytest.mark.parametrize(
    ("settings", "frames", "reason"),
    [
        ((), [PARKED, goal(NORTH)], "flight.may_arm is false"),
        (("flight.may_arm=true",), [PARKED], "no fresh goal"),
        (("flight.may_arm=true",), [heartbeat(PX4, POSCTL), goal(NORTH)], "not disarmed"),
    ],
)
def test_it_says_why_it_will_not_take_off(launch, settings, frames, reason):
    fcu = launch(*settings)
    fcu.said(PARKED, state(1000, GROUND))
    said = fcu.said(*frames, order(TAKE_OFF), state(1010, GROUND))
    assert [m.result for m in said["COMMAND_ACK"]] == [mavlink.MAV_RESULT_TEMPORARILY_REJECTED]
    assert reason in texts_in(said)
    assert not orders_in(fcu.said(state(1020, GROUND)))


@pytest.fixture
def taking_off(launch):
    fcu = launch("flight.may_arm=true")
    fcu.said(PARKED, state(1000, GROUND))
    (ack,) = fcu.said(goal(NORTH), order(TAKE_OFF), state(1010, GROUND))["COMMAND_ACK"]
    assert ack.result == mavlink.MAV_RESULT_ACCEPTED
    assert orders_in(fcu.said(state(1020, GROUND))) == [SET_MODE]
    assert orders_in(fcu.said(heartbeat(PX4, TAKEOFF, armed=False), state(1600, GROUND))) == [ARM]
    return fcu


def test_it_stops_trying_to_arm_after_five_seconds(taking_off):
    asked_ms = [
        ms for ms in range(1700, 9000, 100) if orders_in(taking_off.said(state(ms, GROUND)))
    ]
    assert 5000 < max(asked_ms) <= 6010
    assert "would not arm" in taking_off.output


@pytest.mark.parametrize(("mode", "orders"), [(TAKEOFF, [SET_MODE]), (POSCTL, [])])
def test_it_asks_for_control_after_its_take_off_unless_the_pilot_has_switched(
    taking_off, mode, orders
):
    taking_off.said(heartbeat(PX4, TAKEOFF), landed(False), state(2200, (0, 0, -1)))
    said = taking_off.said(heartbeat(PX4, mode), goal(NORTH), state(3000, (0, 0, -2)))
    assert orders_in(said) == orders


def test_an_order_that_waited_for_a_silent_fcu_is_not_obeyed(launch):
    fcu = launch("flight.may_arm=true")
    fcu.said(PARKED, state(1000, GROUND))
    fcu.said(goal(NORTH), order(TAKE_OFF))
    (ack,) = fcu.said(state(30_000, GROUND))["COMMAND_ACK"]
    assert ack.result == mavlink.MAV_RESULT_TEMPORARILY_REJECTED


@pytest.mark.parametrize(("height_m", "orders"), [(2, [SET_MODE]), (6, [])])
def test_it_leaves_only_the_last_two_metres_of_a_landing_to_the_fcu(launch, height_m, orders):
    fcu, at = launch(), (0, 0, -height_m)
    fcu.said(heartbeat(PX4), state(1000, at))
    fcu.said(goal(GROUND), order(LAND), state(1010, at))
    assert orders_in(fcu.said(state(1020, at))) == orders


def turned(degrees):
    return (math.cos(math.radians(degrees) / 2), 0, 0, math.sin(math.radians(degrees) / 2))


@pytest.mark.parametrize("resets", [0, 1], ids=["unannounced", "announced"])
@pytest.mark.parametrize(
    "jump", [{"at": (0, 0, -13)}, {"at": (-4, 5, -10)}, {"at": (0.3, 0, -10)}, {"q": turned(-50)}]
)
def test_a_jump_of_the_estimate_changes_no_command(launch, jump, resets):
    jumping, steady = launch(), launch()
    for ms in range(1000, 1600, 10):
        near = goal((0.2, 0.1, -10))
        count = resets * (ms >= 1500)
        after = state(ms, **jump, resets=count) if ms >= 1500 else state(ms)
        expected = steady.tick(near, state(ms, resets=count)).command
        assert jumping.tick(near, after).command == pytest.approx(expected, abs=1e-3)
    assert "The estimate jumped" in jumping.output


@pytest.mark.parametrize("resets", [0, 1], ids=["unannounced", "announced"])
def test_a_jump_of_velocity_is_not_taken_for_a_gust(launch, resets):
    fcu = launch()
    for ms in range(1000, 1500, 10):
        fcu.tick(goal((0, 0, -10)), state(ms))
    after = state(1500, velocity=(0, 0, 1.5), resets=resets)
    fresh = launch().tick(goal((0, 0, -10)), after)
    assert fcu.tick(after).thrust == pytest.approx(fresh.thrust, rel=0.02)


def test_after_disarming_it_counts_as_the_fcu_does_again(launch):
    fcu, at = launch(), (5, 0, -10)
    fcu.tick(heartbeat(PX4), state(1000))
    fcu.tick(state(1010, at, resets=1))
    fcu.said(PARKED, state(1020, at, resets=1))
    fcu.said(heartbeat(PX4, POSCTL), landed(False), state(1030, at, resets=1))
    assert fcu.tick(heartbeat(PX4), goal(at), state(1040, at, resets=1)).command == STILL


def in_version_1(message):
    return bytes(message.pack(mavlink.MAVLink(None, 255, 0), force_mavlink1=True))


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (goal(NORTH, in_frame=mavlink.MAV_FRAME_BODY_NED), "frame 8 is not LOCAL_NED"),
        (goal(NORTH, mask=3527), "type_mask 3527 has no full position"),
        (goal(NORTH, mask=0), "Only the position of a goal is used"),
        (goal(NORTH, component=0), "send it to system 1, component 191"),
        (goal((math.inf, 0, 0)), "Goal ignored: it is "),
        (order(mavlink.MAV_CMD_DO_REPOSITION), "Command 192 ignored"),
        (frame(mavlink.MAVLink_mission_count_message(1, 191, 3), 255), "Message 44 ignored"),
        (in_version_1(mavlink.MAVLink_heartbeat_message(6, 8, 0, 0, 0, 3)), "MAVLink 1"),
        (heartbeat(PX4, system=7), "The FCU has system id 7, and --system-id is 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_it_does_not_take_gets_a_word_and_no_flood_of_them(launch, sent, words):
    fcu = launch()
    assert words in texts_in(fcu.said(sent))
    assert not fcu.said(sent, sent)["STATUSTEXT"]
    assert words in fcu.output


def test_a_ground_station_sees_its_health_in_a_sliver_of_a_telemetry_radio(launch):
    fcu, shown = launch(), []
    fcu.send(heartbeat(PX4))
    for ms in range(1000, 6000, 10):
        said = fcu.said(state(ms))
        assert not said["DEBUG_FLOAT_ARRAY"]
        shown += said["NAMED_VALUE_FLOAT"] + said["STATUSTEXT"]
    assert sum(len(message.get_msgbuf()) for message in shown) / 5 < 150
    values = {message.name: message.value for message in shown[-3:]}
    assert (values["RVC_PHASE"], values["RVC_HEARD"]) == (3, 0)
    assert values["RVC_MS"] > 0
    assert fcu.until("HEARTBEAT")[-1].system_status == mavlink.MAV_STATE_ACTIVE


@pytest.mark.parametrize(
    ("statuses", "height_m", "commands"),
    [
        (["ACTIVE"], 0.5, True),
        (["ACTIVE", "CRITICAL"], 0.5, True),
        (["CRITICAL"], 0, False),
        (["STANDBY"], 0, False),
        (["STANDBY", "ACTIVE"], 1, False),
        (["STANDBY", "ACTIVE"], 2, True),
    ],
)
def test_in_guided_it_neither_starts_a_take_off_nor_cuts_one_short(
    launch, statuses, height_m, commands
):
    fcu = launch()
    needed = {"GUID_OPTIONS": 8, "ATC_ANGLE_BOOST": 0, "ATC_ANG_RLL_P": 4.5, "ATC_ANG_PIT_P": 4.5}
    needed |= {"ATC_ANG_YAW_P": 4.5, "ATC_RAT_RLL_P": 0.05, "ATC_RAT_PIT_P": 0.05}
    needed |= dict.fromkeys(("ATC_ACCEL_R_MAX", "ATC_ACCEL_P_MAX", "ATC_ACCEL_Y_MAX"), 0)
    values = [
        mavlink.MAVLink_param_value_message(n.encode(), v, 9, 1, 0) for n, v in needed.items()
    ]
    for step, status in enumerate(statuses, 1):
        ms, down = 1000 * step, -height_m if step == len(statuses) else 0
        fields = (2, ARDUPILOT, 129, GUIDED, getattr(mavlink, f"MAV_STATE_{status}"), 3)
        said = fcu.said(
            *map(frame, (mavlink.MAVLink_heartbeat_message(*fields), *values)),
            goal(NORTH),
            frame(mavlink.MAVLink_local_position_ned_message(ms, 0, 0, down, 0, 0, 0)),
            frame(mavlink.MAVLink_attitude_quaternion_message(ms, 1, 0, 0, 0, 0, 0, 0)),
        )
    assert bool(said["SET_ATTITUDE_TARGET"]) == commands


def test_what_it_flew_while_its_fcu_rebooted_is_no_jump(launch):
    fcu, velocity = launch(), (10, 0, 0)
    for step in range(50):
        fcu.tick(state(100_000 + 10 * step, (step / 10, 0, -10), velocity))
    fcu.tick(state(10, (9, 0, -10), velocity))
    assert "jumped" not in fcu.output
