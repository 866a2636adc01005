"""Which controllers and flights the gate can compare, and what holds the others to account."""

from hil.config.controller import Controller
from hil.config.scenario import Scenario
from hil.errors import InputError


def require_replayable(controller: Controller, scenario: Scenario | None = None) -> None:
    name = f'"{controller.name}"'
    if controller.pace == "own":
        raise InputError(
            f"The gate can compare nothing for {name}. It compares what two builds spend on "
            "answering the same recorded states, and a program with its own pace answers none.\n"
            "Instead, every flight holds its setpoint rate, longest gap, jitter, CPU share and "
            "memory to fixed limits. To catch a slowdown, set timing.cpu_share in its scenario a "
            "little above the cpu_share that a good build shows."
        )
    if controller.listen_port:
        raise InputError(
            f"The gate cannot compare {name}: it runs two builds at once, and both would need "
            "listen_port. Let the controller speak first."
        )
    if controller.has_radio and not controller.has_mavlink_radio:
        raise InputError(
            f"The gate cannot compare {name}: a new build would be fed the old one's broadcasts, "
            "in a protocol that it may have changed. Launch it with {radio}, or with no radio."
        )
    if scenario and scenario.has_own_reports:
        raise InputError(
            f'scenario "{scenario.name}": the gate cannot replay a flight in which the controllers '
            "report to each other, as a new build would be fed the old one's reports, in a form "
            'that it may have changed. Choose one with radio.reports = "rig".'
        )
    if scenario and (not scenario.stays_airborne or scenario.event):
        raise InputError(
            f'scenario "{scenario.name}": the gate replays only a flight in which the controller '
            "answers every state. Choose one that stays in the air and has no [[event]]."
        )
