"""The KEY=VALUE settings that a controller is launched with."""

from collections.abc import Iterator
from typing import Any

from hil.config.controller import Controller, setting_text
from hil.config.loading.lookup import suggestion
from hil.config.scenario import Scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.errors import InputError

_REFERENCES = ("pmm", "goal")


def launch_settings(scenario: Scenario, controller: Controller, uav: int = 1) -> dict[str, str]:
    """The standard settings, then the controller's own, then the scenario's changes to those."""
    scenario = scenario.for_uav(uav)
    vehicle = scenario.vehicle.model_dump(exclude={"name", "thrust_curve"})  # That is the FCU's.
    vehicle["rotor_radius_m"] = scenario.vehicle.propeller_m
    if not scenario.world.has_drag:
        vehicle["drag_nspm"] = (0, 0, 0)
    tables: dict[str, dict[Any, Any]] = {
        "vehicle": vehicle,
        "limits": scenario.limits.model_dump(exclude_none=True),
        "avoidance": scenario.avoidance.model_dump(exclude={"ground"})
        | {"fleet_size": scenario.count},
        "fcu": {"thrust_curve": scenario.fcu.thrust_curve},
        "obstacle": dict(enumerate(_obstacles(scenario))),
    }
    if controller.has_mavlink_radio:
        tables |= _radio_tables(scenario)
    settings = {f"{name}.{key}": tables[name][key] for name in tables for key in tables[name]}
    settings |= {"reference": _REFERENCES[0], **controller.settings}
    if mistakes := list(_unknown(scenario, controller, list(settings))):
        raise InputError("\n".join(f'scenario "{scenario.name}": {line}' for line in mistakes))
    settings |= scenario.controller
    settings["reference"] = str(settings["reference"]).lower()
    return {key: setting_text(value) for key, value in settings.items()}


def _radio_tables(scenario: Scenario) -> dict[str, dict[str, Any]]:
    origin = scenario.origin or DEFAULT_ORIGIN
    return {
        "radio": {"rate_hz": scenario.radio.rate_hz if scenario.has_own_reports else 0},
        "flight": {"may_arm": True} if scenario.begin == "ground" else {},
        "origin": origin.model_dump() if scenario.fcu.own_origin else {},
    }


def _unknown(scenario: Scenario, controller: Controller, known: list[str]) -> Iterator[str]:
    for key, value in scenario.controller.items():
        if key not in known:
            own = ", ".join(["reference", *controller.settings])
            yield (
                f'controller.{key}: is not a setting of "{controller.name}".'
                f"{suggestion(key, known)} It has: {own}."
            )
        elif key == "reference" and str(value).lower() not in _REFERENCES:
            yield f'controller.reference: should be "pmm" or "goal", not {value!r}.'


def _obstacles(scenario: Scenario) -> Iterator[tuple[Any, ...]]:
    if scenario.avoidance.ground:
        yield ("plane", 0, 0, 0, 0, 0, 1)
    for each in scenario.obstacle:
        place = each.at[:2] if each.kind == "cylinder" else each.at
        yield (each.kind, *place, *(each.normal or [each.radius_m]))


def process_settings(core: int | None, realtime: bool) -> dict[str, str]:
    """The core to run on, if any, and whether to ask for real-time priority."""
    return {
        "process.cpu": setting_text(-1 if core is None else core),
        "process.realtime": setting_text(realtime),
    }
