"""Which of two values of a scenario's key asks more of a controller."""

from collections.abc import Iterable
from typing import Any

from hil.config.scenario import Scenario
from hil.config.timing_budget import TimingBudget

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


def has_an_order(key: str) -> bool:
    """Whether one of two values can be called the harsher."""
    return key in _MORE_IS_HARSHER | _LESS_IS_HARSHER | _FURTHER_IS_HARSHER


def is_harsher(key: str, value: Any, than: Scenario, budgets: Iterable[TimingBudget]) -> bool:
    """For a key that has an order. `budgets` are those of the boards' profiles."""
    table, _, name = key.partition(".")
    if table == "timing":
        return all(_exceeds(key, value, getattr(than.timing.over(b), name)) for b in budgets)
    return _exceeds(key, value, value_of(than, key))


def is_covered(key: str, value: Any, by: Scenario) -> bool:
    """Whether a flight asks at least as much as that value does."""
    own = value_of(by, key)
    if key in _FURTHER_IS_HARSHER and value * own < 0:
        return False
    return not _exceeds(key, value, own) if has_an_order(key) else bool(own == value)


def value_of(scenario: Scenario, key: str) -> Any:
    table, _, name = key.partition(".")
    if table == "controller":
        return scenario.controller.get(name)
    name, _, entry = name.partition(".")
    value = getattr(getattr(scenario, table), name)
    return value.get(entry) if entry and isinstance(value, dict) else value


def _exceeds(key: str, theirs: Any, ours: Any) -> bool:
    if ours is None or theirs is None:  # No limit at all.
        return theirs is not None
    if key in _FURTHER_IS_HARSHER:
        return bool(theirs * ours >= 0 and abs(theirs) > abs(ours))
    return bool(theirs > ours if key in _MORE_IS_HARSHER else theirs < ours)
