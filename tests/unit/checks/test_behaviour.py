import json

import numpy as np
import pytest

from hil.checks import Inconclusive, judge
from hil.checks.worst_cases import worst_cases
from hil.errors import InputError
from hil.record import Check, Event, Fault, Record, layout
from tests.synthetic.drafts import Draft, named, with_outcome


@pytest.fixture
def draft(tmp_path):
    return Draft(tmp_path)


def test_a_faultless_flight_passes(draft):
    flight = draft.judge()
    flight.assert_passed()
    assert (flight.outcome, flight.message) == ("pass", "")
    summary = json.loads(json.dumps(flight.summary(), allow_nan=False))
    assert summary["min_separation_m"] == 4
    assert summary["uavs"][0]["compute_us"] == {
        "count": 401,
        "p50": 200,
        "p99": 200,
        "p999": None,
        "max": 200,
    }


def test_a_near_miss_names_the_pair_the_moment_and_the_command(draft):
    draft.position[142, 1, 1] = 0.49
    with pytest.raises(AssertionError) as raised:
        draft.judge().assert_collision_free()
    assert str(raised.value) == (
        "uav 1 and uav 2 passed 0.49 m apart at 1.42 s (limit 0.50 m)\n"
        "Fly it again: hil fly drafted"
    )


def test_touching_the_ground_is_a_crash(draft):
    draft.position[150:, 1] = (7, 4, 0)
    with pytest.raises(AssertionError, match=r"uav 2 hit the ground at 1\.50 s"):
        draft.judge().assert_collision_free()


@pytest.mark.parametrize(
    "obstacle",
    [
        {"kind": "sphere", "at": [5, 0, 11.2], "radius_m": 1},
        {"kind": "cylinder", "at": [5, -1.2, 0], "radius_m": 1},
        {"kind": "plane", "at": [0, 0, 9.3], "normal": [0, 0, 5]},
    ],
)
def test_an_obstacle_must_be_cleared(tmp_path, obstacle):
    draft = Draft(tmp_path, changes={"obstacle": [obstacle], "vehicle.arm_m": 0.1})
    draft.position[100, 0, 2] -= 0.5 * (obstacle["kind"] == "plane")
    flight = draft.judge()
    assert with_outcome(flight, "fail") == {"clearance"}
    assert named(flight, "clearance").value == pytest.approx(0.2, abs=5e-3)


@pytest.mark.parametrize("away", [slice(200, None), slice(200, 390)], ids=["never", "in passing"])
def test_every_vehicle_must_stay_at_its_goal(tmp_path, away):
    draft = Draft(tmp_path, changes={"duration_s": 4, "require.max_flight_time_s": 10})
    draft.position[away, 1, 0] += 0.15
    flight = draft.judge()
    assert with_outcome(flight, "fail") == {"arrival", "flight_time"}
    assert (named(flight, "arrival").uav, flight.summary()["flight_time_s"]) == (2, None)


@pytest.mark.parametrize(
    ("changes", "check"),
    [({"require.max_flight_time_s": 1.8}, "flight_time"), ({"limits.speed_mps": 7.1}, "max_speed")],
)
def test_a_scenarios_limits_bind(tmp_path, changes, check):
    assert with_outcome(Draft(tmp_path, changes=changes).judge(), "fail") == {check}


@pytest.mark.parametrize(
    ("reached_s", "failed"),
    [({1: [15], 2: [15]}, set()), ({1: [15]}, {"goal_time"}), ({}, {"goal_time", "progress"})],
)
def test_random_goals_must_keep_being_reached(tmp_path, reached_s, failed):
    draft = Draft(tmp_path, seconds=30, changes={"duration_s": 30, "random_goals": {}})
    draft.goals += [(at, uav, (0, 0, 10)) for uav, times in reached_s.items() for at in times]
    flight = draft.judge()
    assert with_outcome(flight, "fail") == failed
    assert flight.measurements.goals_reached == len(reached_s)


@pytest.mark.parametrize(
    ("field", "value", "check", "words"),
    [
        ("thrust", 1.2, "command_thrust", "outside 0 to 1"),
        ("thrust", 0.8, "command_thrust", "54.4 N"),
        ("thrust", 0.02, "command_thrust", "1.36 N"),
        ("yaw_rate_radps", -3.01, "command_rates", "yaw rate of -3.01"),
    ],
)
@pytest.mark.parametrize("tick", [10, 200], ids=["in the hold", "in flight"])
def test_one_invalid_command_fails(draft, tick, field, value, check, words):
    draft.all_ticks[1][field][tick] = value
    flight = draft.judge()
    assert with_outcome(flight, "fail") == {check}
    assert "uav 2 sent" in flight.message
    assert words in flight.message


@pytest.mark.parametrize(("thrust", "outcome"), [(0.88, "pass"), (0.15, "fail"), (0.89, "fail")])
def test_thrust_is_judged_through_the_curve(tmp_path, thrust, outcome):
    draft = Draft(tmp_path, changes={"fcu.thrust_curve": 1})
    draft.ticks["thrust"][100] = thrust
    assert draft.judge().outcome == outcome


def test_a_command_that_answers_no_state_fails(draft):
    first, second = draft.info.uavs
    draft.change(uavs=(first, second.model_copy(update={"stray_commands": 1})))
    assert with_outcome(draft.judge(), "fail") == {"command_stamp"}


