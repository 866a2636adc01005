"""How a run's vehicle and settings reach the flights of the suite. None may make one easier."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hil.accept.fitting import LIMITS, Changes, is_built_in, scaled
from hil.accept.harshness import has_an_order, is_harsher, value_of
from hil.accept.subject import SUITE_TABLES, Subject
from hil.config.scenario import Scenario
from hil.config.scenario.scale import TYPICAL_DRAG_PS
from hil.config.timing_budget import TimingBudget
from hil.errors import InputError

_CONDITIONS = ("world.", "radio.", "fcu.")
_OF_ONE_ROUTE = (
    "avoidance.radius_m",
    "require.max_flight_time_s",
    "require.max_stray_m",
    "require.waypoint_radius_m",
)
"""These mean something only beside the starts and goals that they were chosen for."""

_RADII = {"require.min_separation_m": 2, "require.min_clearance_m": 1}
"""How many avoidance radii a vehicle is told to keep."""

Planner = Callable[[str | Path, Changes], Scenario]
"""Gives the scenario that would fly, or raises InputError."""


def is_for_the_suite(key: str) -> bool:
    """Whether a setting that is not of the vehicle may reach it."""
    return key.partition(".")[0] in SUITE_TABLES and key not in _OF_ONE_ROUTE


class SuiteSettings:
    def __init__(self, subject: Subject, plan: Planner, budgets: Sequence[TimingBudget]) -> None:
        """`budgets` are those of the boards' profiles."""
        self._subject, self._plan, self._budgets = subject, plan, budgets

    def flights(
        self, scenario: str | Path, written: Mapping[str, Any], is_timed: bool = False
    ) -> list[Changes]:
        """The changes for each flight of a test, which has `written` of its own.

        Where even harsher conditions could blunt the test, it first flies without them.
        """
        offered = self.offered()
        if not (offered or self._subject.vehicle):
            return [dict(written)]
        ours = self._plan(scenario, self.changes(scenario, written, {}))
        settings = self._that_can_fly(
            scenario,
            written,
            {k: v for k, v in offered.items() if self._may_apply(k, v, scenario, written, ours)},
        )
        conditions = {key for key in settings if key.startswith(_CONDITIONS)}
        is_a_tie = not (ours.radio.position_noise_m or ours.radio.velocity_noise_mps)
        thins_the_load = is_timed and any(key.startswith("radio.") for key in conditions)
        variants = [settings]
        if (conditions and is_a_tie) or conditions & written.keys() or thins_the_load:
            variants.insert(0, {k: v for k, v in settings.items() if k not in conditions})
        return [self.changes(scenario, written, each) for each in variants]

    def offered(self) -> Changes:
        """The settings that may reach the suite, but for those of the vehicle."""
        settings = self._subject.from_here(self._subject.settings)
        return {key: value for key, value in settings.items() if is_for_the_suite(key)}

    def changes(self, scenario: str | Path, written: Mapping[str, Any], chosen: Changes) -> Changes:
        """A built-in scenario is scaled. A controller's own mission flies as a team's does."""
        subject = self._subject
        if is_built_in(scenario):
            return scaled(str(scenario), written, subject.from_here(subject.vehicle) | chosen)
        changes = {**subject.from_here(subject.vehicle), **written, **chosen}
        has_wind = changes.get("world.wind_mps") or changes.get("world.gust_mps")
        if has_wind and not any((vehicle := subject.suite_vehicle).drag_nspm):
            changes["vehicle.drag_nspm"] = [round(TYPICAL_DRAG_PS * vehicle.mass_kg, 6)] * 3
        return subject.in_the_field(scenario, changes)

    def _may_apply(
        self, key: str, value: Any, scenario: str | Path, written: Mapping[str, Any], ours: Scenario
    ) -> bool:
        if key in LIMITS and is_built_in(scenario):
            return True  # Scaling never raises a limit.
        # With scenarios of their own, a team's room may rest on a radius that only those have.
        aim_m = _RADII[key] * ours.avoidance.radius_m if key in _RADII else None
        if self._subject.scenarios and aim_m and float(value) >= aim_m:
            return False
        if self._subject.scenarios and (key, str(value).lower()) == ("fcu.positioning", "gnss"):
            return False
        if key == "fcu.autopilot":
            return key not in written and str(value).lower() != "generic"
        if has_an_order(key):
            return value is not False and is_harsher(key, float(value), ours, self._budgets)
        return key not in written and _leaves_open(key, ours)

    def _that_can_fly(
        self, scenario: str | Path, written: Mapping[str, Any], settings: Changes
    ) -> Changes:
        """Such as noise on own reports, a setting may not fit one flight. The verdict names it."""

        def can_fly(chosen: Changes) -> bool:
            with suppress(InputError):
                return bool(self._plan(scenario, self.changes(scenario, written, chosen)))
            return False

        if can_fly(settings):
            return settings
        chosen: Changes = {}
        for key in sorted(settings, key=lambda key: key != "fcu.autopilot"):
            if can_fly(chosen | {key: settings[key]}):
                chosen[key] = settings[key]
        return chosen


def _leaves_open(key: str, ours: Scenario) -> bool:
    """Whether a flight has no value of its own for a key, or for what that key would undo."""
    table, name, *_ = key.split(".")
    if table == "controller":
        return value_of(ours, key) is None
    if (table, name) == ("fcu", "parameters") and ours.fcu.stock:
        return False
    if key == "world.gust_time_s" and ours.world.gust_mps:
        return False
    own = getattr(ours, table)
    return bool(getattr(own, name) == getattr(type(own)(), name))
