"""The timing of a program with its own pace."""

import numpy as np
import pytest

from hil import Inconclusive
from tests.synthetic.drafts import Draft, named, with_outcome
from tests.synthetic.missions import Mission, status

KINDS = pytest.mark.parametrize("kind", ["local", "ssh"])
STALL = slice(100, 114)


@KINDS
def test_what_needs_an_echo_reads_as_not_measured(tmp_path, kind):
    flight = Mission(tmp_path, kind).judge()
    flight.assert_timing()
    for name in ("latency_p99", "missed_deadlines", "command_stamp"):
        assert (named(flight, name).value, named(flight, name).outcome) == (None, "advisory")
    (summary,) = flight.summary()["uavs"]
    assert (summary["rate_hz"], summary["cpu_share"]) == pytest.approx((50, 0.1))
    assert (summary["missed_deadlines"], summary["latency_us"]["max"]) == (None, None)
    with pytest.raises(AssertionError, match=r"50\.00 setpoints a second"):
        flight.assert_timing(rate_hz=100)


@KINDS
@pytest.mark.parametrize(
    ("cause", "outcome"), [(None, "fail"), ("rig_stall_us", "error"), ("queued_us", "error")]
)
def test_a_stall_is_the_programs_unless_the_host_held_it_up(tmp_path, kind, cause, outcome):
    mission = Mission(tmp_path, kind)
    if cause:
        mission.setpoints[cause][STALL.stop] = 280_000
    mission.setpoints = np.delete(mission.setpoints, STALL)
    gap = named(mission.judge(), "setpoint_gap")
    assert (gap.outcome, gap.value, gap.time_s) == (
        outcome,
        pytest.approx(300),
        pytest.approx(4.98),
    )


def test_ignored_setpoints_do_not_fill_a_gap(tmp_path):
    mission = Mission(tmp_path)
    mission.setpoints["spell"][STALL] = 0
    assert with_outcome(mission.judge(), "fail") == {"setpoint_gap"}


def test_the_time_between_two_spells_in_control_is_no_gap(tmp_path):
    mission = Mission(tmp_path)
    mission.setpoints["spell"][STALL.stop :] = 2
    mission.setpoints = np.delete(mission.setpoints, STALL)
    assert mission.judge().outcome == "pass"


@pytest.mark.parametrize(
    ("kind", "stretch", "outcome"),
    [
        ("ssh", 1.005, "pass"),
        ("ssh", 1.03, "fail"),
        ("local", 1.03, "pass"),
        ("local", 1.2, "fail"),
    ],
)
def test_the_rate_is_held_to_the_one_that_it_declares(tmp_path, kind, stretch, outcome):
    mission = Mission(tmp_path, kind)
    mission.setpoints["time_s"] *= stretch
    assert named(mission.judge(), "setpoint_rate").outcome == outcome


@pytest.mark.parametrize(("kind", "outcome"), [("ssh", "fail"), ("local", "advisory")])
def test_jitter_binds_on_a_real_board(tmp_path, kind, outcome):
    mission = Mission(tmp_path, kind)
    mission.setpoints["time_s"][5::10] += 0.009
    jitter = named(mission.judge(), "setpoint_jitter")
    assert (jitter.outcome, jitter.value, jitter.limit) == (outcome, pytest.approx(9), 6)


@KINDS
def test_a_busy_spell_is_not_hidden_by_a_quiet_flight(tmp_path, kind):
    mission = Mission(tmp_path, kind)
    mission.cpu["used_s"] = np.interp(mission.cpu["clock_s"], [5, 10], [0, 4])
    share = named(mission.judge(), "cpu_share")
    assert (share.outcome, share.value) == ("fail", pytest.approx(80))


def test_silence_after_the_last_setpoint_of_a_spell_is_no_gap_and_is_named(tmp_path):
    mission = Mission(tmp_path)
    assert "stayed in control" not in str(mission.judge().checks)
    mission.setpoints = mission.setpoints[:-100]
    flight = mission.judge()
    assert flight.outcome == "pass"
    assert "uav 1 stayed in control for 2.0 s" in named(flight, "not_exercised").detail


@pytest.mark.parametrize(
    ("setpoints", "ends_the_spell", "changes", "failed"),
    [
        (551, False, {}, {"setpoints_stopped"}),
        (551, True, {}, set()),
        (551, False, {"uav.1.goal": [6, 0, 2]}, set()),
        (1, False, {}, set()),
    ],
)
def test_a_stream_that_stops_for_good_is_a_hang_unless_the_mission_is_seen_to_be_over(
    tmp_path, setpoints, ends_the_spell, changes, failed
):
    mission = Mission(tmp_path, end="hover", **changes)
    mission.heights([1, 3], [0, 2])
    mission.setpoints = mission.setpoints[:setpoints]
    mission.change_uav(statuses=(*mission.statuses[:3], *[status(14, "LOITER")] * ends_the_spell))
    assert with_outcome(mission.judge(), "fail") == failed


def test_a_program_that_only_gives_commands_passes_and_is_not_timed(tmp_path):
    mission = Mission(tmp_path)
    mission.setpoints = mission.setpoints[:0]
    flight = mission.judge()
    assert (flight.outcome, named(flight, "setpoint_rate").value) == ("pass", None)
    assert "rate_hz was not tested" in named(flight, "not_exercised").detail
    with pytest.raises(Inconclusive, match="never sent two setpoints"):
        flight.assert_timing()


@pytest.mark.parametrize("clock", ["lockstep", "realtime"])
@pytest.mark.parametrize(("silent_until", "outcome"), [(200, "pass"), (220, "fail")])
def test_a_controller_that_answers_states_owes_none_while_the_pilot_flies(
    tmp_path, clock, silent_until, outcome
):
    draft = Draft(tmp_path, "ssh", clock)
    draft.unanswered(slice(100, silent_until))
    spells = (
        status(0, flown_by="program"),
        status(1, flown_by="pilot"),
        status(2, flown_by="program"),
    )
    first, second = draft.info.uavs
    draft.change(uavs=(first.model_copy(update={"statuses": spells}), second))
    assert named(draft.judge(), "rate", "one").outcome == outcome
