"""Whether a flight has what a run set. A verdict is for no setting that none of its flights had."""

import math
from collections.abc import Sequence
from typing import Any

from hil.accept.fitting import Changes, is_of_the_vehicle
from hil.accept.harshness import has_an_order, is_covered, value_of
from hil.config.scenario import Scenario
from hil.config.vehicle import Vehicle
from hil.errors import InputError

_SPEED_AND_ACCELERATION = ("limits.speed_mps", "limits.accel_mps2")
_NEARLY, _ROUNDING = 0.95, 1e-3  # Scaling rounds its factors, and what it makes with them.
_USED_UP = ("scale", "scatter")  # A scenario that is ready to fly shows no trace of these.


def holds(key: str, settings: Changes, scenario: Scenario) -> bool:
    """Whether setting it once more would change nothing. Of a vehicle, one uav must have it."""
    if key.partition(".")[0] in _USED_UP:
        return True
    with_its_parts = {k: v for k, v in settings.items() if f"{k}.".startswith(f"{key}.")}
    try:
        again = scenario.changed(with_its_parts)
    except InputError:
        return False
    if key == "vehicle":
        return any(_is_but_for_added_drag(each, again.vehicle) for each in scenario.vehicles)
    if is_of_the_vehicle(key):
        name = key.split(".")[1]
        return getattr(again.vehicle, name) in (getattr(v, name) for v in scenario.vehicles)
    return _is_close(again.table(), scenario.table())


def is_met(key: str, settings: Changes, scenario: Scenario) -> bool:
    """Whether a flight has that setting, or a harsher one."""
    if has_an_order(key) and settings[key] is not False:
        return is_covered(key, float(settings[key]), scenario)
    return holds(key, settings, scenario)


def highest_if_short(key: str, settings: Changes, flown: Sequence[Scenario]) -> float | None:
    """For a limit on speed or acceleration that all flights stayed well below, their highest."""
    if key not in _SPEED_AND_ACCELERATION:
        return None
    most: float = max(value_of(each, key) for each in flown)
    return most if most < _NEARLY * float(settings[key]) else None


def _is_but_for_added_drag(flown: Vehicle, wanted: Vehicle) -> bool:
    drag_nspm = flown.drag_nspm if any(wanted.drag_nspm) else wanted.drag_nspm
    return flown.model_copy(update={"drag_nspm": drag_nspm}) == wanted


def _is_close(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_is_close(one[k], other[k]) for k in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_is_close, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING)
    return bool(one == other)
