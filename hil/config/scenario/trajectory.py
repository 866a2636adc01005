"""A timed path, from samples or from Crazyswarm's polynomials."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.embedded import Embedded, read_by
from hil.config.loading.number_table import NumberTable, Row, number_table
from hil.config.loading.reader import read_text
from hil.config.scenario.geography import MAX_COORDINATE_M
from hil.errors import InputError

Samples = NDArray[np.float64]
"""[sample, (t, x, y, z)]. Time counts from 0, and the path is straight between two samples."""

_MAX_FILE_BYTES = 20_000_000
_MAX_SPAN_S = 86_400
_MAX_SPEED_MPS = 200
_STEP_S = 0.01
_THINNED_TO_M = 0.0005
_ORDERS = 8
_POLYNOMIAL_COLUMNS = ["duration", *(f"{axis}^{n}" for axis in "xyz" for n in range(_ORDERS))]
_WITH_YAW = len(_POLYNOMIAL_COLUMNS) + _ORDERS

_SECONDS = {"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "msec": 1e-3}
_SECONDS |= {"us": 1e-6, "usec": 1e-6, "ns": 1e-9, "nsec": 1e-9}
_METRES = {"": 1, "m": 1, "meters": 1, "metres": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_OF_A_POSITION = "(?:(?:pose)?(?:position|pos|p))?"
_SAMPLE_COLUMNS = {
    "t": ("(?:t|time|timestamp|stamp)", _SECONDS),
    "x": (f"{_OF_A_POSITION}(?:x|east)(?:pos)?", _METRES),
    "y": (f"{_OF_A_POSITION}(?:y|north)(?:pos)?", _METRES),
    "z": (f"{_OF_A_POSITION}(?:z|up|height)(?:pos)?", _METRES),
}
"""How a header may name each, less its punctuation, and the units that may follow."""
_FORMS = "Give the columns t,x,y,z under such a header, or Crazyswarm's polynomials"


class Trajectory(Embedded):
    """Its text has samples, as few as keep within half a millimetre of the file's path."""

    @property
    def samples(self) -> Samples:
        return _samples_in(self.text)

    def conflicts(self) -> Rule:
        try:
            _samples_in(self.text)
        except ValueError as error:
            yield str(error)


def read_trajectory(path: Path) -> str:
    try:
        return _as_few_samples(read_text(path, "trajectory", _MAX_FILE_BYTES))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


TrajectoryFile = Annotated[Trajectory, read_by(read_trajectory, Trajectory)]


