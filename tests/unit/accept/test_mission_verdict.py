"""From records of real boards to a `go` for a program's own flight, at the default budget."""

from dataclasses import replace

import numpy as np
import pytest

from hil.accept import mission_suite as suite
from hil.accept.claim import Claim
from hil.accept.clearance import clearances
from hil.accept.evidence import evidence_for, not_tested
from hil.accept.flown import Flown, FlownFlight
from hil.accept.results import SUITE, Case
from hil.config.controller import load_controller
from hil.config.timing_budget import TimingBudget
from hil.record import Check, Event
from tests.synthetic.drafts import Draft
from tests.synthetic.missions import Mission
from tests.unit.accept.test_verdict import RANKS, Run, doubted, odds

CAGE = {
    "name": "cage",
    "uav.1.trajectory": {"name": "path.csv", "text": "0,0,0,2\n11,6,0,2"},
    "fence": {"min": [-1, -1, 0], "max": [7, 1, 3]},
    "fcu": {"autopilot": "ardupilot", "positioning": "mocap"},
    "cannot_happen": {"wind": "the cage is indoors"},
}


def flown_on_a_real_board(folder, changes, spoil):
    mission = Mission(folder, "ssh", **changes)
    kinds = {each.kind for each in mission.info.scenario.event} - {"pilot-takes-over"}
    mission.change(events=tuple(Event(kind=kind, message="it was struck") for kind in kinds))
    spoil(mission)
    return mission.judge()


def accepted(folder, spoil=lambda _: None, **changes):
    """Has the flights that the suite would ask for."""
    changes, controller = CAGE | changes, load_controller("pymavlink-example")
    planned = flown_on_a_real_board(folder, changes, spoil)
    mission, flights = planned.record.info.scenario, {"planned": planned}
    for each in suite.FIELD:
        if each.is_asked(mission, controller):
            more = each.applied(mission, planned.record)
            flights[each.key] = flown_on_a_real_board(folder, changes | more, spoil)
    return run_of({name: FlownFlight(each.record.info) for name, each in flights.items()}, mission)


def run_of(flights, mission, test="test_flies_its_mission"):
    cases = [Case(name=f"{SUITE}a::{test}[{n}]", outcome="pass", flights=(n,)) for n in flights]
    claim = Claim(
        load_controller("pymavlink-example"),
        ["one"],
        [case.name for case in cases],
        requires_hardware=True,
        real_boards=["one"],
        scenarios=[mission],
        missions=[mission],
    )
    trials = odds().model_copy(update={"scenario": mission.name})
    return Run(claim, Flown(cases, flights, [trials]))


@pytest.fixture(scope="module")
def go(tmp_path_factory):
    return accepted(tmp_path_factory.mktemp("records"))


def clearance_of(run):
    (clearance,) = clearances(run.claim, run.flown, evidence_for(run.claim, run.flown))
    return clearance


def test_a_program_that_takes_no_goals_gets_a_go_for_its_own_flight(go):
    budgets = {uav.budget for each in go.flown.flights.values() for uav in each.info.uavs}
    verdict, reason, code = go.ruling

    assert (verdict, code, budgets) == ("go", 0, {TimingBudget()})
    assert reason.startswith('This build may fly "cage", and no other flight.')
    assert 'It held 50 Hz within 20 ms on board "one"' in reason


def test_it_says_what_is_cleared_and_what_is_not(go):
    clearance = clearance_of(go)

    assert clearance.covers == (
        "1 vehicle (a300, 1.21 kg), within 0.3 m of a timed path, inside a fence of 8 by 2 by 3 m, "
        "at up to 1.0 m/s.",
        'The program "pymavlink-example", build 000000000000, on one, through a model of '
        "ArduPilot, with motion capture.",
        "It completes the flight with a battery that starts half full or commands that act 60 ms "
        "late.",
        "It stays safe, but may give up the flight, after a link to the autopilot that stalls for "
        "2 s, a position that is lost for 2 s or a pilot who takes over for 2 s.",
    )
    assert clearance.leaves_out[0] == (
        'Wind: not flown, as the team says that it cannot happen: "the cage is indoors".'
    )
    assert "indoors" in " ".join(not_tested(evidence_for(go.claim, go.flown)))


