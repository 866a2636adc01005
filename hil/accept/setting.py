"""One `--set`, and how a flight stands to it.

That one answer decides which flights of the suite take the setting, and which are evidence for it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from hil.accept.fitting import Changes, is_of_the_vehicle
from hil.config.loading.overrides import as_words
from hil.config.scenario import Scenario
from hil.config.timing_budget import TimingBudget
from hil.config.vehicle import Vehicle
from hil.errors import InputError

SUITE_TABLES = ("world", "radio", "fcu", "limits", "avoidance", "controller", "require", "timing")
"""Those of a scenario whose keys may reach the suite."""

_OF_ONE_ROUTE = (
    *("avoidance.radius_m", "require.max_flight_time_s"),
    *("require.max_stray_m", "require.waypoint_radius_m"),
)
"""These mean something only beside the starts and goals that they were chosen for."""

_MORE_IS_HARSHER = {
    *("radio.delay_ms", "radio.jitter_ms", "radio.tail_ms", "radio.dtim_ms"),
    *("radio.loss", "radio.burst_ms", "radio.clock_offset_ms"),
    *("radio.position_noise_m", "radio.velocity_noise_mps"),
    *("world.wind_mps", "world.gust_mps", "fcu.command_delay_ms"),
    *("fcu.position_noise_m", "fcu.velocity_noise_mps"),
    *("fcu.attitude_noise_deg", "fcu.rate_noise_radps"),
    *("require.min_separation_m", "require.min_clearance_m"),
    *("timing.min_rate_hz", "timing.rig_lateness_ms"),
}
_LESS_IS_HARSHER = {
    *("radio.rate_hz", "radio.range_m", "radio.bandwidth_kbps", "world.battery_charge"),
    *("limits.speed_mps", "limits.accel_mps2", "limits.tilt_deg"),
    *("require.max_overspeed", "require.max_touchdown_mps"),
    *(f"timing.{key}" for key in TimingBudget.model_fields),
} - _MORE_IS_HARSHER
_FURTHER_IS_HARSHER = {"world.mass_error", "world.thrust_error"}
_NEARLY, _ROUNDING = 0.95, 1e-3  # Scaling rounds its factors, and what it makes with them.


class Standing(Enum):
    MET = auto()
    """The flight has that value, or a harsher one."""
    OPEN = auto()
    """It could take the value and be no easier: its own is milder, or it has none."""
    CLASHES = auto()
    """The value would undo something that it flies."""


@dataclass(frozen=True)
class Setting:
    key: str
    changes: Changes
    """It, and any later settings of its parts."""

    @property
    def value(self) -> Any:
        return self.changes[self.key]

    @property
    def word(self) -> str:
        return as_words({self.key: self.value})[0]

    @property
    def table(self) -> str:
        return self.key.partition(".")[0]

    @property
    def is_for_the_suite(self) -> bool:
        """The vehicle is not: it reaches the suite by scaling."""
        return self.table in SUITE_TABLES and self.key not in _OF_ONE_ROUTE

    @property
    def has_an_order(self) -> bool:
        """Whether one of two values can be called the harsher."""
        return self.key in _MORE_IS_HARSHER | _LESS_IS_HARSHER | _FURTHER_IS_HARSHER

    def standing(self, flight: Scenario, budgets: Sequence[TimingBudget] = ()) -> Standing:
        """With the boards' `budgets`, a timing is open only if it is stricter than every one."""
        if self.has_an_order and self.value is not False:
            value, own = float(self.value), self._own(flight)
            if self.key in _FURTHER_IS_HARSHER and value * own < 0:
                return Standing.CLASHES
            if not self._exceeds(own):
                return Standing.MET
            timings = [flight.timing.over(each) for each in budgets if self.table == "timing"]
            is_open = all(self._exceeds(getattr(each, self._name)) for each in timings)
        elif self.holds_in(flight):
            return Standing.MET
        else:
            is_open = not self.has_an_order and self.is_for_the_suite and self._is_unset(flight)
        return Standing.OPEN if is_open else Standing.CLASHES

    def holds_in(self, flight: Scenario) -> bool:
        """Whether setting it once more would change nothing. Of a vehicle, one uav must have it."""
        if self.table in ("scale", "scatter"):  # A scenario that is ready shows no trace of these.
            return True
        try:
            again = flight.changed(self.changes)
        except InputError:
            return False
        if self.key == "vehicle":
            return any(_is_but_for_added_drag(each, again.vehicle) for each in flight.vehicles)
        if is_of_the_vehicle(self.key):
            wanted = getattr(again.vehicle, self._name)
            return any(getattr(each, self._name) == wanted for each in flight.vehicles)
        return _is_close(again.table(), flight.table())

    def highest_if_short(self, flights: Sequence[Scenario]) -> float | None:
        """For a limit on speed or acceleration that all stayed well below, their highest."""
        if self.key not in ("limits.speed_mps", "limits.accel_mps2") or not flights:
            return None
        most: float = max(map(self._own, flights))
        return most if most < _NEARLY * float(self.value) else None

    @property
    def _name(self) -> str:
        return self.key.split(".")[1]

    def _own(self, flight: Scenario) -> Any:
        return getattr(getattr(flight, self.table), self._name)

    def _exceeds(self, own: float | None) -> bool:
        if own is None:  # No limit at all.
            return True
        if self.key in _FURTHER_IS_HARSHER:
            return abs(float(self.value)) > abs(own)
        return float(self.value) > own if self.key in _MORE_IS_HARSHER else float(self.value) < own

    def _is_unset(self, flight: Scenario) -> bool:
        """Whether the flight has no value of its own for the key, or for what that would undo."""
        if self.table == "controller":
            return self.key.removeprefix("controller.") not in flight.controller
        if self.key == "fcu.autopilot":  # The suite's is only the controller's first.
            return str(self.value).lower() != "generic"
        if self.key.startswith("fcu.parameters") and flight.fcu.stock:
            return False
        if self.key == "world.gust_time_s" and flight.world.gust_mps:
            return False
        return bool(self._own(flight) == getattr(type(getattr(flight, self.table))(), self._name))


def each_of(settings: Changes) -> list[Setting]:
    return [
        Setting(key, {k: v for k, v in settings.items() if f"{k}.".startswith(f"{key}.")})
        for key in settings
    ]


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