def position_at(samples: Samples, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """[axis, time]. Before and after its span, a path stays at its ends."""
    return np.array([np.interp(times_s, samples[:, 0], samples[:, axis]) for axis in (1, 2, 3)])


@functools.lru_cache(maxsize=16)  # A fleet often shares a file, and a run reads it often.
def _as_few_samples(text: str) -> str:
    rows = (_thinned(_read(text)).round(4) + 0.0).tolist()
    return "t,x,y,z\n" + "".join("{:.10g},{:.10g},{:.10g},{:.10g}\n".format(*row) for row in rows)


@functools.lru_cache(maxsize=256)
def _samples_in(text: str) -> Samples:
    samples = _read(text)
    samples.setflags(write=False)
    return samples


def _read(text: str) -> Samples:
    table = number_table(text)
    if not table.rows:
        raise ValueError(f"holds no rows of numbers. {_FORMS}.")
    if columns := _polynomial_columns(table):
        samples, lines = _from_polynomials(table.rows, columns)
    else:
        samples, lines = _from_samples(table)
    return _made_sense_of(samples, lines)


def _polynomial_columns(table: NumberTable) -> Sequence[int]:
    """Crazyswarm itself goes by position, and skips the header."""
    for names in ([name.lower() for name in header] for header in table.above):
        if set(names) >= set(_POLYNOMIAL_COLUMNS):
            return [names.index(name) for name in _POLYNOMIAL_COLUMNS]
    is_one = len(table.rows[0].cells) == _WITH_YAW and not _named_columns(table)
    return range(len(_POLYNOMIAL_COLUMNS) if is_one else 0)


def _from_polynomials(rows: Sequence[Row], columns: Sequence[int]) -> tuple[Samples, list[int]]:
    pieces, lines, from_s = [], [], 0.0
    for row in rows:
        duration_s, *factors = (row.number(column) for column in columns)
        if not 0 < duration_s <= _MAX_SPAN_S - from_s:
            raise ValueError(
                f"line {row.line}: a piece cannot last {duration_s:g} s. Each must take some time, "
                f"and all of them at most {_MAX_SPAN_S:,} s."
            )
        steps = max(round(duration_s / _STEP_S), 1)
        times_s = np.linspace(0, duration_s, steps + 1)[: None if row is rows[-1] else -1]
        with np.errstate(all="ignore"):
            places = np.polynomial.polynomial.polyval(times_s, np.reshape(factors, (3, -1)).T)
        pieces.append(np.column_stack([from_s + times_s, *places]))
        lines += [row.line] * len(times_s)
        from_s += duration_s
    return np.concatenate(pieces), lines


def _from_samples(table: NumberTable) -> tuple[Samples, list[int]]:
    width = len(table.rows[0].cells)
    if not (columns := _named_columns(table)):
        if header := next((names for names in table.above[::-1] if len(names) >= width), None):
            raise ValueError(
                f"has the columns {', '.join(header)[:200]}. {_FORMS}: x is east, y north and z up."
            )
        if width != len(_SAMPLE_COLUMNS):
            raise ValueError(f"has {width} columns, and no header that names them. {_FORMS}.")
        columns = dict.fromkeys(range(width), 1.0)
    else:
        width = max(map(len, table.above))
    if wide := next((row for row in table.rows if len(row.cells) > width), None):
        raise ValueError(
            f"line {wide.line}: has {len(wide.cells)} cells, for {width} columns. If commas part "
            "them, write decimals with a point."
        )
    samples = np.array([[row.number(column) for column in columns] for row in table.rows])
    samples[:, 0] -= samples[0, 0]
    return samples * [*columns.values()], [row.line for row in table.rows]


def _named_columns(table: NumberTable) -> dict[int, float]:
    """Those of t, x, y and z, with the factor that makes each seconds or metres."""
    for header in table.above[::-1]:
        names = [re.sub(r"[\W_]", "", re.sub("[\u00b5\u03bc]", "u", n.lower())) for n in header]
        found = [
            {
                column: units[match[1]]
                for column, name in enumerate(names)
                if (match := re.fullmatch(f"{pattern}({'|'.join(units)})", name))
            }
            for pattern, units in _SAMPLE_COLUMNS.values()
        ]
        if all(found):
            if twice := next((each for each in found if len(each) > 1), None):
                both = " and ".join(header[column] for column in twice)
                raise ValueError(f"has the columns {both[:200]}. Keep the one that is meant.")
            return {column: factor for each in found for column, factor in each.items()}
    return {}


def _made_sense_of(samples: Samples, lines: Sequence[int]) -> Samples:
    if (far := np.flatnonzero(~(np.abs(samples[:, 1:]) <= MAX_COORDINATE_M).all(axis=1))).size:
        raise ValueError(
            f"line {lines[far[0]]}: is over {MAX_COORDINATE_M:,} m from the origin. Give metres."
        )
    steps = np.diff(samples, axis=0)
    is_new = steps.any(axis=1)  # Pieces that are joined repeat the row where they meet.
    if (stuck := np.flatnonzero(is_new & (steps[:, 0] <= 0))).size:
        raise ValueError(
            f"line {lines[stuck[0] + 1]}: its time is no later than the one before. Give one "
            "vehicle's path, in order of time."
        )
    away_m = np.linalg.norm(steps[:, 1:], axis=1)
    if (fast := np.flatnonzero(away_m > _MAX_SPEED_MPS * steps[:, 0])).size:
        raise ValueError(
            f"line {lines[fast[0] + 1]}: is {away_m[fast[0]]:.3g} m from the point before, after "
            f"{steps[fast[0], 0]:.3g} s. Give metres and seconds, or name the unit, as in x_mm."
        )
    if not is_new.any():
        raise ValueError("has only one point in time. A trajectory needs two or more.")
    distinct: Samples = samples[np.append(True, is_new)]
    return distinct


def _thinned(samples: Samples) -> Samples:
    """Douglas and Peucker's method, on the distance at equal times. A round splits every span."""
    kept, times_s = np.array([0, len(samples) - 1]), samples[:, 0]
    while True:
        away_m = np.linalg.norm(position_at(samples[kept], times_s) - samples[:, 1:].T, axis=0)
        span = np.searchsorted(kept, np.arange(len(samples)), "right") - 1
        is_worst = away_m == np.maximum.reduceat(away_m, kept)[span]
        is_off = away_m > _THINNED_TO_M
        if not is_off.any():
            return samples.take(kept, axis=0)
        # The middle too, or a path that repeats itself would take a round for every lap.
        spans = np.unique(span[is_off])
        middles = (kept[spans] + kept[spans + 1]) // 2
        is_long = kept[spans + 1] - kept[spans] > 1000
        kept = np.union1d(kept, [*np.flatnonzero(is_worst & is_off), *middles[is_long]])
