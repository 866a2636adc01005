import numpy as np
import pytest

from hil.checks import Inconclusive
from hil.errors import InputError
from hil.record import BoardInfo, Event, Fault
from hil.record.board_facts import Throttled
from tests.synthetic.drafts import HOLD_TICKS, Draft, facts, named, with_outcome


def slow(draft):
    draft.ticks["latency_us"] = 9000


def stalls_once(draft):
    draft.stall(at=100, ticks=4)


def at_90_hz(draft):
    draft.unanswered(slice(5, None, 10))


def uneven(draft):
    draft.ticks["latency_us"][::20] = 4000


FAULTS = [
    (slow, {"latency_p99"}),
    (stalls_once, {"missed_in_a_row"}),
    (at_90_hz, {"rate", "missed_deadlines"}),
    (uneven, {"jitter_p99"}),
]


@pytest.fixture
def timed(tmp_path):
    return Draft(tmp_path, "ssh", "realtime", seconds=10)


def rig_pauses(draft, at, ticks):
    """The rig is deaf to one answer, then sends the states that it owes all at once."""
    draft.stall(at, ticks)
    draft.ticks["rig_stall_us"][at] = ticks * 10_000 - 1000
    draft.ticks["lateness_us"][at + 1 : at + ticks] = 10_000 * np.arange(ticks - 1, 0, -1)
    draft.ticks["sent_s"][at + 1 : at + ticks] = draft.ticks["sent_s"][at + ticks]


@pytest.mark.parametrize(("fault", "checks"), FAULTS)
def test_the_wall_clock_binds_on_an_ssh_board(timed, fault, checks):
    timed.judge().assert_timing(rate_hz=100)
    fault(timed)
    flight = timed.judge()
    assert with_outcome(flight, "fail") == checks
    with pytest.raises(AssertionError, match="uav 1"):
        flight.assert_timing(rate_hz=100)


@pytest.mark.parametrize(("fault", "checks"), FAULTS)
def test_a_late_rig_does_not_excuse_a_fault_elsewhere_in_the_flight(timed, fault, checks):
    fault(timed)
    rig_pauses(timed, at=600, ticks=6)
    assert with_outcome(timed.judge(), "fail") == checks


@pytest.mark.parametrize(("fault", "checks"), FAULTS)
def test_the_wall_clock_is_advisory_on_a_local_board(tmp_path, fault, checks):
    draft = Draft(tmp_path, "local", "realtime", seconds=10)
    fault(draft)
    flight = draft.judge()
    assert flight.outcome == "pass"
    assert all(named(flight, name, "one").margin < 0 for name in checks)


def test_a_stand_in_that_falls_short_of_an_asserted_rate_is_inconclusive(tmp_path):
    draft = Draft(tmp_path, "local", "realtime")
    at_90_hz(draft)
    with pytest.raises(Inconclusive, match=r"90\.\d\d commands a second"):
        draft.judge().assert_timing(rate_hz=100)


@pytest.mark.parametrize("kind", ["ssh", "local"])
def test_no_board_shows_a_rate_beyond_the_rigs(tmp_path, kind):
    with pytest.raises(AssertionError, match=r"limit 198\.00 Hz"):
        Draft(tmp_path, kind, "realtime").judge().assert_timing(rate_hz=200)


def test_a_loose_budget_does_not_loosen_the_asserted_rate(tmp_path):
    loose = {"timing.min_rate_hz": 50, "timing.missed_fraction": 0.5}
    draft = Draft(tmp_path, "ssh", "realtime", changes=loose)
    at_90_hz(draft)
    draft.judge().assert_timing(rate_hz=90)
    with pytest.raises(AssertionError):
        draft.judge().assert_timing(rate_hz=100)


def test_lockstep_cannot_time_an_ssh_board(tmp_path):
    with pytest.raises(InputError, match="realtime"):
        Draft(tmp_path, "ssh").judge().assert_timing()


def test_misses_that_the_rig_may_have_caused_are_an_error(timed):
    rig_pauses(timed, at=100, ticks=12)
    flight = timed.judge()
    assert (flight.outcome, with_outcome(flight, "fail")) == ("error", set())
    with pytest.raises(Inconclusive, match="the rig fell behind"):
        flight.assert_timing()


