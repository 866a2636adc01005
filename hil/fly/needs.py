"""What a scenario needs of a controller, against what the controller's file declares."""

from collections.abc import Iterator

from hil.config.board import BoardSpec
from hil.config.controller import Controller
from hil.config.scenario import Scenario
from hil.config.timing_budget import OF_ANSWERS, OF_OWN_PACE


def on_its_autopilot(scenario: Scenario, controller: Controller) -> Scenario:
    """The one that the scenario names, or else the controller's first."""
    if "autopilot" in scenario.fcu.model_fields_set:
        return scenario
    return scenario.changed({"fcu.autopilot": next(iter(controller.autopilots), "generic")})


def beyond_the_controller(scenario: Scenario, controller: Controller) -> Iterator[str]:
    """What it could not fly, or would never meet. A sentence each."""
    name = f'"{controller.name}"'
    if scenario.has_own_reports and not controller.has_radio:
        yield (
            f"with {_why_own_reports(scenario)} the controllers report to each other by radio, "
            f"and {name} has none. Add {{radio}} to its launch."
        )
    elif scenario.has_company and not controller.listens and (keys := scenario.radio.hardships):
        yield (
            f"{', '.join(f'radio.{key}' for key in keys)}: cannot reach {name}, which has no link "
            "to the rig's radio. Add {radio}, or {radio_host} and {radio_port}, to its launch or "
            '"neighbours" to its can, or take that out of the scenario.'
        )
    is_own = controller.pace == "own"
    for key in sorted(scenario.timing.model_fields_set & (OF_ANSWERS if is_own else OF_OWN_PACE)):
        why = "has its own pace, and so answers no state" if is_own else "is timed tick by tick"
        yield f"timing.{key}: could not be measured, as {name} {why}. Remove it."


def undeclared_needs(scenario: Scenario, controller: Controller) -> Iterator[str]:
    """A clause each. The flight is judged as strictly."""
    name = f'"{controller.name}"'
    has_own_protocol = controller.has_radio and not controller.has_mavlink_radio
    if scenario.has_company and not ("neighbours" in controller.abilities or has_own_protocol):
        yield f"{name} hears nothing of the other vehicles, as its file does not declare them"
    if scenario.obstacle and "obstacles" not in controller.abilities:
        yield f"{name} may not know of the obstacles, as its file does not declare them"
    autopilot = scenario.fcu.autopilot
    if controller.pace == "own" and autopilot not in (controller.autopilots or [autopilot]):
        claimed = " and ".join(controller.autopilots)
        yield f'{name} is for {claimed}, and fcu.autopilot is "{autopilot}"'
    elif autopilot == "generic" and not controller.abilities:
        yield f"{name} flies on the generic FCU, whose modes no client knows. Name its autopilots"


def spins_on_its_link(controller: Controller, board: BoardSpec) -> bool:
    """MAVSDK 4 reads a serial port in a loop that never waits, which no program can help."""
    return board.link == "serial" and "mavsdk" in controller.placeholders


def _why_own_reports(scenario: Scenario) -> str:
    own = [f"fcu.{key}" for key in ("own_origin", "own_clock") if getattr(scenario.fcu, key)]
    return " and ".join(own) or 'radio.reports = "own"'
