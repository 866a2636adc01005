"""Finds the value of one setting at which a build starts to fail."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Literal

from pydantic import computed_field

from hil.campaign.plan import Cell, Grid, cells_of, check_size, keys_of
from hil.campaign.result import Point
from hil.config.loading.lookup import suggestion
from hil.errors import InputError
from hil.record import Outcome
from hil.record.stored import Stored

FILE = "margin.json"

SHORTHANDS: dict[str, tuple[str, float, float]] = {
    "delay": ("radio.delay_ms", 0, 1000),
    "rate": ("radio.rate_hz", 100, 0.5),
    "loss": ("radio.loss", 0, 1),
    "noise": ("radio.position_noise_m+radio.velocity_noise_mps", 0, 8),
    "wind": ("world.wind_mps", 0, 40),
    "mass-error": ("world.mass_error", 0, 3),
    "command-delay": ("fcu.command_delay_ms", 0, 200),
    "clock-offset": ("radio.clock_offset_ms", 0, 1000),
}
"""A key, an easy value and a hard one."""

Criterion = Literal["checks", "success"]

_COARSE_SHARES = (0, 0.25, 0.5, 0.75, 1)


class Margin(Stored):
    """What `margin.json` holds. The trials are in the `sweep.json` beside it."""

    format: int = 1
    key: str
    criterion: Criterion
    trials: int
    holds_at: float | None = None
    """The hardest value before `fails_at` at which every trial held."""
    fails_at: float | None = None
    """The easiest value tried at which one failed."""
    undecided_at: float | None = None
    """Where trials ended in error, which stops the search."""
    failure: str = ""
    command: str = ""
    """Flies that failure again."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def outcome(self) -> Outcome:
        """A build that fails at the easy end has no margin."""
        if self.undecided_at is not None:
            return "error"
        return "fail" if self.holds_at is None else "pass"

    @property
    def sentence(self) -> str:
        did = "passed every check" if self.criterion == "checks" else "succeeded"
        found = {
            f"all {self.trials} trials {did} at": self.holds_at,
            "failure begins by" if self.holds_at is not None else "it fails even at": self.fails_at,
            "errors stopped the search at": self.undecided_at,
        }
        parts = [f"{what} {value:g}" for what, value in found.items() if value is not None]
        if self.fails_at is None and self.undecided_at is None:
            parts.append("that is the end of the range; move --to to find the limit")
        return f"{self.key}: {', and '.join(parts)}."


@dataclass(frozen=True)
class Range:
    """A setting from easy to hard. A range that spans decades is stepped by ratio."""

    grid: Grid
    key: str
    easy: float
    hard: float

    def cell(self, value: float) -> Cell:
        return self.grid.cell({self.key: int(value) if value.is_integer() else value})

    @cached_property
    def coarse_cells(self) -> list[Cell]:
        return [self.cell(self.at(share)) for share in _COARSE_SHARES]

    def at(self, share: float) -> float:
        easy, hard = self.easy, self.hard
        if share in (0, 1):
            return hard if share else easy
        if min(easy, hard) > 0 and max(easy, hard) >= 20 * min(easy, hard):
            value = easy * (hard / easy) ** share
            digits = 2 - math.floor(math.log10(value))
        else:
            value = easy + (hard - easy) * share
            digits = 3 - math.floor(math.log10(abs(hard - easy)))
        return float(round(value, 0 if self._is_whole else digits))

    @cached_property
    def _is_whole(self) -> bool:
        axes = {self.key: [self.easy, self.hard]}
        table = cells_of([replace(self.grid, axes=axes)])[0].scenario.table()
        return any(type(_at_key(table, key)) is int for key in keys_of(self.key))


def range_of(grid: Grid, setting: str, easy: float | None, hard: float | None, steps: int) -> Range:
    known = {usual[0]: usual for usual in SHORTHANDS.values()} | SHORTHANDS
    key, usual_easy, usual_hard = known.get(setting, (setting, None, None))
    easy = usual_easy if easy is None else easy
    hard = usual_hard if hard is None else hard
    if easy is None or hard is None:
        raise InputError(
            f'"{setting}" has no usual range.{suggestion(setting, known)} Give a numeric key with '
            f"--from and --to, or one of: {', '.join(SHORTHANDS)}."
        )
    if easy == hard or not math.isfinite(hard - easy):
        raise InputError("--from and --to should be two different, finite numbers.")
    check_size(len(_COARSE_SHARES) + steps, (len(_COARSE_SHARES) + steps) * len(grid.seeds))
    return Range(grid, key, float(easy), float(hard))


def find_margin(
    span: Range, fly: Callable[[Cell], Point], criterion: Criterion, steps: int
) -> Margin:
    """Tries five values from easy to hard, then halves the gap below a failure `steps` times.

    Bisection from the two ends alone could step over a band of failures.
    """
    margin = Margin(key=span.key, criterion=criterion, trials=len(span.grid.seeds))
    low = high = 0.0

    def holds(share: float) -> bool:
        nonlocal margin, low, high
        value = span.at(share)
        if value not in (margin.holds_at, margin.fails_at):
            margin = margin.model_copy(update=_finding(fly(span.cell(value)), value, criterion))
        low, high = (share, high) if value == margin.holds_at else (low, share)
        return value == margin.holds_at

    if not all(map(holds, _COARSE_SHARES)):
        for _ in range(steps):
            if margin.outcome == "pass":
                holds((low + high) / 2)
    return margin


def _finding(point: Point, value: float, criterion: Criterion) -> dict[str, Any]:
    for trial in point.trials:
        if trial.outcome == "fail" if criterion == "checks" else trial.success is False:
            return {"fails_at": value, "failure": trial.message, "command": trial.command}
    return {"undecided_at" if point.errors else "holds_at": value}


def _at_key(table: dict[str, Any], key: str) -> Any:
    def step(place: Any, name: str) -> Any:
        if isinstance(place, list):
            return place[int(name) - 1]
        return place.get(name) if isinstance(place, dict) else None

    return reduce(step, key.split("."), table)
