"""What a run is no evidence of, a sentence each."""

from collections.abc import Iterator, Sequence

from hil.accept.fitting import Changes, is_of_the_vehicle
from hil.accept.options import Options
from hil.accept.settings_flown import highest_if_short, is_met
from hil.accept.subject import Subject, is_of_trials
from hil.accept.suite_settings import is_for_the_suite
from hil.accept.verdict import Evidence, stand_ins
from hil.checks.route import left_out
from hil.checks.worst_cases import worst_cases
from hil.config.controller import Controller
from hil.config.loading.overrides import as_words
from hil.config.scenario import Scenario
from hil.errors import first_few

_AUTOPILOTS = {"px4": "PX4", "ardupilot": "ArduPilot"}


def of_the_subject(subject: Subject, evidence: Evidence) -> Iterator[str]:
    """Of a team's vehicle, scenarios and settings. It goes by what the records show."""
    settings, of_the_suite = subject.from_here(subject.settings), set(map(id, evidence.suite or ()))
    theirs = [flight.scenario for flight in evidence.flights if id(flight) not in of_the_suite]
    if suite := [flight.scenario for flight in evidence.suite or ()]:
        yield from _of_vehicles(subject, suite, theirs)
        yield from _of_the_suite(settings, suite)
    if theirs:
        yield from _of_their_flights(subject, settings, theirs)
    for each in evidence.reliability:
        yield from (f"In the trials of {each.scenario}: {clause}." for clause in each.not_tested)


def _of_vehicles(
    subject: Subject, suite: Sequence[Scenario], flown: Sequence[Scenario]
) -> Iterator[str]:
    fitted, in_suite = subject.suite_vehicle, {v for each in suite for v in each.vehicles}
    theirs = [*(own.loaded for own in subject.scenarios), *flown]
    for vehicle in dict.fromkeys(vehicle for each in theirs for vehicle in each.vehicles):
        if vehicle not in in_suite and not (subject.vehicle and vehicle == fitted):
            yield (
                f'The suite with the vehicle "{vehicle.name}" of {vehicle.mass_kg:g} kg: it flew '
                f'"{suite[0].vehicle.name}" of {suite[0].vehicle.mass_kg:g} kg. '
                "--vehicle chooses which."
            )
    if not any(fitted.drag_nspm) and any(any(vehicle.drag_nspm) for vehicle in in_suite):
        yield f'The drag of "{fitted.name}": it has no drag_nspm, so wind met a typical one.'


def _of_the_suite(settings: Changes, suite: Sequence[Scenario]) -> Iterator[str]:
    for key, word in zip(settings, as_words(settings), strict=True):
        if most := highest_if_short(key, settings, suite):
            yield f"{word} in the suite: its flights were limited to {most:.3g} at most."
        if is_for_the_suite(key):
            if names := _lacking(key, settings, suite):
                yield f"{word} in the suite's {names}: it clashes with what is flown there."
        elif not (is_of_the_vehicle(key) or is_of_trials(key)):
            yield f"{word} in the suite: it applies only to your own flights."


def _of_their_flights(
    subject: Subject, settings: Changes, flown: Sequence[Scenario]
) -> Iterator[str]:
    for key, word in zip(settings, as_words(settings), strict=True):
        what = f'The vehicle "{subject.suite_vehicle.name}"' if key == "vehicle" else word
        if most := highest_if_short(key, settings, flown):
            yield f"{what} in your flights: they were limited to {most:.3g} at most."
        elif names := _lacking(key, settings, flown):
            yield f"{what} in {names}: the scenario or its test has its own."


def _lacking(key: str, settings: Changes, flown: Sequence[Scenario]) -> str:
    """The names of the scenarios that never flew with a setting."""
    having = {each.name for each in flown if is_met(key, settings, each)}
    return first_few([*dict.fromkeys(each.name for each in flown if each.name not in having)])


def of_the_run(
    evidence: Evidence, options: Options, controller: Controller, left_out_boards: Sequence[str]
) -> Iterator[str]:
    for task in evidence.not_asked:
        yield f"Whether it can {task}: the controller's file does not declare it."
    for condition in evidence.conditions_not_tested:
        yield f"How it copes with {condition}: the controller's file does not declare it."
    for board, reasons in stand_ins(evidence).items():
        yield f'Board "{board}" as flight hardware: {"; ".join(reasons)}.'
    for board in left_out_boards:
        yield f'Board "{board}": it was not selected.'
    if evidence.suite is None:
        yield "The acceptance suite as a whole: hil accept runs it."
    flown = {flight.scenario.fcu.autopilot for flight in evidence.flights}
    for key, autopilot in _AUTOPILOTS.items():
        if key not in flown:
            claimed = key in controller.autopilots
            why = "no test flew it" if claimed else "the controller does not claim it"
            yield f"{autopilot}: {why}."
    if not evidence.firmware:
        yield "An autopilot's own firmware: a model of it flew. --firmware puts yours in."
    elif modelled := [f.scenario.name for f in evidence.flights if not f.scenario.fcu.firmware]:
        yield f"Firmware in {first_few([*dict.fromkeys(modelled)])}: the model flew there."
    if evidence.own_rate_hz:
        yield "Speed against an earlier build: the gate cannot replay a program's own pace."
    elif not options.baseline:
        yield "Speed against an earlier build: no baseline was named."
    checks = worst_cases(check for case in evidence.cases for check in case.checks)
    for check in checks:
        if check.value is None and check.outcome == "advisory":
            where = f' on board "{check.board}"' if check.board else ""
            yield f"{check.name}{where}: {check.detail}."
    for case in evidence.cases:
        yield from (
            f"In {case.name}: {clause}." for clause in left_out(case.checks_of_own_scenarios)
        )
    if evidence.reliability:
        yield (
            "The odds on boards, on firmware or in the field: the trials flew on local processes "
            "and the model."
        )
    yield "Real FCUs, radios, sensors and airframes: the rig simulates them."
