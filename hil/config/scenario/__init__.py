"""A scenario: vehicles, goals, conditions and requirements."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import ModelWrapValidatorHandler, TypeAdapter, model_validator

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.lookup import find, resolve
from hil.config.loading.overrides import Overrides, as_mapping, overridden
from hil.config.loading.reader import read_table, validate
from hil.config.scenario.fcu_parameters import is_stock, load_parameters
from hil.config.scenario.geography import Origin
from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.plan import Plan, PlanFile
from hil.config.scenario.rules import RULES
from hil.config.vehicle import load_vehicle

_OF_A_VEHICLE = re.compile(r"(?:scale\.|uav\.\d+\.)?vehicle(?=\.|$)")
_OF_A_FILE = re.compile(r"uav\.\d+\.(trajectory|plan)|checks")


class Scenario(ScenarioKeys):
    """A scenario file. Everything but the vehicles' placement has a default."""

    def table(self) -> dict[str, Any]:
        """Every key with its value, but for those left to a profile or to the controller."""
        table = self.model_dump(mode="json", exclude_none=True)
        if "autopilot" not in self.fcu.model_fields_set:
            del table["fcu"]["autopilot"]
        return table | {"timing": self.timing.model_dump(exclude_unset=True)}

    def as_toml(self) -> str:
        return tomli_w.dumps({key: value for key, value in self.table().items() if value != []})

    def changed(self, overrides: Overrides) -> "Scenario":
        """A copy with some keys changed, such as `{"radio.delay_ms": 50}`."""
        stated = self.model_dump(mode="json", exclude_none=True, exclude_unset=True)
        return _validated(stated, overrides, Path(self.name))

    def conflicts(self) -> Rule:
        for rule in RULES:
            yield rule(self)

    @model_validator(mode="wrap")
    @classmethod
    def _apply_the_scale(cls, table: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        scenario = handler(table)
        return handler(scenario.scale.applied(scenario.table())) if scenario.scale else scenario


def load_scenario(name_or_path: str | Path, overrides: Overrides = ()) -> Scenario:
    """A built-in scenario or a file, with `overrides` as a mapping or as KEY=VALUE words."""
    path = find("scenario", name_or_path)
    return _validated(read_table(path), overrides, path)


def as_scenario(scenario: str | Path | Scenario, overrides: Overrides = ()) -> Scenario:
    """As `load_scenario`, but it also takes one that is loaded already."""
    if not isinstance(scenario, Scenario):
        return load_scenario(scenario, overrides)
    return scenario.changed(overrides) if overrides else scenario


def _validated(table: dict[str, Any], overrides: Overrides, path: Path) -> Scenario:
    changes = as_mapping(overrides)
    table, changes = _with_vehicles_read(table, changes, path)
    if isinstance(firmware := changes.get("fcu.firmware"), str | Path):
        changes["fcu.firmware"] = str(resolve(firmware, None))
    changes |= {key: _from_here(changes[key]) for key in filter(_OF_A_FILE.fullmatch, changes)}
    table, changes = _with_parameters_read(table, changes, path)
    note = f" with {', '.join(changes)} set" if changes else ""
    table = overridden(table, changes)
    return validate(_origin_of_its_plan(table, path) | table, Scenario, path, note)


def _from_here(typed: Any) -> Any:
    if isinstance(typed, list):
        return [*map(_from_here, typed)]
    return str(resolve(typed, None)) if isinstance(typed, str | Path) else typed


def _origin_of_its_plan(table: dict[str, Any], path: Path) -> dict[str, Any]:
    """Without an `[origin]`, metres count from the home of the first plan."""
    uavs = table.get("uav") if "origin" not in table else None
    for uav in uavs if isinstance(uavs, list) else ():
        with suppress(ValueError, LookupError, TypeError):  # Validation tells of that.
            written, context = uav["plan"], {"folder": path.absolute().parent}
            plan: Plan = TypeAdapter(PlanFile).validate_python(written, context=context)
            if home := plan.home:
                return {"origin": {key: getattr(home, key) or 0 for key in Origin.model_fields}}
    return {}


def _with_vehicles_read(
    table: dict[str, Any], changes: dict[str, Any], path: Path
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A typed path starts from the working folder, and a change to one value needs the rest."""
    places = {found[0] for key in changes if (found := _OF_A_VEHICLE.match(key))}
    for place in sorted(places, key=len):
        if isinstance(changes.get(place), str | Path):
            vehicle = load_vehicle(changes.pop(place)).model_dump(mode="json")
        elif place in changes:
            continue
        else:
            vehicle = _value_at(table, place) or table.get("vehicle", "a300")
            if isinstance(vehicle, str):
                vehicle = load_vehicle(vehicle, path.parent).model_dump(mode="json")
        table = overridden(table, {place: vehicle})
    return table, changes


def _value_at(value: Any, key: str) -> Any:
    try:
        for step in key.split("."):
            value = value[int(step) - 1 if step.isdecimal() else step]
    except (LookupError, TypeError):
        return None
    return value


def _with_parameters_read(
    table: dict[str, Any], changes: dict[str, Any], path: Path
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A typed path starts from the working folder, and a change to one value needs the rest."""
    key, fcu = "fcu.parameters", table.get("fcu")
    if isinstance(changes.get(key), str | Path):
        rest = {other: value for other, value in changes.items() if other != key}
        return table, _read(changes[key], None) | rest
    is_file = isinstance(fcu, dict) and isinstance(fcu.get("parameters"), str)
    if is_file and any(other.startswith(f"{key}.") for other in changes):
        return overridden(table, _read(table["fcu"]["parameters"], path.parent)), changes
    return table, changes


def _read(parameters: str | Path, beside: Path | None) -> dict[str, Any]:
    if is_stock(parameters):
        return {"fcu.parameters": {}, "fcu.stock": True}
    return {"fcu.parameters": load_parameters(parameters, beside)}
