"""A vehicle's rows by column, so that measuring hours of them holds only a few columns at once."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from hil.measure.spans import Flags
from hil.record.record import Rows

_IN_MEMORY_BYTES = 8_000_000


@dataclass(frozen=True)
class Columns:
    """Indexed as `Rows` are: by name for a column, and by slice or flags for fewer rows.

    Each use of a column reads it anew.
    """

    size: int
    _read: Callable[[str], NDArray[Any]]

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | Flags) -> "Columns": ...
    def __getitem__(self, key: str | slice | Flags) -> "NDArray[Any] | Columns":
        if isinstance(key, str):
            return self._read(key)
        size = len(range(self.size)[key]) if isinstance(key, slice) else np.count_nonzero(key)
        return Columns(int(size), lambda name: self._read(name)[key])


@contextmanager
def columns_of(pieces: Iterable[Rows]) -> Iterator[Columns]:
    """There must be a piece, if only an empty one. All but the last wait in a temporary file."""
    places: defaultdict[str, list[tuple[int, slice]]] = defaultdict(list)
    rest = iter(pieces)
    last, start = next(rest), 0
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
        for piece in rest:
            for name in last.dtype.names or ():
                places[name].append((file.tell(), slice(start, start + last.size)))
                file.write(last[name].tobytes())
            last, start = piece, start + last.size

        def read(name: str) -> NDArray[Any]:
            column = np.empty(start + last.size, last.dtype[name])
            column[start:] = last[name]
            for offset, part in places[name]:
                file.seek(offset)
                if file.readinto(column[part].data) != column[part].nbytes:
                    raise OSError(f"a temporary file lost part of the column {name}")
            return column

        yield Columns(start + last.size, read)
