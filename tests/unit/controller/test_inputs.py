"""What the binary does with good, late, broken and hostile messages."""

import math
import random

import pytest

from tests.unit.controller.scripted_fcu import (
    HOVER,
    frame,
    goal,
    heartbeat,
    mavlink,
    neighbour,
    state,
)

NORTH = (20, 0, -10)
OK, SOLVER_FAILED, BAD_STATE = 0, 1, 2


def settled(fcu, from_ms=1000):
    return [fcu.tick(state(ms)) for ms in range(from_ms, from_ms + 300, 10)][-1]


def test_with_no_goal_it_hovers_and_reports_its_stages(launch):
    answer = settled(launch())
    assert answer.stamp_ms == 1290
    assert answer.command == pytest.approx((0, 0, 0, HOVER), abs=0.005)
    compute_us, *stages_us = answer.telemetry[:4]
    assert min(stages_us) > 0
    assert compute_us >= sum(stages_us)


@pytest.mark.parametrize(
    ("towards", "yaw_deg", "axis", "sign"),
    [(NORTH, 0, 1, -1), ((0, 20, -10), 0, 0, 1), (NORTH, 90, 0, -1), (NORTH, 180, 1, 1)],
)
def test_it_tilts_towards_the_goal_at_any_heading(launch, towards, yaw_deg, axis, sign):
    half = math.radians(yaw_deg) / 2
    q = (math.cos(half), 0, 0, math.sin(half))
    rates = launch().tick(goal(towards), state(1000, q=q)).rates
    assert sign * rates[axis] > 3
    assert abs(rates[1 - axis]) + abs(rates[2]) < 0.3


@pytest.mark.parametrize("roll_deg", [135, 175, -175])
@pytest.mark.parametrize("radius_m", [0.6, 4.5])
def test_falling_upside_down_it_rolls_upright_with_enough_thrust(launch, roll_deg, radius_m):
    fcu = launch(f"avoidance.radius_m={radius_m}", "obstacle.1=plane,0,0,0,0,0,1")
    half = math.radians(roll_deg) / 2
    rolled = (math.cos(half), math.sin(half), 0, 0)
    for ms in range(1000, 1100, 10):
        answer = fcu.tick(goal((0, 0, -10)), state(ms, (0, 0, -6), (0, 0, 11), rolled))
    assert answer.rates[0] * math.copysign(1, roll_deg) < -3
    assert answer.thrust > 0.45 * HOVER


def test_q_and_minus_q_are_one_attitude(launch):
    steady, flipping = launch(), launch()
    for step in range(10):
        q = ((-1) ** step, 0, 0, 0)
        expected = steady.tick(goal(NORTH), state(1000 + 10 * step)).command
        assert flipping.tick(goal(NORTH), state(1000 + 10 * step, q=q)).command == expected


@pytest.mark.parametrize("ignored", [goal(NORTH, component=1), goal((math.nan, 0, -10))])
def test_a_goal_for_the_fcu_or_not_finite_is_ignored(launch, ignored):
    assert launch().tick(ignored, state(1000)).rates == pytest.approx((0, 0, 0), abs=0.01)


def test_of_several_waiting_states_only_the_newest_is_answered(launch):
    fcu = launch()
    assert fcu.tick(state(1000), state(1020), state(1010)).stamp_ms == 1020
    assert fcu.tick(state(1030)).stamp_ms == 1030


@pytest.mark.parametrize("late_ms", [1010, 1000])
def test_a_repeated_or_overtaken_state_gets_the_standing_command(launch, late_ms):
    fcu = launch()
    standing = fcu.tick(goal(NORTH), state(1010))
    again = fcu.tick(state(late_ms, at=(5, 5, -5)))
    assert (again.stamp_ms, again.command) == (1010, standing.command)


@pytest.mark.parametrize(
    "broken",
    [
        {"at": (math.nan, 0, 0)},
        {"velocity": (0, math.inf, 0)},
        {"at": (0, 0, 1e30)},
        {"q": (0, 0, 0, 0)},
        {"rates": (0, math.nan, 0)},
        {"child": 20},
    ],
)
def test_a_broken_state_is_flagged_and_flown_through(launch, broken):
    fcu = launch()
    assert fcu.tick(state(990, **broken)).command == pytest.approx((0, 0, 0, HOVER))
    settled(fcu)
    for ms in range(1300, 2800, 10):  # past the end of dead reckoning
        answer = fcu.tick(state(ms, **broken))
        assert answer.status == BAD_STATE
        assert answer.command == pytest.approx((0, 0, 0, HOVER), abs=0.01)
    assert fcu.tick(state(2800)).status == OK


def test_a_solver_failure_is_counted_and_does_not_last(launch):
    fcu = launch()
    spinning = [fcu.tick(state(ms, rates=(0, 0, 90))) for ms in range(1000, 1100, 10)]
    assert SOLVER_FAILED in {answer.status for answer in spinning}
    assert all(answer.is_within_limits for answer in spinning)
    assert "solver failure 1 " in fcu.output
    recovered = [fcu.tick(state(ms)) for ms in range(1100, 2100, 10)]
    # No real spin stops dead, so the estimate of the rotors takes a few lags to follow.
    assert {answer.status for answer in recovered[25:]} == {OK}
    assert recovered[-1].thrust == pytest.approx(HOVER, rel=0.15)


def wild_inputs(seed):
    draw = random.Random(seed)

    def vector(size):
        return [draw.uniform(-size, size) for _ in range(3)]

    for ms in range(1000, 4000, 10):
        q = [draw.gauss(0, 1) for _ in range(4)]
        q = [part / math.hypot(*q) for part in q]
        others = [neighbour(draw.randint(2, 40), ms - 20, vector(4), vector(30)) for _ in range(8)]
        yield goal(vector(100)), *others, state(ms, vector(4), vector(40), q, vector(8))


