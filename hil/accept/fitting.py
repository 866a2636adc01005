"""Words a run's vehicle and settings as changes to a scenario that is scaled to that vehicle."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hil.config.loading.lookup import built_ins
from hil.config.loading.overrides import overridden
from hil.config.scenario import Scenario, load_scenario
from hil.config.scenario.scale import Scale
from hil.errors import InputError

Changes = dict[str, Any]

LIMITS = ("limits.speed_mps", "limits.accel_mps2", "limits.tilt_deg")
"""The flight is slowed to keep within these."""

_PROBE = 1000.0


def is_built_in(scenario: str | Path | Scenario) -> bool:
    return isinstance(scenario, str) and scenario.strip().lower() in built_ins("scenario")


def is_of_the_vehicle(key: str) -> bool:
    return key.partition(".")[0] == "vehicle"


def scaled(scenario: str, written: Mapping[str, Any], settings: Mapping[str, Any]) -> Changes:
    """`written` is scaled with the rest of the scenario. `settings` come out as they are given."""
    scale = {
        f"scale.{key.removeprefix('limits.')}": value
        for key, value in settings.items()
        if is_of_the_vehicle(key) or key in LIMITS
    }
    rest = {k: v for k, v in settings.items() if not (is_of_the_vehicle(k) or k in LIMITS)}
    if scale and any(map(_is_numeric, rest.values())):
        unscaled = load_scenario(scenario, written).table()
        fitted = load_scenario(scenario, {**scale, **written}).vehicle
        limits = {k.removeprefix("limits."): v for k, v in settings.items() if k in LIMITS}
        applied = Scale(vehicle=fitted, **limits)
        rest = {key: _before_scaling(key, value, unscaled, applied) for key, value in rest.items()}
    return {**scale, **written, **rest}


def _before_scaling(key: str, value: Any, table: Changes, scale: Scale) -> Any:
    factor = 1.0
    # A wrong key is reported when the scenario is loaded with it.
    with suppress(InputError, LookupError, TypeError, ValueError):
        found: Any = scale.applied(overridden(table, {key: _PROBE}))
        for step in key.split("."):
            found = found[int(step) - 1 if isinstance(found, list) else step]
        factor = found / _PROBE
    if factor == 1 or not _is_numeric(value):
        return value
    if isinstance(value, list):
        return [round(each / factor, 6) for each in value]
    return round(value / factor, 6)


def _is_numeric(value: Any) -> bool:
    numbers = value if isinstance(value, list) else [value]
    return all(isinstance(each, int | float) and not isinstance(each, bool) for each in numbers)
