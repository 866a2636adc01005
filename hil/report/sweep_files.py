"""A sweep's files: JSON, a CSV row for each point and for each trial, and plots."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hil.campaign import result
from hil.campaign.result import Point, Rate, Spread, Sweep
from hil.record import Check

POINTS = "sweep.csv"
TRIALS = "trials.csv"
PLOTS = ("points", "curves", "matrix", "endurance")

_FIGURES: dict[str, type[Rate | Spread]] = {
    "success": Rate,
    "passed": Rate,
    "flight_time_s": Spread,
    "distance_m": Spread,
    "separation_m": Spread,
}
_TRIAL_COLUMNS = (  # Scripts may count them, so a new one goes at the end.
    *("seed", "outcome", "success", "flight_time_s", "min_separation_m", "mean_distance_m"),
    *("simulated_s", "failed_checks", "message", "not_tested", "spoiled_attempts", "command"),
    *("record", "closest_call", "caveats"),
)


def clear_sweep_files(folder: Path) -> None:
    """So that an earlier run's figures cannot be taken for this one's."""
    for name in (result.FILE, POINTS, TRIALS, *(f"{plot}.png" for plot in PLOTS)):
        (folder / name).unlink(missing_ok=True)


def write_sweep_files(sweep: Sweep, folder: Path) -> None:
    """All but the plots, which a sweep's page has too."""
    sweep.save(folder)
    axes = list(dict.fromkeys(axis for point in sweep.points for axis in point.settings))
    _write_csv(folder / POINTS, _point_rows(sweep, axes))
    _write_csv(folder / TRIALS, _trial_rows(sweep, axes))


def write_plots(plots: Mapping[str, bytes], folder: Path) -> None:
    for name, png in plots.items():
        (folder / f"{name}.png").write_bytes(png)


def _point_rows(sweep: Sweep, axes: list[str]) -> Iterator[list[Any]]:
    columns = [(name, part) for name, kind in _FIGURES.items() for part in kind.model_fields]
    yield ["point", *axes, "outcome", "planned", "flown", "errors", *map("_".join, columns)]
    for point in sweep.points:
        counts = [point.outcome, point.planned, len(point.trials), point.errors]
        parts = [getattr(getattr(point, name), part, None) for name, part in columns]
        yield [*_place(point, axes), *counts, *parts]


def _trial_rows(sweep: Sweep, axes: list[str]) -> Iterator[list[Any]]:
    yield ["point", *axes, *_TRIAL_COLUMNS]
    for point in sweep.points:
        for trial in point.trials:
            yield [*_place(point, axes), *(getattr(trial, name) for name in _TRIAL_COLUMNS)]


def _place(point: Point, axes: list[str]) -> list[Any]:
    values = ((point.settings.get(axis), point.setting_text(axis)) for axis in axes)
    return [point.label, *(value if isinstance(value, int | float) else t for value, t in values)]


def _write_csv(path: Path, rows: Iterable[list[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_cell(value) for value in row] for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Check):
        value = value.detail
    if isinstance(value, tuple):
        value = " ".join(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # A spreadsheet would run it as a formula.
    return value
