from dataclasses import replace

import pytest

from hil.accept.results import Case
from hil.accept.verdict import Evidence, conclude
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
