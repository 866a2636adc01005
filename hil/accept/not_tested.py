"""What a run is no evidence of, a sentence each."""

from collections.abc import Iterator, Sequence
from typing import Any

from hil.accept.fitting import Changes, is_of_the_vehicle
from hil.accept.harshness import has_an_order, is_covered, value_of
from hil.accept.options import Options
from hil.accept.subject import Subject, is_of_trials
from hil.accept.suite_settings import is_for_the_suite
from hil.accept.verdict import Evidence, stand_ins
from hil.checks.route import left_out
from hil.checks.worst_cases import worst_cases
from hil.config.controller import Controller
from hil.config.loading.overrides import as_words
from hil.config.scenario import Scenario
from hil.errors import InputError, first_few

_AUTOPILOTS = {"px4": "PX4", "ardupilot": "ArduPilot"}
_SPEED_AND_ACCELERATION = ("limits.speed_mps", "limits.accel_mps2")
_NEARLY = 0.95  # Scaling rounds its factors.


def of_the_subject(subject: Subject, evidence: Evidence) -> Iterator[str]:
    """Of a team's vehicle, scenarios and settings. It goes by what the records show."""
    suite = [flight.scenario for flight in evidence.suite or ()]
    if suite:
        yield from _of_vehicles(subject, suite, [flight.scenario for flight in evidence.flights])
        yield from _of_settings(subject.from_here(subject.settings), suite)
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
                f'"{suite[0].vehicle.name}". --vehicle chooses which.'
            )
    for own in subject.scenarios if "vehicle" in subject.settings else ():
        if fitted.name not in {vehicle.name for vehicle in own.loaded.vehicles}:
            yield f'The vehicle "{fitted.name}" in {own.name}: every uav there names its own.'
    if not any(fitted.drag_nspm) and any(any(vehicle.drag_nspm) for vehicle in in_suite):
        yield f'The drag of "{fitted.name}": it has no drag_nspm, so wind met a typical one.'


def _of_settings(settings: Changes, suite: Sequence[Scenario]) -> Iterator[str]:
    for (key, value), word in zip(settings.items(), as_words(settings), strict=True):
        if key in _SPEED_AND_ACCELERATION:
            most = max(value_of(each, key) for each in suite)
            if most < _NEARLY * float(value):
                yield f"{word} in the suite: its flights were limited to {most:.3g} at most."
        if is_for_the_suite(key):
            having = {each.name for each in suite if _has(each, key, value)}
            if lacking := [*dict.fromkeys(each.name for each in suite if each.name not in having)]:
                yield f"{word} in the suite's {first_few(lacking)}: it does not fit there."
        elif not (is_of_the_vehicle(key) or is_of_trials(key)):
            yield f"{word} in the suite: it applies only to your own flights."


def _has(scenario: Scenario, key: str, value: Any) -> bool:
    """Whether a flight had that setting, or a harsher one."""
    if has_an_order(key):
        return is_covered(key, float(value), scenario)
    try:
        return is_covered(key, value_of(scenario.changed({key: value}), key), scenario)
    except InputError:
        return False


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