@pytest.mark.parametrize(("deaf_us", "outcome"), [(2100, "fail"), (25_000, "error")])
def test_a_stall_is_excused_only_by_a_pause_long_enough_to_explain_it(timed, deaf_us, outcome):
    timed.stall(at=100, ticks=4)
    timed.ticks["rig_stall_us"][100] = deaf_us
    assert named(timed.judge(), "missed_in_a_row", "one").outcome == outcome


def test_lateness_that_changes_no_result_is_only_shown(timed):
    timed.ticks["lateness_us"][100] = 5000
    flight = timed.judge()
    assert (flight.outcome, named(flight, "rig_lateness").value) == ("pass", 5)


@pytest.mark.parametrize("lateness_us", [300_000, np.nan])
def test_a_flight_that_may_not_have_been_in_real_time_is_an_error(tmp_path, lateness_us):
    draft = Draft(tmp_path, "local", "realtime")
    for ticks in draft.all_ticks:
        ticks["lateness_us"], ticks["rig_stall_us"] = lateness_us, np.nan
    assert with_outcome(draft.judge(), "error") == {"rig_lateness"}


@pytest.mark.parametrize(
    ("at", "ticks", "outcome"), [(100, 8, "error"), (100, 2, "fail"), (200, 8, "fail")]
)
def test_a_collision_is_excused_only_by_a_long_pause_before_it(timed, at, ticks, outcome):
    timed.position[150, 1, 1] = 0.1
    rig_pauses(timed, at, ticks)
    assert named(timed.judge(), "min_separation").outcome == outcome


@pytest.mark.parametrize(("kind", "outcome"), [("local", "error"), ("ssh", "fail")])
def test_a_collision_after_a_stall_is_in_doubt_only_on_the_rigs_own_host(tmp_path, kind, outcome):
    draft = Draft(tmp_path, kind, "realtime")
    draft.position[150, 1, 1] = 0.1
    draft.stall(at=100, ticks=8)
    assert named(draft.judge(), "min_separation").outcome == outcome


def test_what_follows_the_loss_of_a_board_is_not_the_controllers_fault(timed):
    timed.unanswered(slice(100, None))
    timed.position[300:, 0, 2] = 0
    timed.change(faults=(Fault(kind="board", message="it rebooted"),))
    assert timed.judge().outcome == "error"


def test_a_throttled_board_is_reported_as_such_and_not_as_a_slow_build(timed):
    before = facts("one", "ssh")
    after = before.model_copy(update={"throttled": Throttled(events=3)})
    timed.change(boards={"one": BoardInfo(before=before, after=after)})
    assert with_outcome(timed.judge(), "error") == {"throttling"}
    slow(timed)
    flight = timed.judge()
    assert flight.outcome == "error"
    assert "3 thermal events" in flight.message


@pytest.mark.parametrize(("worst_us", "outcome"), [(7000, "pass"), (9000, "fail")])
def test_a_short_flight_is_held_to_its_worst_tick(tmp_path, worst_us, outcome):
    hover = [{"start": [0, 0, 10], "goal": [0, 0, 10]}]
    draft = Draft(tmp_path, "ssh", "realtime", seconds=0.5, changes={"uav": hover})
    draft.ticks["latency_us"][20] = worst_us
    check = named(draft.judge(), "latency_p99")
    assert (check.outcome, check.value) == (outcome, worst_us / 1000)
    assert "stands in for p99" in check.detail


def test_a_controller_that_never_asks_for_100_hz_fails_in_lockstep_too(tmp_path):
    draft = Draft(tmp_path)
    draft.all_ticks[0] = draft.all_ticks[0][::3].copy()
    assert with_outcome(draft.judge(), "fail") == {"rate"}


@pytest.mark.parametrize(("gap", "outcome"), [(100, "pass"), (200, "fail")])
def test_a_controller_has_a_moment_to_recover_from_an_fcu_reboot(tmp_path, gap, outcome):
    draft = Draft(tmp_path, "ssh", "realtime", changes={"fcu.reboot_at_s": 1})
    draft.unanswered(slice(100, 100 + gap))
    draft.change(events=(Event(kind="reboot", message="it rebooted", uav=1, time_s=1),))
    assert draft.judge().outcome == outcome


