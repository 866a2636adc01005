"""Draws one flight from a scenario's `[scatter]` and a seed."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hil.config.controller import Controller
from hil.config.scenario import Scenario
from hil.config.scenario.conditions import CannotHappen
from hil.config.scenario.empty_flights import refuse_if_misread
from hil.config.scenario.scatter import Scatter, Span
from hil.errors import InputError, first_few
from hil.fly.scatter.starts import moved_uavs, reaches_m

_BOUNDS: dict[str, Span] = {
    "world.mass_error": (-0.9, 3),
    "world.thrust_error": (-0.9, 3),
    "world.wind_mps": (0, 100),
    "world.wind_toward_deg": (-540, 540),
    "world.gust_mps": (0, 100),
    "radio.delay_ms": (0, 10_000),
    "radio.jitter_ms": (0, 10_000),
    "radio.loss": (0, 1),
}
"""The keys that are drawn, in the order of the draws, and the values that each can take."""

_WIND = ("world.wind_mps", "world.wind_toward_deg", "world.gust_mps")
_STREAM = 0x5CA7  # Keeps these draws apart from the world's, which come from the same seed.
_TRIES = 20


class Draw(NamedTuple):
    scenario: Scenario
    """It has no `scatter` left, so its file repeats the flight."""
    values: dict[str, Any]
    """What was drawn, by the key that it replaced."""
    caveats: list[str]


class Scattering:
    """A scenario's `[scatter]`, as far as that scenario leaves room for it."""

    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self._scenario = scenario
        self.ranges: dict[str, Span] = {}
        """The values that each key is drawn between."""
        self.reaches_m = [0.0] * scenario.count
        """How far each vehicle's start may move."""
        self.left_out: list[str] = []
        """What was asked for and cannot be scattered, a clause each."""
        if (scatter := scenario.scatter) and scatter.enabled:
            self._fit_conditions(scatter, listens=controller.listens)
            self._fit_starts(scatter.start_m, takes_goals="goals" in controller.abilities)

    def draw(self, seed: int) -> Draw:
        if not self._scenario.scatter:
            return Draw(self._scenario, {}, [])
        random = np.random.default_rng([seed, _STREAM])
        shares = dict(zip(_BOUNDS, random.random(len(_BOUNDS)).tolist(), strict=True))
        values: dict[str, Any] = {
            key: min(max(round(low + shares[key] * (high - low), 4), low), high)
            for key, (low, high) in self.ranges.items()
        }
        if (toward := "world.wind_toward_deg") in values:
            values[toward] = round((values[toward] + 180) % 360 - 180, 4)
        scenario = self._scenario.changed(values | {"scatter": None})
        caveats = [*self.left_out, *_too_heavy(scenario)]
        if not any(self.reaches_m):
            return Draw(scenario, values, caveats)
        for _ in range(_TRIES):
            uavs = moved_uavs(scenario, self.reaches_m, random)
            with suppress(InputError):
                refuse_if_misread(moved := scenario.changed({"formation": None, "uav": uavs}))
                starts = {f"uav.{n}.start": list(uav.start) for n, uav in enumerate(moved.uavs, 1)}
                return Draw(moved, values | starts, caveats)
        caveats.append("the starts were not scattered, as no draw of them could be flown")
        return Draw(scenario, values, caveats)

    def _fit_conditions(self, scatter: Scatter, *, listens: bool) -> None:
        scenario = self._scenario
        for key, (least, most) in _BOUNDS.items():
            table, _, name = key.partition(".")
            own = getattr(getattr(scenario, table), name)
            ends = (round(own + end, 9) for end in getattr(scatter, name))
            low, high = (min(max(end, least), most) for end in ends)
            if (low, high) != (own, own):
                self.ranges[key] = (low, high)
            elif any(getattr(scatter, name)):
                self.left_out.append(f"{key} was not scattered, as it cannot go past {own:g}")
        if not (scenario.world.wind_mps or "world.wind_mps" in self.ranges):
            self.ranges.pop("world.wind_toward_deg", None)
        ruled_out = scenario.cannot_happen or CannotHappen()
        radio = tuple(key for key in _BOUNDS if key.startswith("radio."))
        if ruled_out.wind:
            self._leave_out(_WIND, f'wind was not scattered, for the reason "{ruled_out.wind}"')
        if why := ruled_out.radio_faults:
            self._leave_out(radio, f'the radio was not scattered, for the reason "{why}"')
        if sleek := next((each for each in scenario.vehicles if not any(each.drag_nspm)), None):
            self._leave_out(_WIND, f'wind was not scattered, as "{sleek.name}" has no drag_nspm')
        if not (scenario.has_company and listens):
            why = (
                "its program has no link to it"
                if scenario.has_company
                else "one vehicle has nobody to hear"
            )
            self._leave_out(radio, f"the radio was not scattered, as {why}")

    def _leave_out(self, keys: tuple[str, ...], why: str) -> None:
        if self.ranges.keys() & keys:
            self.ranges = {key: ends for key, ends in self.ranges.items() if key not in keys}
            self.left_out.append(why)

    def _fit_starts(self, start_m: float, *, takes_goals: bool) -> None:
        if not start_m:
            return
        scenario, unguided, cramped = self._scenario, [], []
        for index, reach_m in enumerate(reaches_m(scenario, start_m)):
            # A program's own mission may count from its start or from the origin.
            if not (takes_goals and (scenario.uavs[index].legs or scenario.random_goals)):
                unguided.append(str(index + 1))
                continue
            self.reaches_m[index] = reach_m
            if reach_m < start_m:
                cramped.append(index)
        if unguided:
            self.left_out.append(
                f"the start of uav {first_few(unguided)} was not scattered, as its program brings "
                "its own mission"
            )
        if cramped:
            least_m = min(self.reaches_m[index] for index in cramped)
            self.left_out.append(
                f"the start of uav {first_few([str(index + 1) for index in cramped])} was "
                f"scattered by as little as {least_m:g} m, not {start_m:g} m, for want of room"
            )


def _too_heavy(scenario: Scenario) -> Iterator[str]:
    """Such a draw is flown all the same: leaving it out would improve the odds."""
    world = scenario.world
    for vehicle in dict.fromkeys(scenario.vehicles):
        lift_n = vehicle.collective_max_n * (1 + world.thrust_error)
        if lift_n <= vehicle.weight_n * (1 + world.mass_error):
            yield f'with the mass and thrust that were drawn, "{vehicle.name}" cannot hover'
