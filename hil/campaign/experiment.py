"""Turns an experiment file into grids."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hil.campaign.plan import Grid, keys_of
from hil.config.experiment import Experiment, Row
from hil.config.loading.lookup import suggestion
from hil.config.scenario import load_scenario
from hil.errors import InputError

SHORT_FLIGHT_S = 5
"""How long a short version chases random goals."""


def grids_of(
    experiment: Experiment,
    *,
    rows: Sequence[str] = (),
    seed: int = 0,
    trials: int | None = None,
    changes: Mapping[str, Any] | None = None,
) -> list[Grid]:
    """A grid for each of `rows`, or for all. A key in `changes` is taken off the grid."""
    grids = []
    for row in _chosen(experiment, rows) or [None]:
        layers = [experiment, row] if row else [experiment]
        fixed: dict[str, Any] = {}
        axes: dict[str, list[Any]] = {}
        for sets, varies in [*((each.set, each.grid) for each in layers), (changes or {}, {})]:
            varied = {key for axis in varies for key in keys_of(axis)}
            fixed = {key: value for key, value in fixed.items() if key not in varied} | dict(sets)
            axes = {a: v for a, v in axes.items() if sets.keys().isdisjoint(keys_of(a))} | varies
        count = trials or (row and row.trials) or experiment.trials
        grids.append(
            Grid(
                scenario=layers[-1].scenario or experiment.scenario or "",
                seeds=range(seed, seed + count),
                changes=fixed,
                axes=axes,
                row=row.name if row else "",
                published=layers[-1].published or experiment.published,
            )
        )
    return grids


def shortened(grid: Grid) -> Grid:
    """One seed, the ends of each axis, and a few seconds of random goals."""
    axes = {axis: [*values[:1], *values[1:][-1:]] for axis, values in grid.axes.items()}
    changes = dict(grid.changes)
    if "duration_s" not in axes and load_scenario(grid.scenario, changes).random_goals:
        changes["duration_s"] = SHORT_FLIGHT_S
    return replace(grid, seeds=grid.seeds[:1], axes=axes, changes=changes)


def _chosen(experiment: Experiment, names: Sequence[str]) -> list[Row | None]:
    known = [row.name for row in experiment.row]
    for name in names:
        if name not in known:
            raise InputError(
                f'experiment "{experiment.name}" has no row "{name}".{suggestion(name, known)} '
                f"It has: {', '.join(known) or 'none'}."
            )
    return [row for row in experiment.row if not names or row.name in names]