@pytest.mark.parametrize(
    ("ticks", "count", "failed"),
    [(slice(None), 2.1e6, {"instructions_p50"}), (100, 5.1e6, {"instructions_max"})],
)
def test_instructions_bind_on_an_emulated_board_and_time_is_not_shown(
    tmp_path, ticks, count, failed
):
    draft = Draft(tmp_path, "emulated")
    draft.ticks["instructions"][ticks] = count
    draft.ticks["latency_us"] = 50_000
    flight = draft.judge()
    assert with_outcome(flight, "fail") == failed
    assert "ms" not in {check.unit for check in flight.checks if check.board == "one"}


@pytest.mark.parametrize(("kind", "field"), [("emulated", "instructions"), ("local", "cpu_us")])
@pytest.mark.parametrize(("ticks", "value"), [(slice(None), 0), (slice(100, None), np.nan)])
def test_a_counter_that_measured_nothing_never_passes(tmp_path, kind, field, ticks, value):
    draft = Draft(tmp_path, kind)
    draft.ticks[field][ticks] = value
    assert draft.judge().outcome == "error"


@pytest.mark.parametrize(
    ("cpu_us", "failed"), [(4100, {"cpu_p99"}), (11e3, {"cpu_p99", "cpu_max"})]
)
def test_cpu_time_binds_on_a_local_board(tmp_path, cpu_us, failed):
    draft = Draft(tmp_path)
    draft.ticks["cpu_us"][100:110] = cpu_us
    assert with_outcome(draft.judge(), "fail") == failed


def tried_twice(folder, clock, *tries):
    """Each try maps (uav, tick) to the CPU time of a long tick, in ms."""
    spoiled = ()
    for long_ticks in tries:
        draft = Draft(folder, clock=clock)
        for (uav, tick), cpu_ms in long_ticks.items():
            draft.all_ticks[uav - 1]["cpu_us"][HOLD_TICKS + tick] = 1000 * cpu_ms
        draft.change(spoiled_attempts=spoiled)
        flight = draft.judge()
        assert spoiled or with_outcome(flight, "error") == {"cpu_max"}
        spoiled = (flight.record.folder.name,)
    return flight


@pytest.mark.parametrize(
    ("clock", "again", "outcome"),
    [
        ("lockstep", {}, "pass"),
        ("lockstep", {(1, 100): 40}, "fail"),
        ("lockstep", {(1, 101): 40}, "fail"),
        ("lockstep", {(1, 103): 40}, "error"),
        ("lockstep", {(2, 100): 40}, "error"),
        ("realtime", {(1, 108): 40}, "fail"),
        ("realtime", {(1, 300): 40}, "error"),
    ],
)
def test_one_long_tick_fails_only_if_it_comes_again_alike(tmp_path, clock, again, outcome):
    assert tried_twice(tmp_path, clock, {(1, 100): 40}, again).outcome == outcome


def test_longer_pauses_of_the_host_do_not_hide_a_long_tick_that_comes_again(tmp_path):
    slow = {(1, 100): 15}
    flight = tried_twice(tmp_path, "lockstep", slow | {(1, 30): 90}, slow | {(1, 250): 90})
    check = named(flight, "cpu_max", "one")
    assert (check.outcome, check.time_s) == ("fail", 1.0)


def test_one_long_tick_in_many_thousands_is_shown_and_no_more(tmp_path):
    draft = Draft(tmp_path, seconds=120, changes={"duration_s": 120})
    draft.ticks["cpu_us"][100] = 40_000
    flight = draft.judge()
    assert (flight.outcome, named(flight, "cpu_max", "one").outcome) == ("pass", "advisory")


def test_cpu_time_that_runs_past_later_states_is_one_ticks(tmp_path):
    draft = Draft(tmp_path, "local", "realtime")
    draft.stall(at=100, ticks=4)
    draft.ticks["cpu_us"][100:104] = 9900
    assert named(draft.judge(), "cpu_max", "one").value == pytest.approx(39.85)


@pytest.mark.parametrize(("end_kb", "outcome"), [(2256, "pass"), (2300, "fail")])
def test_memory_may_not_grow(timed, end_kb, outcome):
    timed.ticks["memory_kb"][-1] = end_kb
    assert timed.judge().outcome == outcome
