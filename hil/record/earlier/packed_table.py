"""A packed file of format 2.

It is a series of blocks. Each has its number of rows, its size and the CRC-32 of its bare rows, as
<u4, and then its columns, each predicted with the help of a related one that came before.
"""

import itertools
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.record import layout, scratch, stored
from hil.record.earlier.packed_column import Bits, Relation, fill_column, usable
from hil.record.tables import Rows, Table, bytes_of, damaged

_HEAD = struct.Struct("<III")
_MOST_ROWS = 2048
_PERIOD_S = 0.01
_ALIKE = {
    "compute_us": "cpu_us",
    "solve_us": "compute_us",
    "reported_cpu_us": "compute_us",
    "force_n": "thrust",
}
_RATES = ("roll_rate_radps", "pitch_rate_radps", "yaw_rate_radps")
_IN_TICKS = ("time_s", "type_mask", *_RATES, "thrust")

_Columns = Iterator[tuple[NDArray[Any], Relation | None]]


class _Block(NamedTuple):
    rows: int
    size: int
    checksum: int
    at: int


def path_for(bare: Path) -> Path:
    return bare.with_suffix(".packed.bin")


@dataclass(frozen=True)
class PackedTable(Table):
    ticks: Table | None
    """Of setpoints: each block mostly repeats the answers in the same block of these."""

    def count(self) -> int:
        return sum(block.rows for block in self._blocks())

    def pieces(self, start: int = 0) -> Iterator[Rows]:
        for index, block in enumerate(self._blocks()):
            if block.rows > start:
                yield self._rows(block, index)[start:]
            start = max(start - block.rows, 0)

    def _blocks(self) -> list[_Block]:
        blocks, at, end = [], 0, self.path.stat().st_size
        with self.path.open("rb", buffering=0) as file:
            while at + _HEAD.size <= end:
                blocks.append(_Block._make((*_HEAD.unpack(file.read(_HEAD.size)), file.tell())))
                at = file.seek(blocks[-1].at + blocks[-1].size)
        if at != end or any(block.rows > _MOST_ROWS for block in blocks):
            raise damaged(self.path)
        return blocks

    def _rows(self, block: _Block, index: int) -> Rows:
        """Unpacking is slow, and a report reads a record several times. So the result is kept."""
        with self.path.open("rb") as file:
            file.seek(block.at)
            packed = file.read(block.size)
        kept = scratch.folder_for(packed) / f"{block.checksum}-{block.rows * self.row.itemsize}"
        if kept.is_file():
            return np.fromfile(kept, self.row)
        rows, bits = np.zeros(block.rows, self.row), Bits(packed)
        columns = _of_samples(rows) if self.row.shape else _of_fields(rows, self._answers(index))
        with suppress(ValueError, OverflowError), np.errstate(all="ignore"):  # The CRC will tell.
            for column, relation in columns:
                fill_column(column, relation, bits)
        if zlib.crc32(bytes_of(rows).data) != block.checksum:
            raise damaged(self.path)
        with suppress(OSError):
            stored.write_atomically(kept, rows.tobytes())
        return rows

    def _answers(self, index: int) -> Rows:
        if not self.ticks:
            return np.empty(0, layout.TICK)
        ticks = self.ticks.read(index * _MOST_ROWS, (index + 1) * _MOST_ROWS)
        return ticks[ticks["type_mask"] >= 0]


def _of_fields(rows: Rows, answers: Rows) -> _Columns:
    for name in rows.dtype.names or ():
        if name in _ALIKE:
            yield rows[name], _same_as(rows[_ALIKE[name]])
        elif name in _IN_TICKS and len(answers) >= len(rows):
            yield rows[name], _same_as(answers[name])
        else:
            yield rows[name], None


def _of_samples(samples: Rows) -> _Columns:
    for states in samples.T:
        position, velocity, attitude, rates = (states[name].T for name in layout.STATE.names or ())
        for axis in range(3):
            yield from zip(
                (velocity[axis], attitude[1 + axis], rates[axis]), itertools.repeat(None)
            )
            yield position[axis], _integral_of(velocity[axis])
        yield attitude[0], _rest_of_unit(attitude[1:])


def _same_as(other: NDArray[Any]) -> Relation:
    return lambda present: usable(other[present])


def _integral_of(other: NDArray[Any]) -> Relation:
    def related(present: NDArray[np.intp]) -> NDArray[np.float64]:
        values = usable(other[present])
        return np.cumsum(_PERIOD_S * values) - _PERIOD_S / 2 * values

    return related


def _rest_of_unit(others: NDArray[Any]) -> Relation:
    def related(present: NDArray[np.intp]) -> NDArray[np.float64]:
        x, y, z = usable(others[:, present])
        return np.asarray(np.sqrt(np.maximum(1 - x * x - y * y - z * z, 0)))

    return related
