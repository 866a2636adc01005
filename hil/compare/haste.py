"""The part of the script that does what careless programs do. None of it waits for an answer."""

import math
from collections.abc import Callable, Iterator

from hil.compare.mission_client import ask, item, upload
from hil.compare.observations import Observation
from hil.compare.probe import Probe, motion
from hil.fcu.mission_items import MISSION

_HEIGHT_M = 3.0
_WATCHED_S = 9.0


def haste(probe: Probe) -> Iterator[Observation]:
    up = probe.take_off_to(_HEIGHT_M)

    def mode() -> None:
        if not probe.is_px4:
            probe.switch_to("companion", waits=False)

    def order(name: str, *values: float) -> Callable[[], object]:
        return lambda: probe.command(name, *values, waits=False)

    def first_mode() -> None:
        probe.switch_to(probe.autopilot.modes[0].role, waits=False)

    def one_setpoint() -> None:
        probe.send(motion(position=(0, 0, -_HEIGHT_M)))

    def mission() -> None:
        ask(probe, "CLEAR_ALL", MISSION)
        upload(
            probe, [item(probe, "NAV_TAKEOFF", at=(0, 0, _HEIGHT_M)), item(probe, "NAV_DELAY", 60)]
        )

    def companion() -> None:
        probe.switch_to("companion", waits=False)

    def its_mode() -> None:
        probe.switch_to("mission", waits=False)

    arm, take_off = order("COMPONENT_ARM_DISARM", 1), order("NAV_TAKEOFF", *up)
    scripts: dict[str, tuple[Callable[[], object], ...]] = {
        "arming and a take-off": (mode, arm, take_off),
        "a take-off with zeros for its place": (mode, arm, order("NAV_TAKEOFF", *[0] * 6, up[-1])),
        "a take-off to a height from home": (mode, arm, order("NAV_TAKEOFF", *up[:6], _HEIGHT_M)),
        "a take-off with no change of mode": (first_mode, arm, take_off),
        "a take-off before arming": (mode, take_off, arm),
        "a take-off and a landing": (
            mode,
            arm,
            take_off,
            order("NAV_LAND", *[0] * 3, *[math.nan] * 4),
        ),
        "a take-off and a setpoint": (mode, arm, take_off, one_setpoint),
        "one setpoint, its mode and arming": (one_setpoint, companion, arm),
        "arming and a mission's mode": (mission, arm, its_mode),
        "a mission's mode and arming": (mission, its_mode, arm),
        "a mission's start with no arming": (mission, order("MISSION_START")),
    }
    for name, steps in scripts.items():
        for step in steps:
            step()
        highest_m = max(-probe.state[2] for _ in probe.ticks(_WATCHED_S))
        outcome = "it flies" if highest_m > 1 else "it stays on the ground"
        yield Observation(group="haste", name=name, value=outcome)
        probe.come_down()
