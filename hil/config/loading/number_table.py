"""Rows of numbers in a text file, as programs and spreadsheets save them."""

import csv
import math
import re
from typing import NamedTuple

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GAP = re.compile(r"|[+-]?(nan|inf)|#?n/?a|null|none", re.IGNORECASE)
_COMMENT = re.compile(r"\s*(%|//|#(?!N/A|[A-Z/0]+[!?]|##+[,;\t]))")
"""A spreadsheet's error, such as #VALUE!, is none."""
_UNIT_APART = re.compile(r"\s+(?=[(\[])")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def number(self, column: int, *, may_be_nan: bool = False) -> float:
        """Raises ValueError, with a sentence that names the line."""
        cell = self.cells[column] if column < len(self.cells) else ""
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            value = math.inf
        if math.isfinite(value) or (may_be_nan and math.isnan(value)):
            return value
        found = repr(cell[:30]) if cell else "nothing"
        raise ValueError(f"line {self.line}: column {column + 1} has {found}, and needs a number.")


class NumberTable(NamedTuple):
    above: list[list[str]]
    """The cells of each line before the numbers, commented or not. One may be a header."""
    rows: list[Row]


def number_table(text: str) -> NumberTable:
    """It begins at the first line that is mostly numbers, which also tells the delimiter."""
    lines = text.replace("\u2212", "-").replace("\u00a0", " ").split("\n")
    for first, line in enumerate(lines):
        delimiter = _delimiter_of(line)
        if not _is_comment(line) and _is_mostly_numbers(_cells(line, delimiter)):
            above = [_cells(each.strip().lstrip("#%/"), None) for each in lines[:first]]
            rest = ((n, each) for n, each in enumerate(lines[first:], first + 1))
            rows = (Row(n, _cells(each, delimiter)) for n, each in rest if not _is_comment(each))
            return NumberTable(above, [row for row in rows if row.cells])
    return NumberTable([], [])


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _is_mostly_numbers(cells: list[str]) -> bool:
    """A first row with a gap in it must not pass for a title."""
    numbers = sum(bool(_NUMBER.fullmatch(cell) or _GAP.fullmatch(cell)) for cell in cells)
    return numbers >= 3 and 2 * numbers > len(cells) and any(map(_NUMBER.fullmatch, cells))


def _delimiter_of(line: str) -> str:
    """A comma comes last, since beside another it is a decimal mark."""
    return next((mark for mark in "\t;|," if mark in line.strip()), " ")


def _cells(line: str, delimiter: str | None) -> list[str]:
    """Without the empty ones at the end."""
    if (delimiter := delimiter or _delimiter_of(line)) == " ":
        cells = _UNIT_APART.sub("", line).split()
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
