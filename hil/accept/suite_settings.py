"""How a run's vehicle and settings reach the flights of the suite. None may make one easier."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from hil.accept.fitting import LIMITS, Changes, scaled
from hil.accept.setting import Setting, Standing, each_of
from hil.accept.subject import Subject
from hil.config.scenario import Scenario
from hil.config.timing_budget import TimingBudget
from hil.errors import InputError

_CONDITIONS = ("world.", "radio.", "fcu.")
_RADII = {"require.min_separation_m": 2, "require.min_clearance_m": 1}
"""How many avoidance radii a vehicle is told to keep."""

Planner = Callable[[str, Changes], Scenario]
"""Gives the scenario that would fly, or raises InputError."""


class SuiteSettings:
    def __init__(self, subject: Subject, plan: Planner, budgets: Sequence[TimingBudget]) -> None:
        """`budgets` are those of the boards' profiles."""
        self._subject, self._plan, self._budgets = subject, plan, budgets

    def flights(
        self, scenario: str, written: Mapping[str, Any], is_timed: bool = False
    ) -> list[Changes]:
        """The changes for each flight of a test, which has `written` of its own.

        Where even harsher conditions could blunt the test, it first flies without them.
        """
        offered = self.offered()
        if not (offered or self._subject.vehicle):
            return [dict(written)]
        ours = self._plan(scenario, self.changes(scenario, written, {}))
        taken = {s.key: s.value for s in each_of(offered) if self._takes(s, written, ours)}
        settings = self._that_can_fly(scenario, written, taken)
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
        return {each.key: each.value for each in each_of(settings) if each.is_for_the_suite}

    def changes(self, scenario: str, written: Mapping[str, Any], chosen: Changes) -> Changes:
        subject = self._subject
        return scaled(scenario, written, subject.from_here(subject.vehicle) | chosen)

    def _takes(self, setting: Setting, written: Mapping[str, Any], ours: Scenario) -> bool:
        if setting.key in LIMITS:
            return True  # Scaling never raises a limit.
        if self._subject.scenarios and _needs_their_radius(setting, ours):
            return False
        is_the_tests_own = setting.key in written and not setting.has_an_order
        return not is_the_tests_own and setting.standing(ours, self._budgets) is Standing.OPEN

    def _that_can_fly(
        self, scenario: str, written: Mapping[str, Any], settings: Changes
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


def _needs_their_radius(setting: Setting, ours: Scenario) -> bool:
    """A team's room may rest on an avoidance radius that only its own scenarios have."""
    if setting.key in _RADII:
        return 0 < _RADII[setting.key] * ours.avoidance.radius_m <= float(setting.value)
    return (setting.key, str(setting.value).lower()) == ("fcu.positioning", "gnss")