def test_wild_inputs_give_bounded_work_and_the_same_commands_within_limits(launch):
    first, second = launch("nmpc.max_iterations=6"), launch("nmpc.max_iterations=6")
    iterations = set()
    for inputs in wild_inputs(seed=1):
        answer = first.tick(*inputs)
        assert answer.is_within_limits
        assert answer.command == second.tick(*inputs).command
        iterations.add(answer.iterations)
    assert max(iterations) == 6


def test_noise_and_split_frames_cost_no_good_frame(launch):
    clean, noisy, draw = launch(), launch(), random.Random(2)
    false_start = bytes([0xFD, 255, 0, 0, 0, 1, 1, 32, 0, 0])
    for ms in range(1000, 2000, 10):
        frames = [goal(NORTH), neighbour(2, ms, (3, 0, -10)), state(ms)]
        noise = [draw.randbytes(30), false_start, state(ms + 5000)[:-1]]
        stream = b"".join(draw.choice(noise) + each for each in frames)
        cut = draw.randrange(1, len(stream))
        noisy.send(stream[:cut])
        assert noisy.tick(stream[cut:]).command == clean.tick(*frames).command


def test_neighbours_are_not_forgotten_in_flight(launch):
    fcu = launch()
    crowd = [neighbour(system, 1000, (system, 50, -10)) for system in range(2, 256)]
    assert fcu.tick(neighbour(8, 990, (math.nan, 0, 0)), state(990)).neighbours == 0
    assert fcu.tick(*crowd, state(1000)).neighbours == 254
    assert fcu.tick(state(12000)).neighbours == 254


def test_the_one_threat_in_a_crowd_gets_a_slot(launch):
    crowd = [neighbour(system, 1000, (system, 50, -10)) for system in range(2, 255)]
    threat = neighbour(255, 1000, (4, 0, -10), (-10, 0, 0))
    assert launch().tick(*crowd, state(1000)).active == 0
    assert launch().tick(*crowd, threat, state(1000)).rates[0] > 1


@pytest.mark.parametrize("their_ms", [100_000, 20, 4_000_000_000])
def test_a_neighbour_on_another_clock_is_still_avoided(launch, their_ms):
    threat = neighbour(2, their_ms, (4, 0, -10), (-10, 0, 0))
    assert launch().tick(threat, state(100_000)).rates[0] > 1


def test_an_old_report_is_carried_forward_to_now(launch):
    def dodge(stamp_ms):
        threat = neighbour(2, stamp_ms, (24, 0, -10), (-20, 0, 0))
        return launch().tick(threat, state(100_000)).rates[0]

    assert abs(dodge(100_000)) < 0.1
    assert dodge(99_300) > 1


@pytest.mark.parametrize(("common_view", "dodges"), [("true", True), ("false", False)])
def test_the_common_view_pairs_a_report_with_the_own_state_of_its_time(launch, common_view, dodges):
    fcu = launch(f"avoidance.common_view={common_view}", "avoidance.lead_gain=0")
    fcu.tick(state(1000, at=(0, 3, -10)))  # where it was when the neighbour spoke
    for ms in range(1010, 1300, 10):
        fcu.tick(goal((0, -3, -10)), state(ms, at=(0, -3, -10)))
    answer = fcu.tick(neighbour(2, 1000, (7, 3, -10), (-10, 0, 0)), state(1300, at=(0, -3, -10)))
    assert (answer.active > 0) == dodges


@pytest.mark.parametrize(("northward_mps", "matters"), [(-1, False), (1, True)])
def test_time_validity_ends_only_a_constraint_whose_closest_approach_is_over(
    launch, northward_mps, matters
):
    other = neighbour(2, 1000, (2.5, 0, -10), (northward_mps, 0, 0))
    with_it, without = (
        launch(f"avoidance.time_validity={switch}").tick(goal(NORTH), other, state(1000)).command
        for switch in ("true", "false")
    )
    assert (with_it != without) == matters


def test_it_answers_timesync_requests_after_the_command_and_not_replies(launch):
    messages = (mavlink.MAVLink_timesync_message(*stamps) for stamps in ((5, 111), (0, 222)))
    fcu = launch()
    assert not fcu.tick(*map(frame, messages), state(1000)).of_type("TIMESYNC")
    (reply,) = fcu.until("TIMESYNC")
    assert reply.ts1 == 222
    assert reply.tc1 != 0


def test_it_asks_for_100_hz_whenever_the_stream_is_slow(launch):
    def requests(*frames):
        asked = fcu.tick(*frames).of_type("COMMAND_LONG")
        return [(m.param1, m.param2) for m in asked if m.command != mavlink.MAV_CMD_REQUEST_MESSAGE]

    fcu, odometry = launch(), [(mavlink.MAVLINK_MSG_ID_ODOMETRY, 10_000)]
    assert requests(heartbeat(mavlink.MAV_AUTOPILOT_PX4), state(100_000)) == odometry
    assert requests(state(100_010)) == []
    assert requests(state(100_043)) == odometry
    assert requests(state(100_076)) == []  # it gives the first request time to act
    assert requests(state(10)) == odometry


def test_when_states_stop_it_can_be_set_to_stop_turning(launch):
    fcu = launch("fcu.silence_ms=50")
    assert abs(fcu.tick(goal(NORTH), state(1000)).rates[1]) > 3
    last = fcu.until("SET_ATTITUDE_TARGET")[-1]
    assert (last.body_pitch_rate, last.thrust) == pytest.approx((0, HOVER))