@pytest.mark.parametrize(
    ("rate", "stranded", "outcome"), [(0, False, "pass"), (0, True, "fail"), (2, False, "fail")]
)
def test_a_repeated_command_is_frozen_only_if_it_should_change(tmp_path, rate, stranded, outcome):
    draft = Draft(tmp_path, changes={"duration_s": 4})
    draft.ticks["roll_rate_radps"][100:] = rate
    draft.position[200:, 0, 2] += stranded
    assert named(draft.judge(), "command_frozen").outcome == outcome


def test_a_failsafe_fails(draft):
    draft.change(events=(Event(kind="failsafe", message="uav 2 was let go", uav=2, time_s=1),))
    assert with_outcome(draft.judge(), "fail") == {"failsafe"}


@pytest.mark.parametrize(("status", "outcome"), [(4, "fail"), (np.nan, "advisory")])
def test_solver_failures_bind_where_telemetry_tells_of_them(draft, status, outcome):
    for ticks in draft.all_ticks:
        ticks["solver_status"][slice(100, 105) if status == 4 else slice(None)] = status
    assert named(draft.judge(), "solver_failures").outcome == outcome


def test_a_dead_controller_fails_with_its_last_words_and_proves_nothing_else(draft):
    fault = Fault(
        kind="died",
        message="it exited with status 7",
        uav=2,
        last_output="\x1b[31mout\x1b[0m\nof luck",
    )
    draft.change(faults=(fault,))
    flight = draft.judge()
    assert (with_outcome(flight, "fail"), with_outcome(flight, "error")) == (
        {"controller_alive"},
        set(),
    )
    assert named(flight, "min_separation").outcome == "advisory"
    with pytest.raises(AssertionError, match=r"(?s)status 7.*of luck"):
        flight.assert_collision_free()


@pytest.mark.parametrize("kind", ["board", "rig", "interrupted"])
def test_a_flight_that_the_bench_cut_short_is_an_error(tmp_path, kind):
    draft = Draft(tmp_path, seconds=1)
    draft.change(faults=(Fault(kind=kind, message="it went dark"),))
    flight = draft.judge()
    assert (flight.outcome, with_outcome(flight, "pass")) == ("error", set())
    for assertion in (flight.assert_passed, flight.assert_collision_free, flight.assert_timing):
        with pytest.raises(Inconclusive, match="it went dark"):
            assertion()


def test_a_collision_before_an_interrupt_still_fails(draft):
    draft.position[100, 1, 1] = 0.1
    draft.change(finished=False)
    assert draft.judge().outcome == "fail"


@pytest.mark.parametrize("name", [layout.TRAJECTORY, layout.GOALS, "uav-2.ticks.bin"])
@pytest.mark.parametrize("share", [0, 0.6, None], ids=["empty", "cut", "gone"])
def test_a_damaged_record_never_passes_and_blames_nobody(draft, name, share):
    record = draft.record()
    whole = (record.folder / name).read_bytes()
    (record.folder / name).unlink()
    if share is not None:
        (record.folder / name).write_bytes(whole[: int(share * len(whole))])
    assert judge(record).outcome == "error"


@pytest.mark.parametrize("change", [{"finished": False}, {"uavs": ()}])
def test_an_unfinished_record_never_passes(draft, change):
    draft.change(**change)
    assert draft.judge().outcome == "error"


def test_a_trajectory_that_is_not_finite_never_passes(draft):
    draft.position[100, 0, 0] = np.nan
    assert draft.judge().outcome == "error"


def test_too_few_samples_never_pass(tmp_path):
    hover = [{"start": [0, 0, 10], "goal": [0, 0, 10]}]
    assert Draft(tmp_path, seconds=0.05, changes={"uav": hover}).judge().outcome == "error"


def test_an_own_check_joins_the_record(draft):
    flight = draft.judge()
    with pytest.raises(AssertionError, match=r"detour is 10\.00 m \(limit 9\.00 m\)"):
        flight.require(Check.at_most("detour", flight.measurements.mean_distance_m, 9, unit="m"))
    stored = Record.open(flight.record.folder).info
    assert (stored.outcome, stored.checks[-1].name) == ("fail", "detour")
    with pytest.raises(Inconclusive):
        flight.require(Check.at_most("unmeasured", None, 1, unit="m"))
    with pytest.raises(InputError, match="already"):
        flight.require(Check.at_most("detour", 0, 9, unit="m"))


def test_asserting_a_check_by_name_needs_it_to_bind(tmp_path):
    flight = Draft(tmp_path).judge()
    flight.assert_checks("memory_growth", "cpu_max")
    with pytest.raises(Inconclusive, match="does not bind"):
        flight.assert_checks("latency_p99")
    with pytest.raises(InputError, match='Did you mean "min_separation"'):
        flight.assert_checks("min_seperation")


def test_a_table_of_several_flights_shows_the_worst():
    checks = [Check.at_least("gap", value, 0.5, unit="m") for value in (0.9, 0.6, 2)]
    assert [check.value for check in worst_cases(checks)] == [0.6]
    checks += [Check.at_least("gap", value, 0.5, unit="m") for value in (None, 0.4)]
    assert [check.value for check in worst_cases(checks)] == [0.4]
