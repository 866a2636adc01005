"""What a scenario needs of a controller, against what the controller's file declares."""

from collections.abc import Iterator

from hil.config.board import BoardSpec
from hil.config.controller import Controller
from hil.config.scenario import Scenario
from hil.errors import InputError


def undeclared_needs(scenario: Scenario, controller: Controller) -> Iterator[str]:
    """A clause each. The flight is judged as strictly. One that cannot pass raises InputError."""
    name = f'"{controller.name}"'
    if scenario.has_own_reports and not controller.has_radio:
        raise InputError(
            f'scenario "{scenario.name}": with {_why_own_reports(scenario)} the controllers '
            f"report to each other by radio, and {name} has none. Add {{radio}} to its launch."
        )
    if controller.is_basic:
        yield from _beyond_a_basic_controller(scenario, name)
    is_untold = controller.contract == 1 and "settings" in controller.placeholders
    if scenario.limits.tilt_deg is not None and is_untold:
        yield f"{name} is not told limits.tilt_deg without contract = 2, and is held to it anyway"
    if scenario.limits.hold_accel and is_untold:
        yield f"{name} is not told limits.hold_accel without contract = 2"
    if scenario.count + len(scenario.intruder) > 1 and "neighbours" not in controller.abilities:
        yield f"{name} hears nothing of the other vehicles, as its file does not declare them"
    if scenario.obstacle and "obstacles" not in controller.abilities:
        yield f"{name} may not know of the obstacles, as its file does not declare them"
    autopilot = scenario.fcu.autopilot
    if controller.pace == "own" and autopilot not in (controller.autopilots or [autopilot]):
        claimed = " and ".join(controller.autopilots)
        yield f'{name} is for {claimed}, and fcu.autopilot is "{autopilot}"'
    elif autopilot == "generic" and not controller.abilities:
        yield 'fcu.autopilot is "generic", whose modes no client knows. Set "px4" or "ardupilot"'


def spins_on_its_link(controller: Controller, board: BoardSpec) -> bool:
    """MAVSDK 4 reads a serial port in a loop that never waits, which no program can help."""
    return board.link == "serial" and "mavsdk" in controller.placeholders


def _why_own_reports(scenario: Scenario) -> str:
    own = [f"fcu.{key}" for key in ("own_origin", "own_clock") if getattr(scenario.fcu, key)]
    return " and ".join(own) or 'radio.reports = "own"'


def _beyond_a_basic_controller(scenario: Scenario, name: str) -> Iterator[str]:
    aimless = [
        n for n, uav in enumerate(scenario.uavs, 1) if not (uav.legs or scenario.random_goals)
    ]
    for is_needed, what in (
        (scenario.begin == "ground", 'begin = "ground" needs a program that arms and takes off'),
        (scenario.end == "landed", 'end = "landed" needs a program that lands'),
        (aimless, f"uav {min(aimless, default=0)} has no goal, so its program needs a mission"),
    ):
        if is_needed:
            raise InputError(
                f'scenario "{scenario.name}": {what}, and {name} declares only flight to goals in '
                'the air. If it can do more, add contract = 2 or pace = "own" to its file.'
            )
    unmet = ["a handover"] if scenario.begin == "handover" else []
    unmet += dict.fromkeys(event.kind for event in scenario.event if event.kind != "board-dies")
    if unmet:
        yield f"{name} has no contract = 2, so it may not be ready for {' or '.join(unmet)}"
