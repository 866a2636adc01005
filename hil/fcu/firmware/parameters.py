"""Which parameters firmware is started with, and which of the user's it did not take."""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from hil.config.scenario import Scenario
from hil.errors import first_few
from hil.fcu.airframe import vehicle_parameters
from hil.fcu.autopilots.description import Autopilot
from hil.fcu.firmware.sitl import Sitl
from hil.mavlink.frames import Frame, mavlink

Values = Mapping[str, int | float]


def start_parameters(scenario: Scenario, sitl: Sitl) -> dict[str, int | float]:
    return {**sitl.set_up, **vehicle_parameters(scenario), **_chosen(scenario, sitl), **sitl.wiring}


def notes_on_parameters(scenario: Scenario, sitl: Sitl, held: Values) -> Iterator[str]:
    """A clause each. `held` is what the firmware lists."""
    chosen, given = _chosen(scenario, sitl), scenario.fcu.chosen_parameters()
    if kept := [n for n in given if n not in chosen and not _is_same(given[n], held.get(n))]:
        effect = "in fcu.parameters had no effect, as the rig sets the wiring"
        sitl.process.note(f"RIG: {', '.join(kept)} {effect}")
        where = " (the firmware's log in the record lists them)" if kept[3:] else ""
        yield f"{first_few(kept)} {effect}{where}"
    if unknown := [name for name in chosen if name not in held]:
        yield f"the firmware does not have or use {', '.join(unknown)} from fcu.parameters"
    for name in (name for name in chosen if name in held):
        if not _is_same(chosen[name], held[name]):
            yield f"the firmware refused {name} = {chosen[name]:g}, and has {held[name]:g}"


def read_parameter(frame: Frame, autopilot: Autopilot) -> tuple[str, int | float]:
    """From a PARAM_VALUE. PX4 sends a whole number as its own four bytes."""
    value, _, _, name, kind = frame.fields()
    if autopilot.rules == "px4" and kind != mavlink.MAV_PARAM_TYPE_REAL32:
        value = int.from_bytes(frame.payload[:4].ljust(4, b"\0"), "little", signed=True)
    return name.partition(b"\0")[0].decode("ascii", "replace"), value


def write_parameters(path: Path, held: Values) -> None:
    """As Mission Planner does, so that `fcu.parameters` reads it."""
    digits = {name: 10 if isinstance(value, int) else 9 for name, value in held.items()}
    path.write_text("".join(f"{name},{held[name]:.{digits[name]}g}\n" for name in sorted(held)))


def _chosen(scenario: Scenario, sitl: Sitl) -> dict[str, int | float]:
    return {
        name: value
        for name, value in scenario.fcu.chosen_parameters().items()
        if name not in sitl.wiring and not any(fnmatchcase(name, p) for p in sitl.of_a_real_board)
    }


def _is_same(asked: float, held: float | None) -> bool:
    return held is not None and math.isclose(asked, held, rel_tol=1e-5, abs_tol=1e-9)
