"""The evidence on a team's own vehicle, scenarios and settings."""

from collections.abc import Iterator, Sequence

from hil.accept.claim import Claim
from hil.accept.field import could_meet
from hil.accept.flown import Flights, Flown, shown_by, unshown
from hil.accept.results import Evidence, Need
from hil.accept.setting import Setting, Standing, each_of
from hil.checks.exposure import Exposure
from hil.checks.unmet import left_out
from hil.config.scenario import Scenario
from hil.errors import first_few


def named(claim: Claim) -> dict[str, str]:
    """The condition that each setting is, by its key."""
    words = {each.key: each.word for each in each_of(claim.settings)}
    return words | ({"vehicle": f'the vehicle "{claim.vehicle.name}"'} if claim.vehicle else {})


def settings(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    """Under plain pytest, a test's own `set` may win over any of them."""
    need: Need = "rehearsal" if claim.is_acceptance else None
    on_the_radio = {
        name: flight
        for name, flight in flown.flights.items()
        if flight.measured and Exposure(flight.info, flight.measured).has_traffic
    }
    conditions = named(claim)
    for setting in each_of(claim.settings):
        condition = conditions.pop(setting.key)
        flights = on_the_radio if setting.table == "radio" else flown.flights
        if flown.flights and not flights:
            yield unshown(condition, "no program heard another")
        elif most := setting.highest_if_short(_scenarios(flights)):
            why = f"was never reached, as the flights were limited to {most:.3g} at most"
            yield unshown(condition, f"{condition} {why}", need)
        else:
            having = {name: f for name, f in flights.items() if _meets(f.info.scenario, setting)}
            yield shown_by(having, condition, need, f"no flight had {condition}")
    for vehicle in conditions.values():  # It is the default, or that of a scenario.
        yield shown_by(flown.flights, vehicle, need, "nothing was flown")


def gaps(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    """Where some flights lacked what others had, or had a setting that was idle."""
    suite, theirs = _scenarios(flown.suite), _scenarios(flown.theirs)
    if suite and claim.is_acceptance:
        yield from _of_vehicles(claim, suite, theirs)
        yield from _of_the_suite(claim, suite)
    if theirs:
        yield from _of_their_flights(claim, theirs)
    for scenario in claim.scenarios:
        yield from _kindnesses(claim, scenario, flown)
    for each in flown.reliability:
        yield from (unshown(f"in the trials of {each.scenario}", why) for why in each.not_tested)
    for case in flown.cases:
        clauses = left_out(case.checks_of_own_scenarios)
        yield from (unshown(f"in {case.name.rpartition('::')[2]}", why) for why in clauses)


def _scenarios(flights: Flights) -> list[Scenario]:
    return [flight.info.scenario for flight in flights.values()]


def _kindnesses(claim: Claim, scenario: Scenario, flown: Flown) -> Iterator[Evidence]:
    flights = [each for each in flown.theirs.values() if each.info.scenario.name == scenario.name]
    met = {condition for flight in flights for condition in flight.conditions}
    if met and (
        off := [name for name in could_meet(scenario, claim.controller) if name not in met]
    ):
        yield unshown(f"{', '.join(off)} in {scenario.name}", "it flew without")


def _of_vehicles(
    claim: Claim, suite: Sequence[Scenario], theirs: Sequence[Scenario]
) -> Iterator[Evidence]:
    fitted, in_suite = claim.vehicle, {vehicle for each in suite for vehicle in each.vehicles}
    flew = f'it flew "{suite[0].vehicle.name}" of {suite[0].vehicle.mass_kg:g} kg'
    for vehicle in dict.fromkeys(v for each in (*claim.scenarios, *theirs) for v in each.vehicles):
        if vehicle not in in_suite and vehicle != fitted:
            condition = f'the suite with the vehicle "{vehicle.name}" of {vehicle.mass_kg:g} kg'
            yield unshown(condition, f"{flew}. --vehicle chooses which")
    if fitted and not any(fitted.drag_nspm) and any(any(each.drag_nspm) for each in in_suite):
        why = "it has no drag_nspm, so wind met a typical one"
        yield unshown(f'the drag of "{fitted.name}"', why)


def _of_the_suite(claim: Claim, suite: Sequence[Scenario]) -> Iterator[Evidence]:
    for setting in each_of(claim.settings):
        there = f"{setting.word} in the suite"
        if most := setting.highest_if_short(suite):
            yield unshown(there, f"its flights were limited to {most:.3g} at most")
        if setting.is_for_the_suite:
            if names := _lacking(setting, suite):
                yield unshown(f"{there}'s {names}", "it clashes with what is flown there")
        elif setting.table not in ("vehicle", "scatter"):
            yield unshown(there, "it applies only to your own flights")


def _of_their_flights(claim: Claim, theirs: Sequence[Scenario]) -> Iterator[Evidence]:
    words = named(claim)
    for setting in each_of(claim.settings):
        word = words[setting.key]
        if most := setting.highest_if_short(theirs):
            yield unshown(f"{word} in your flights", f"they were limited to {most:.3g} at most")
        elif names := _lacking(setting, theirs):
            yield unshown(f"{word} in {names}", "the scenario or its test has its own")


def _lacking(setting: Setting, flown: Sequence[Scenario]) -> str:
    """The names of the scenarios that never flew with it."""
    having = {each.name for each in flown if _meets(each, setting)}
    return first_few([*dict.fromkeys(each.name for each in flown if each.name not in having)])


def _meets(flight: Scenario, setting: Setting) -> bool:
    return setting.standing(flight) is Standing.MET
