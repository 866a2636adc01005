"""A flight that never met what it set out to is incomplete. One with an idle setting passes."""

import pytest

from hil import Inconclusive
from hil.checks import judge
from hil.checks.conditions import conditions_met
from hil.record import layout
from hil.record.fcu import Ignored
from hil.record.radio import RadioInfo
from tests.synthetic.drafts import Draft, named, with_outcome
from tests.synthetic.missions import Mission, status

TRACEBACK = b"Exception in thread Thread-1:\nTraceback (most recent call last):\nKeyError: 'x'\n"


def not_shown(draft):
    """Why the flight is incomplete, which must be all that is wrong with it."""
    flight = draft.judge()
    assert (with_outcome(flight, "fail"), with_outcome(flight, "error")) == (set(), {"not_shown"})
    with pytest.raises(Inconclusive):
        flight.assert_collision_free()
    return named(flight, "not_shown").detail


def met(draft):
    flight = draft.judge()
    assert flight.outcome == "pass", flight.message
    return set(conditions_met(flight.record.info, flight.measurements))


def take_over(at_s):
    return [{"at_s": at_s, "kind": "pilot-takes-over", "for_s": 0.1}]


@pytest.mark.parametrize("at_s", [0.5, 19.5, 25], ids=["before", "after", "past the end"])
def test_an_event_must_find_its_vehicle_in_the_air(tmp_path, at_s):
    said = not_shown(Mission(tmp_path, event=take_over(at_s), duration_s=30))
    assert f"pilot-takes-over, came at {at_s:g} s" in said
    assert "a pilot's take-over" in met(Mission(tmp_path, event=take_over(5)))


def test_a_blackout_must_find_a_vehicle_in_the_air(tmp_path):
    def with_blackout(*span_s):
        draft = Draft(tmp_path, changes={"radio.blackouts_s": [span_s]})
        statuses = {"statuses": (status(0, flown_by="program"), status(3, landed=True))}
        draft.change(uavs=tuple(uav.model_copy(update=statuses) for uav in draft.info.uavs))
        return draft

    assert "no vehicle was flying in the blackout from 3.5 s" in not_shown(with_blackout(3.5, 4))
    assert "no vehicle was flying in the blackout from 9 s" in not_shown(with_blackout(9, 10))
    assert "a radio blackout" in met(with_blackout(2, 4))


def test_a_reboot_must_come_and_a_delay_must_have_setpoints_to_delay(tmp_path):
    assert "over before fcu.reboot_at_s" in not_shown(
        Draft(tmp_path, changes={"fcu.reboot_at_s": 9})
    )
    mission = Mission(tmp_path, **{"fcu.command_delay_ms": 50})
    assert "late commands" in met(mission)
    mission.setpoints = mission.setpoints[:0]
    assert "delayed nothing" in not_shown(mission)


@pytest.mark.parametrize(
    "intruder",
    [
        {"start": [5, 50, 10]},
        {"start": [0, 0, 40], "velocity_mps": [3, 0, 0]},
        {"start": [10, 100, 10], "velocity_mps": [0, -8, 0]},
    ],
    ids=["far off", "high above", "too late"],
)
def test_every_intruder_must_come_near(tmp_path, intruder):
    draft = Draft(tmp_path, changes={"intruder": [{"start": [5, 2, 10]}, intruder]})
    assert not_shown(draft) == "intruder 2 never came within 6 m of a flying vehicle"


def test_an_intruder_that_was_dodged_in_good_time_was_met(tmp_path):
    uav = {"start": [0, 0, 10], "goal": [10, 0, 10]}
    assert "an intruder" in met(
        Draft(tmp_path, changes={"uav": [uav], "intruder": [{"start": [19, 0, 10]}]})
    )


def test_a_poor_radio_must_have_carried_something(tmp_path):
    def on_own_reports(sent):
        draft = Draft(tmp_path, changes={"radio.reports": "own", "radio.loss": 0.5})
        radio = {"radio": RadioInfo(was_heard=True, sent=sent, delivered=sent // 2)}
        draft.change(uavs=tuple(uav.model_copy(update=radio) for uav in draft.info.uavs))
        return draft

    assert "radio.loss reached no program" in not_shown(on_own_reports(0))
    assert "lost reports" in met(on_own_reports(400))


def test_an_idle_setting_spoils_nothing_and_is_no_evidence(tmp_path):
    idle = {"radio.delay_ms": 200, "radio.tail_ms": 250, "world.downwash": True}
    assert met(Mission(tmp_path, **idle)) == {"take-off", "landing"}
    assert met(Draft(tmp_path, changes=idle)) == {
        *("goals", "neighbours", "downwash", "a slow radio", "Wi-Fi's tail of delays")
    }
    assert "a slow radio" not in met(Draft(tmp_path, changes=idle | {"radio.range_m": 1}))


def hovering(folder, **changes):
    """It takes off, and its process is still there when time runs out."""
    mission = Mission(folder, end="hover", **changes)
    mission.heights([1, 3], [0, 2])
    mission.change_uav(finished_s=None, statuses=(*mission.statuses[:3], status(14, "AUTO.LOITER")))
    return mission


def test_a_mission_that_ends_in_a_hover_must_exit_or_have_a_point_to_reach(tmp_path):
    mission = hovering(tmp_path)
    assert "nothing shows that the program of uav 1 flew its mission" in not_shown(mission)
    mission.change_uav(finished_s=15)
    assert "take-off" in met(mission)
    assert "take-off" in met(hovering(tmp_path, **{"uav.1.via": [[6, 0, 2]]}))


@pytest.mark.parametrize(
    ("output", "outcome"),
    [
        (TRACEBACK, "fail"),
        (b"ERROR:asyncio:Task exception was never retrieved\n", "fail"),
        (b"thread 'mission' panicked at src/main.rs:4:5:\n", "fail"),
        (b"retrying after: Exception in thread pool\n", "pass"),
        (100 * b"\n" + TRACEBACK, "pass"),
    ],
    ids=["thread", "task", "rust", "handled", "as it was ended"],
)
def test_a_thread_that_dies_in_flight_fails_though_its_process_lives(tmp_path, output, outcome):
    mission = Mission(tmp_path)
    mission.ticks["log_bytes"][-1] = 100
    record = mission.record()
    layout.log_file(record.folder, 1).write_bytes(output)
    flight = judge(record)
    assert (flight.outcome, output[:20].decode() in flight.message) == (outcome, outcome == "fail")


def test_only_an_unmodelled_order_that_steers_spoils_a_flight(tmp_path):
    def after(what):
        mission = Mission(tmp_path)
        ignored = Ignored(what=what, reason="why", count=1, time_s=4, not_modelled=True)
        mission.change_uav(ignored=(ignored,))
        return mission

    assert "DO_ORBIT command" in not_shown(after("DO_ORBIT command"))
    flight = after("DO_SET_SERVO command").judge()
    assert flight.outcome == "pass"
    assert "did not act on: DO_SET_SERVO" in named(flight, "not_exercised").detail
