"""A record's files of rows, whichever way they are stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.errors import InputError

Rows = NDArray[np.void]

_PIECE_ROWS, _PIECE_BYTES = 8192, 5 << 20


@dataclass(frozen=True)
class Table(ABC):
    path: Path
    row: np.dtype[np.void]
    """If this is an array, of an entry for each body, then rows are read as [sample, body]."""

    @property
    def piece_rows(self) -> int:
        return min(_PIECE_ROWS, _PIECE_BYTES // self.row.itemsize)

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def pieces(self, start: int = 0) -> Iterator[Rows]:
        """The rows from `start` on, in bounded memory. No piece is empty."""

    def read(self, start: int = 0, stop: int | None = None) -> Rows:
        if start < 0:
            raise ValueError(f"rows count from 0, so none is at {start}.")
        count = self.count()
        rows = np.empty(max((count if stop is None else min(stop, count)) - start, 0), self.row)
        unfilled, pieces = bytes_of(rows), self.pieces(start)
        while unfilled.size:
            piece = bytes_of(next(pieces))[: unfilled.size]
            unfilled[: piece.size], unfilled = piece, unfilled[piece.size :]
        return rows


class BareTable(Table):
    """As a flight writes it. A missing file has no rows, and one cut short by a kill is dropped."""

    def count(self) -> int:
        return self.path.stat().st_size // self.row.itemsize if self.path.is_file() else 0

    def pieces(self, start: int = 0) -> Iterator[Rows]:
        count = self.count()
        for first in range(start, count, self.piece_rows):
            rows = np.empty(min(self.piece_rows, count - first), self.row)
            with self.path.open("rb") as file:
                file.seek(first * self.row.itemsize)
                file.readinto(bytes_of(rows).data)
            yield rows


def bytes_of(rows: Rows) -> NDArray[np.uint8]:
    """A view. NumPy copies bytes many times faster than it copies fields."""
    return rows.reshape(-1).view(np.uint8)


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: is damaged. Restore the record, or fly it again.")
