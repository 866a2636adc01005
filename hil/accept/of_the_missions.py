"""The evidence on a program's missions: that each flew as meant, and in every condition."""

from collections.abc import Callable, Iterator

from hil.accept.claim import Claim
from hil.accept.flown import Flights, Flown, FlownFlight, shown_by, unshown
from hil.accept.mission_suite import FIELD, LATE_COMMANDS, FieldCondition
from hil.accept.results import Evidence, Need
from hil.checks.conditions import POSITIONING
from hil.config.scenario import Scenario
from hil.errors import first_few


def as_meant(mission: Scenario) -> str:
    return f"the route of {mission.name}"


def under(condition: FieldCondition, mission: Scenario) -> str:
    return f"{condition.words}, in {mission.name}"


def missions(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    for mission in claim.missions if claim.is_acceptance else ():
        flights = flown.of_mission(mission.name)
        yield _route(claim, mission, flights)
        yield _on_every_board(
            claim,
            flights,
            f"{POSITIONING}, in {mission.name}",
            _has(POSITIONING),
            _if_exact(mission),
        )
        for condition in FIELD:
            if condition.could_reach(mission, claim.controller):
                yield _field(claim, mission, condition, flights)


def added_checks(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    """What a test requires of one flight says nothing of the trials, whose odds a go states."""
    for scenario in claim.scenarios:
        flights = (f for f in flown.flights.values() if f.info.scenario.name == scenario.name)
        if names := [*dict.fromkeys(name for flight in flights for name in flight.added_checks)]:
            yield unshown(
                f"the check {first_few(names)} in the trials of {scenario.name}",
                "only a test's own flight had it. Move it to the scenario's checks",
                "go" if claim.is_acceptance else None,
            )


def _route(claim: Claim, mission: Scenario, flights: Flights) -> Evidence:
    uavs = (uav for uav in range(1, mission.count + 1) if mission.board_dies_s(uav) is None)
    if aimless := [str(uav) for uav in uavs if not mission.has_a_route(uav)]:
        why = (
            f"nothing says where uav {first_few(aimless)} was meant to fly. Give it a trajectory, "
            "a plan or via points, in a scenario of your own"
        )
        return unshown(as_meant(mission), why, "go" if claim.is_for_its_missions else None)
    why = "require.may_abort lets every flight give it up" if mission.require.may_abort else ""
    return _on_every_board(claim, flights, as_meant(mission), _is_flown_to_its_end, why)


def _field(
    claim: Claim, mission: Scenario, condition: FieldCondition, flights: Flights
) -> Evidence:
    name = under(condition, mission)
    if reason := condition.ruled_out_by(mission):
        return unshown(name, f'the scenario says that it cannot happen: "{reason}"')
    measured = [flight.measured for flight in flights.values()]
    is_mute = all(each and not any(uav.commands.count for uav in each.uavs) for each in measured)
    if condition is LATE_COMMANDS and flights and is_mute:
        return unshown(name, "the program sends no setpoints")

    def is_met(flight: FlownFlight) -> bool:
        is_in_full = condition.name in flight.conditions and condition.is_in_full(
            flight.info.scenario
        )
        return is_in_full and (condition.may_abort or _is_flown_to_its_end(flight))

    return _on_every_board(claim, flights, name, is_met)


def _on_every_board(
    claim: Claim, flights: Flights, name: str, is_met: Callable[[FlownFlight], bool], why: str = ""
) -> Evidence:
    """A controller that flies the whole suite has shown every condition there."""
    need: Need = "go" if claim.is_for_its_missions else None
    met = {record: flight for record, flight in flights.items() if is_met(flight)}
    boards = {uav.board for flight in met.values() for uav in flight.info.uavs if uav.on_bench}
    if met and (left := [board for board in claim.boards if board not in boards]):
        return unshown(name, f'board "{left[0]}" did not fly it', need)
    return shown_by(met, name, need, why or "no flight met it")


def _has(condition: str) -> Callable[[FlownFlight], bool]:
    return lambda flight: condition in flight.conditions


def _if_exact(mission: Scenario) -> str:
    is_exact = mission.fcu.positioning == "exact"
    return 'fcu.positioning is "exact", as that of no vehicle is' if is_exact else ""


def _is_flown_to_its_end(flight: FlownFlight) -> bool:
    return bool(flight.measured) and not flight.info.scenario.require.may_abort