def test_outdoors_it_needs_the_wind_and_a_vehicle_without_drag_gets_some(tmp_path):
    run = accepted(tmp_path, cannot_happen=None, **{"vehicle.drag_nspm": [0, 0, 0]})
    windy = run.flown.flights["wind"].info.scenario

    assert (run.ruling.verdict, windy.world.wind_mps, all(windy.vehicle.drag_nspm)) == (
        "go",
        5,
        True,
    )
    assert "a gusty wind of 5 m/s" in clearance_of(run).covers[2]


@pytest.mark.parametrize(
    "lacking", ["used_battery", "late_commands", "link_stalls", "position_lost", "pilot_takes_over"]
)
def test_a_condition_that_was_not_flown_leaves_a_rehearsal(go, lacking):
    flights = {name: each for name, each in go.flown.flights.items() if name != lacking}
    (words,) = (each.words for each in suite.FIELD if each.key == lacking)

    verdict, reason, code = run_of(flights, go.claim.missions[0]).ruling

    assert (verdict, code, f"A go needs {words}, in cage" in reason) == ("rehearsal", 3, True)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"uav.1.trajectory": None}, "nothing says where uav 1 was meant to fly"),
        ({"fcu.positioning": "exact"}, 'fcu.positioning is "exact"'),
        ({"fcu.autopilot": "generic"}, "the ideal generic FCU"),
        (
            {"require.may_abort": True, "event": [{"at_s": 5, "kind": "link-stalls", "for_s": 1}]},
            "lets every flight give it up",
        ),
    ],
)
def test_a_flight_that_is_not_the_real_one_gets_no_go(tmp_path, changes, why):
    verdict, reason, _ = accepted(tmp_path, **changes).ruling

    assert (verdict, why in reason) == ("rehearsal", True)


def test_every_board_must_be_real_and_meet_every_condition(go):
    assert doubted(go, "link_stalls").ruling.verdict == "rehearsal"
    assert 'board "one" did not fly it' in go.with_uavs("link_stalls", board="two").ruling.reason


def test_the_flights_of_a_teams_own_tests_do_not_stand_in_for_the_suite(go):
    assert run_of(go.flown.flights, go.claim.missions[0], "test_ours").ruling.verdict == "rehearsal"


def test_a_program_that_only_starts_a_stored_mission_needs_no_rate(tmp_path):
    def silenced(mission):
        mission.setpoints = mission.setpoints[:0]

    run = accepted(tmp_path, silenced)
    flights = {name: each for name, each in run.flown.flights.items() if name != "late_commands"}

    assert run_of(flights, run.claim.missions[0]).ruling.verdict == "go"


def test_a_check_that_only_a_test_has_is_not_taken_for_part_of_the_odds(go, tmp_path):
    flight = flown_on_a_real_board(tmp_path, CAGE, lambda _: None)
    flight.require(Check.at_most("distance", 10, 25, unit="m"))
    case = Case(name="test_ours.py::test_it", outcome="pass", flights=("ours",))
    flights = {**go.flown.flights, "ours": FlownFlight(flight.record.info)}

    verdict, reason, _ = go.having(cases=[*go.flown.cases, case], flights=flights).ruling

    assert (verdict, "the check distance in the trials of cage" in reason) == ("rehearsal", True)


def test_less_evidence_never_gives_a_better_verdict(go):
    for lost in go.flown.flights:
        less = run_of(
            {n: f for n, f in go.flown.flights.items() if n != lost}, go.claim.missions[0]
        )
        for name in less.flown.flights:
            for changes in ({"measurements": {}}, {"checks": ()}, {"boards": {}}):
                after = less.changing(name, **changes)
                assert RANKS[after.ruling.verdict] <= RANKS[less.ruling.verdict]
    assert replace(go, flown=replace(go.flown, reliability=())).ruling.verdict == "incomplete"


def test_a_fault_strikes_each_vehicle_in_turn_where_it_is_fastest(tmp_path):
    draft = Draft(tmp_path, seconds=20)
    draft.states["velocity_mps"] = 0
    for body, peaks_s in enumerate([(0.5, 5, 12), (5, 12, 19)]):
        draft.states["velocity_mps"][np.multiply(peaks_s, 100).astype(int), body, 0] = 9

    assert suite.worst_moments_s(draft.record()) == {1: 5, 2: 12}


def test_no_fault_strikes_a_vehicle_as_it_lifts_off(tmp_path):
    draft = Draft(tmp_path, seconds=20)
    draft.position[..., 2] = np.interp(draft.time_s, [0, 5], [0, 1])[:, None]
    draft.states["velocity_mps"][200] = 99

    assert suite.worst_moments_s(draft.record())[1] >= 5
