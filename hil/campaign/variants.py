"""Searches starts, goals and goal timing for the closest approach, by differential evolution."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution
from scipy.stats import qmc

from hil.campaign.plan import Cell
from hil.campaign.result import Point, Trial
from hil.config.scenario import Scenario
from hil.config.scenario.empty_flights import refuse_if_misread
from hil.config.scenario.placement import Uav
from hil.errors import InputError

Floats = NDArray[np.float64]

_PER_VEHICLE = 7  # a start, a goal and a wait
_NOT_FLOWN_M = 1e9


@dataclass(frozen=True)
class VariantSpace:
    """Variants of a scenario. A variant is 7 numbers from -1 to 1 for each vehicle."""

    base: Cell
    shift_m: float
    wait_s: float

    def __post_init__(self) -> None:
        scenario = self.base.scenario
        has_goals = not scenario.random_goals and all(uav.goal for uav in scenario.uavs)
        if not has_goals or not scenario.has_company:
            raise InputError(
                f'scenario "{scenario.name}": has no approach to search. Give one with fixed '
                "goals, and two vehicles or an intruder."
            )
        if not 0 < self.shift_m + self.wait_s < math.inf:
            raise InputError("--shift-m and --wait-s should be finite, and not both 0.")

    @property
    def dimensions(self) -> int:
        return _PER_VEHICLE * self.base.scenario.count

    def variant(self, numbers: Floats) -> Scenario | None:
        """None if it cannot be flown, or if it would be close before or after the flight."""
        base = self.base.scenario
        rows = numbers.reshape(-1, _PER_VEHICLE)
        uavs = [self._moved(uav, row) for uav, row in zip(base.uavs, rows, strict=True)]
        waited_s = max(uav["at_s"] - old.at_s for uav, old in zip(uavs, base.uavs, strict=True))
        changes = {"formation": None, "uav": uavs, "duration_s": base.duration_s + waited_s}
        try:
            moved = Scenario.model_validate(base.table() | changes)
            refuse_if_misread(moved)
        except (ValueError, InputError):
            return None
        room_m = min(2 * base.avoidance.radius_m, _resting_distance_m(base))
        return moved if _resting_distance_m(moved) >= room_m - 0.002 else None

    def _moved(self, uav: Uav, row: Floats) -> dict[str, Any]:
        """To the millimetre and the tick, so that the saved file is easy to read."""
        wait_s = self.wait_s * max(float(row[6]), 0)

        def shifted(place: Sequence[float], by: Floats) -> list[float]:
            by = by * (1, 1, bool(place[2]))  # What is on the ground stays there.
            return [round(float(value), 3) + 0.0 for value in place + self.shift_m * by]

        first, *later = (
            {
                "at_s": round(leg.at_s + wait_s, 2),
                "via": [shifted(point, row[3:6]) for point in leg.via],
                "goal": shifted(leg.goal, row[3:6]),
            }
            for leg in uav.legs
        )
        return uav.model_dump() | {"start": shifted(uav.start, row[:3]), **first, "then": later}


@dataclass(frozen=True)
class Explored:
    flown: list[tuple[Cell, Trial]]
    """In order. The first is the scenario with nothing moved."""
    history_m: list[float]

    @property
    def closest(self) -> tuple[Cell, Trial]:
        return min(self.flown, key=lambda pair: _score(pair[1]))


def explore(
    space: VariantSpace, fly: Callable[[Sequence[Cell]], Sequence[Point]], flights: int
) -> Explored:
    """Flies at most `flights` variants, a generation at a time. A seed repeats its search."""
    found = Explored([], [])
    seeds = space.base.seeds[:1]
    size = int(np.clip(math.isqrt(flights), 5, 30))

    def generation(population: Floats) -> Floats:
        variants = [space.variant(numbers) for numbers in population.T]
        cells = {
            index: Cell(variant, seeds, (), row=f"variant {len(found.flown) + number}")
            for number, (index, variant) in enumerate((i, v) for i, v in enumerate(variants) if v)
        }
        scores = np.full(len(variants), _NOT_FLOWN_M)
        for (index, cell), point in zip(cells.items(), fly(list(cells.values())), strict=True):
            found.flown.append((cell, point.trials[0]))
            scores[index] = _score(point.trials[0])
        found.history_m.append(min([scores.min(), *found.history_m]))
        return scores

    random = np.random.default_rng(seeds[0])
    first = 2 * qmc.LatinHypercube(space.dimensions, rng=random).random(size) - 1
    first[0] = 0
    differential_evolution(
        generation,
        [(-1, 1)] * space.dimensions,
        init=first,
        maxiter=flights // size - 1,
        tol=0,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=random,
    )
    return found


def _score(trial: Trial) -> float:
    spoiled = trial.outcome == "error"
    return _NOT_FLOWN_M if spoiled or trial.min_separation_m is None else trial.min_separation_m


def _resting_distance_m(scenario: Scenario) -> float:
    starts = [each.start for each in scenario.uavs] + [each.start for each in scenario.intruder]
    ends = [uav.legs[-1].goal for uav in scenario.uavs]
    pairs = (pair for places in (starts, ends) for pair in itertools.combinations(places, 2))
    return min(itertools.starmap(math.dist, pairs))
