"""What a campaign will fly: a scenario and seeds for each point of a grid."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from hil.config.experiment import MAX_FLIGHTS, MAX_POINTS
from hil.config.loading.overrides import as_set_flags, as_words, parse_value
from hil.config.scenario import Scenario, load_scenario
from hil.config.scenario.empty_flights import refuse_if_misread
from hil.errors import InputError

_MISTAKES_SHOWN = 10


@dataclass(frozen=True)
class Cell:
    """One point of a grid, before it is flown."""

    scenario: Scenario
    seeds: range
    words: tuple[str, ...]
    """The arguments that give `hil fly` this scenario."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    row: str = ""
    published: str = ""
    close_calls: int = 0
    """How many of its closest calls keep their records."""

    @property
    def label(self) -> str:
        return " ".join(filter(None, [self.row, *as_words(self.settings)])) or self.scenario.name


@dataclass(frozen=True)
class Grid:
    """Every combination of the values on `axes`. A key such as `a+b` gives both the same value."""

    scenario: str
    seeds: range
    changes: Mapping[str, Any] = field(default_factory=dict)
    axes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    row: str = ""
    published: str = ""

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def places(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True))

    def cell(self, place: Mapping[str, Any]) -> Cell:
        moved = {key: value for axis, value in place.items() for key in keys_of(axis)}
        changes = {**self.changes, **moved}
        words = (self.scenario, *as_set_flags(as_words(changes)))
        scenario = load_scenario(self.scenario, changes)
        refuse_if_misread(scenario)
        return Cell(scenario, self.seeds, words, place, self.row, self.published)


def keys_of(axis: str) -> list[str]:
    return [key.strip() for key in axis.split("+")]


def cells_of(grids: Sequence[Grid]) -> list[Cell]:
    """Every point, validated. Mistakes at any of them are listed together."""
    check_size(sum(g.size for g in grids), sum(g.size * len(g.seeds) for g in grids))
    cells: list[Cell] = []
    mistakes: dict[str, None] = {}
    for grid in grids:
        _check_axes(grid)
        for place in grid.places():
            try:
                cells.append(grid.cell(place))
            except InputError as error:
                mistakes |= dict.fromkeys(str(error).splitlines())
            if len(mistakes) >= _MISTAKES_SHOWN:
                break
    if mistakes:
        raise InputError("\n".join(mistakes))
    return cells


def check_size(points: int, flights: int) -> None:
    if points > MAX_POINTS or flights > MAX_FLIGHTS:
        raise InputError(
            f"this is {flights:,} flights at {points:,} points, and the limit is {MAX_FLIGHTS:,} "
            f"flights and {MAX_POINTS:,} points. Use fewer values or trials, or split the run."
        )


def parse_axes(words: Sequence[str]) -> dict[str, list[Any]]:
    """From words such as `radio.rate_hz=5,10` and `radio.delay_ms=0:200:50`."""
    axes: dict[str, list[Any]] = {}
    for word in words:
        key, _, text = (part.strip() for part in word.partition("="))
        if not (key and text.strip(", ")):
            raise InputError(f"--grid {word}: should be KEY=VALUES, such as radio.delay_ms=0,50.")
        if key in axes:
            raise InputError(f"--grid {key}: is given twice. Put all its values in one list.")
        axes[key] = _steps(word, text) if text.count(":") == 2 else _listed(text)
    return axes


def _listed(text: str) -> list[Any]:
    values = parse_value(f"[{text}]")
    if isinstance(values, list):
        return values
    return [parse_value(item) for item in text.split(",") if item.strip()]


def _steps(word: str, text: str) -> list[Any]:
    try:  # In decimal, so that 0:0.3:0.1 ends at exactly 0.3.
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor(float((last - first) / step)) + 1
    except (ArithmeticError, ValueError):
        count = 0
    if count < 1 or not step.is_finite():
        raise InputError(f"--grid {word}: should be FIRST:LAST:STEP, with STEP leading to LAST.")
    if count > MAX_POINTS:
        raise InputError(f"--grid {word}: is over the limit of {MAX_POINTS:,} points. Raise STEP.")
    return [parse_value(str(first + index * step)) for index in range(count)]


def _check_axes(grid: Grid) -> None:
    keys = [*grid.changes, *(key for axis in grid.axes for key in keys_of(axis))]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{twice[0]}: is on the grid and is also set elsewhere. Give it once.")
    for axis, values in grid.axes.items():
        if twice := [value for value in values if values.count(value) > 1]:
            raise InputError(f"{axis}: has the value {twice[0]} twice. Give it once.")
