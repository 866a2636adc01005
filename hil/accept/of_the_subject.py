"""The evidence on a team's own vehicle, scenarios and settings."""

from collections.abc import Iterator, Sequence

from hil.accept.claim import Claim
from hil.accept.field import could_meet
from hil.accept.fitting import Changes, is_of_the_vehicle
from hil.accept.flown import Flights, Flown, shown_by, unshown
from hil.accept.results import Evidence, Need
from hil.accept.settings_flown import highest_if_short, is_met
from hil.accept.subject import is_of_trials
from hil.accept.suite_settings import is_for_the_suite
from hil.checks.exposure import Exposure
from hil.checks.unmet import left_out
from hil.config.loading.overrides import as_words
from hil.config.scenario import Scenario
from hil.errors import first_few


def named(claim: Claim) -> dict[str, str]:
    """The condition that each setting is, by its key."""
    words = dict(zip(claim.settings, as_words(claim.settings), strict=True))
    return words | ({"vehicle": f'the vehicle "{claim.vehicle.name}"'} if claim.vehicle else {})


def settings(claim: Claim, flown: Flown) -> Iterator[Evidence]:
    """Under plain pytest, a test's own `set` may win over any of them."""
    need: Need = "rehearsal" if claim.is_acceptance else None
    on_the_radio = {
        name: flight
        for name, flight in flown.flights.items()
        if flight.measured and Exposure(flight.info, flight.measured).has_traffic
    }
    for key, condition in named(claim).items():
        flights = on_the_radio if key.startswith("radio.") else flown.flights
        if key not in claim.settings:  # The vehicle is the default, or that of a scenario.
            yield shown_by(flights, condition, need, "nothing was flown")
        elif flown.flights and not flights:
            yield unshown(condition, "no program heard another")
        elif flights and (most := highest_if_short(key, claim.settings, _scenarios(flights))):
            yield unshown(
                condition,
                f"{condition} was never reached, as the flights were limited to {most:.3g} at most",
                need,
            )
        else:
            having = {
                n: f for n, f in flights.items() if is_met(key, claim.settings, f.info.scenario)
            }
            yield shown_by(having, condition, need, f"no flight had {condition}")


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
    for key, word in zip(claim.settings, as_words(claim.settings), strict=True):
        if most := highest_if_short(key, claim.settings, suite):
            yield unshown(f"{word} in the suite", f"its flights were limited to {most:.3g} at most")
        if is_for_the_suite(key):
            if names := _lacking(key, claim.settings, suite):
                yield unshown(
                    f"{word} in the suite's {names}", "it clashes with what is flown there"
                )
        elif not (is_of_the_vehicle(key) or is_of_trials(key)):
            yield unshown(f"{word} in the suite", "it applies only to your own flights")


def _of_their_flights(claim: Claim, theirs: Sequence[Scenario]) -> Iterator[Evidence]:
    words = named(claim)
    for key in claim.settings:
        if most := highest_if_short(key, claim.settings, theirs):
            why = f"they were limited to {most:.3g} at most"
            yield unshown(f"{words[key]} in your flights", why)
        elif names := _lacking(key, claim.settings, theirs):
            yield unshown(f"{words[key]} in {names}", "the scenario or its test has its own")


def _lacking(key: str, settings: Changes, flown: Sequence[Scenario]) -> str:
    """The names of the scenarios that never flew with a setting."""
    having = {each.name for each in flown if is_met(key, settings, each)}
    return first_few([*dict.fromkeys(each.name for each in flown if each.name not in having)])
