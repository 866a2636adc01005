from dataclasses import replace

import pytest

from hil.accept.reliability import Reliability
from hil.accept.results import Case
from hil.accept.verdict import Evidence, conclude
from hil.campaign.statistics import failure_rate_below
from hil.record import BoardInfo
from hil.record.fcu import FcuInfo
from tests.synthetic.drafts import Draft

PASSED = Case(name="suite::test_a", outcome="pass")


@pytest.fixture
def evidence(tmp_path):
    """All that a go needs."""
    drafts = [Draft(tmp_path, "ssh"), Draft(tmp_path, "ssh", "realtime", seconds=10)]
    flights = [draft.judge().record.info for draft in drafts]
    return Evidence(["one"], [PASSED], flights, suite=flights)


def with_flights(evidence, *flights):
    return replace(evidence, flights=flights, suite=flights)


def test_real_boards_that_passed_it_all_get_a_go(evidence):
    assert conclude(evidence) == ("go", "Every required check passed on real boards: one.")


@pytest.mark.parametrize(
    ("outcomes", "verdict"),
    [(["error"], "incomplete"), (["skipped"], "incomplete"), (["error", "fail"], "no-go")],
)
def test_the_worst_test_decides(evidence, outcomes, verdict):
    cases = [Case(name=f"suite::{each}", outcome=each, message="why\nmore") for each in outcomes]
    found, reason = conclude(replace(evidence, cases=[PASSED, *cases]))
    assert found == verdict
    assert reason.endswith(f"in {outcomes[-1]}, why.")


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"interruptions": ["the run was interrupted"]}, "interrupted"),
        ({"flights": [], "suite": []}, "nothing was flown"),
        ({"suite": []}, "suite did not run"),
        ({"boards": ["one", "two"]}, 'board "two" did not fly head-on'),
    ],
)
def test_a_gap_in_the_evidence_is_incomplete(evidence, change, why):
    verdict, reason = conclude(replace(evidence, **change))
    assert verdict == "incomplete"
    assert why in reason


def test_a_go_needs_a_long_enough_flight_in_real_time(evidence, tmp_path):
    lockstep = evidence.flights[0]
    short = Draft(tmp_path, "ssh", "realtime", seconds=5).judge().record.info
    assert conclude(with_flights(evidence, lockstep))[0] == "incomplete"
    assert conclude(with_flights(evidence, lockstep, short))[0] == "incomplete"


def test_a_go_is_for_one_build(evidence):
    lockstep, timed = evidence.flights
    uavs = [uav.model_copy(update={"bundle": "1" * 64}) for uav in timed.uavs]
    rebuilt = timed.model_copy(update={"uavs": uavs})
    assert "several builds" in conclude(with_flights(evidence, lockstep, rebuilt))[1]


def test_a_record_that_did_not_pass_outweighs_its_test(evidence):
    lockstep, timed = evidence.flights
    failed = lockstep.model_copy(update={"outcome": "fail"})
    assert conclude(with_flights(evidence, failed, timed))[0] == "incomplete"


def test_one_doubt_about_a_board_makes_a_rehearsal(evidence):
    lockstep, timed = evidence.flights
    real = timed.boards["one"].before
    virtual = real.model_copy(update={"stand_in_reasons": ("it is a virtual machine",)})
    doubted = timed.model_copy(update={"boards": {"one": BoardInfo(before=real, after=virtual)}})
    verdict, reason = conclude(with_flights(evidence, lockstep, doubted))
    assert verdict == "rehearsal"
    assert "virtual machine" in reason


def test_only_the_whole_suite_gives_a_go(evidence):
    assert conclude(replace(evidence, suite=None))[0] == "rehearsal"


def on_firmware(flight, sha256):
    fcu = FcuInfo(kind="firmware", version="PX4 1.2.3 (abc)", sha256=sha256)
    scenario = flight.scenario.changed({"fcu.firmware": "/opt/px4"})
    uavs = [uav.model_copy(update={"fcu": fcu}) for uav in flight.uavs]
    return flight.model_copy(update={"scenario": scenario, "uavs": uavs})


def test_a_go_names_the_firmware_and_is_for_one_build_of_it(evidence):
    lockstep, timed = (on_firmware(flight, "1" * 64) for flight in evidence.flights)
    verdict, reason = conclude(with_flights(evidence, lockstep, timed))
    assert verdict == "go"
    assert reason.endswith(" It flew on PX4 1.2.3 (abc).")
    verdict, reason = conclude(with_flights(evidence, lockstep, on_firmware(timed, "2" * 64)))
    assert verdict == "incomplete"
    assert "the firmware changed during the run" in reason


def odds(trials=300, failures=0):
    return Reliability(
        scenario="ours",
        trials=trials,
        failures=failures,
        failure_rate_below=failure_rate_below(failures, trials),
        planned=300,
        bundle="0" * 64,
        wanted_below=0.001,
        trials_needed=2995,
    )


def test_a_go_states_its_vehicle_its_settings_and_a_bound_that_is_rounded_up(evidence):
    named = replace(evidence, vehicle="x500", settings=["radio.loss=0.1"], reliability=[odds()])
    assert conclude(named) == (
        "go",
        'Every required check passed on real boards: one. This is for the vehicle "x500", '
        "radio.loss=0.1. In ours, 0 of 300 trials failed, so the failure rate is below 0.994% at "
        "95% confidence. This is the model's rate, not the field's.",
    )


@pytest.mark.parametrize(
    ("trials", "failures", "verdict"), [(299, 0, "incomplete"), (300, 1, "no-go"), (9, 1, "no-go")]
)
def test_every_trial_must_pass(evidence, trials, failures, verdict):
    assert conclude(replace(evidence, reliability=[odds(trials, failures)]))[0] == verdict


def test_trials_of_another_build_earn_no_go(evidence):
    flight = evidence.flights[0]
    filling_in = flight.uavs[0].model_copy(update={"board": "x", "on_bench": False, "bundle": "1"})
    flights = [*evidence.flights, flight.model_copy(update={"uavs": (filling_in,)})]
    verdict, reason = conclude(replace(evidence, flights=flights, reliability=[odds()]))
    assert (verdict, "the controller changed" in reason) == ("incomplete", True)
