"""A scenario: vehicles, goals, conditions and requirements."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.lookup import find, resolve
from hil.config.loading.overrides import Overrides, as_mapping, overridden
from hil.config.loading.reader import read_table, validate
from hil.config.scenario.fcu_parameters import is_stock, load_parameters
from hil.config.scenario.keys import ScenarioKeys
from hil.config.scenario.rules import RULES
from hil.config.vehicle import load_vehicle


class Scenario(ScenarioKeys):
    """A scenario file. Everything but the vehicles' placement has a default."""

    def table(self) -> dict[str, Any]:
        """Every key with its value. The budget keeps only the keys that replace a profile's."""
        table = self.model_dump(mode="json", exclude_none=True)
        return table | {"timing": self.timing.model_dump(exclude_unset=True)}

    def as_toml(self) -> str:
        return tomli_w.dumps({key: value for key, value in self.table().items() if value != []})

    def changed(self, overrides: Overrides) -> "Scenario":
        """A copy with some keys changed, such as `{"radio.delay_ms": 50}`."""
        return _validated(self.table(), overrides, Path(self.name))

    def conflicts(self) -> Rule:
        for rule in RULES:
            yield rule(self)


def load_scenario(name_or_path: str | Path, overrides: Overrides = ()) -> Scenario:
    """A built-in scenario or a file, with `overrides` as a mapping or as KEY=VALUE words."""
    path = find("scenario", name_or_path)
    return _validated(read_table(path), overrides, path)


def _validated(table: dict[str, Any], overrides: Overrides, path: Path) -> Scenario:
    changes = as_mapping(overrides)
    vehicle = changes.get("vehicle", table.get("vehicle", "a300"))
    if isinstance(vehicle, str) and ("vehicle" in changes or _touches_vehicle(changes)):
        beside = None if "vehicle" in changes else path.parent  # typed paths start from here
        table = table | {"vehicle": load_vehicle(vehicle, beside).model_dump(mode="json")}
        changes.pop("vehicle", None)
    if isinstance(firmware := changes.get("fcu.firmware"), str | Path):
        changes["fcu.firmware"] = str(resolve(firmware, None))
    table, changes = _with_parameters_read(table, changes, path)
    note = f" with {', '.join(changes)} set" if changes else ""
    return validate(overridden(table, changes), Scenario, path, note)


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


def _touches_vehicle(changes: Mapping[str, Any]) -> bool:
    return any(key.startswith("vehicle.") for key in changes)
