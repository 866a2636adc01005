"""A record's three large kinds of file: bare rows while it is flown, and packed afterwards.

A packed file is a series of blocks. Each has its number of rows, its size and the CRC-32 of
its bare rows, as <u4, and then what packing.c makes of those rows.
"""

import functools
import os
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil import native
from hil.errors import InputError
from hil.record import columns, layout

Rows = NDArray[np.void]

_HEAD = struct.Struct("<III")
_FEWEST_ROWS, _MOST_ROWS, _BLOCK_BYTES = 256, 2048, 2 << 20


class _Block(NamedTuple):
    rows: int
    size: int
    checksum: int
    at: int


@dataclass(frozen=True)
class Table:
    """`path` is that of the bare rows. While that file is there, it counts."""

    path: Path
    row: np.dtype[np.void]
    columns: Callable[[], Any]
    guide: "Table | None" = None
    """The ticks whose answers these setpoints mostly repeat, block by block."""

    def count(self) -> int:
        if (count := self._bare_count()) is None:
            return sum(block.rows for block in self._blocks())
        return count

    def read(self, start: int = 0, stop: int | None = None) -> Rows:
        if start < 0:
            raise ValueError(f"rows count from 0, so none is at {start}.")
        if (count := self._bare_count()) is None:
            return self._unpack(start, stop)
        count = max((count if stop is None else min(stop, count)) - start, 0)
        rows = np.empty(count, self.row)
        with self.path.open("rb") as file:
            file.seek(start * self.row.itemsize)
            file.readinto(rows.view(np.uint8).data)
        return rows

    def pieces(self) -> Iterator[Rows]:
        """All the rows, a block at a time and with no file left open."""
        if (count := self._bare_count()) is None:
            return (rows for _, rows in self._unpacked(self._blocks(), 0, None))
        most = self._rows_per_block
        return (self.read(start, start + most) for start in range(0, count, most))

    def write_packed(self) -> None:
        """Beside the bare rows. A guide must still have its own."""
        out, start = native.new("buffer"), 0
        with layout.packed(self.path).open("wb") as target:
            for count, guide in self._plan():
                rows = self.read(start, start + count)
                start += count
                native.lib.block_pack(self._for_c(rows, guide), out)
                checksum = zlib.crc32(rows.view(np.uint8).data)
                target.write(_HEAD.pack(count, out.size, checksum) + native.taken(out))

    @property
    def _rows_per_block(self) -> int:
        return min(max(_BLOCK_BYTES // self.row.itemsize, _FEWEST_ROWS), _MOST_ROWS)

    def _bare_count(self) -> int | None:
        try:
            return self.path.stat().st_size // self.row.itemsize
        except FileNotFoundError:
            return None

    def _guides(self) -> Iterator[Rows]:
        for ticks in self.guide.pieces() if self.guide else ():
            is_answered = ticks["type_mask"] >= 0
            yield ticks if is_answered.all() else ticks[is_answered]

    def _plan(self) -> Iterator[tuple[int, Rows | None]]:
        """The number of rows of each block, and its guide."""
        left, most = self.count(), self._rows_per_block
        for guide in self._guides():
            yield (count := min(len(guide), left)), guide
            left -= count
        for start in range(0, left, most):
            yield min(most, left - start), None

    def _blocks(self) -> list[_Block]:
        blocks: list[_Block] = []
        try:
            descriptor = os.open(layout.packed(self.path), os.O_RDONLY)
        except FileNotFoundError:
            return blocks
        try:
            end, at = os.fstat(descriptor).st_size, 0
            while (begin := at + _HEAD.size) <= end:
                block = _Block._make((*_HEAD.unpack(os.pread(descriptor, _HEAD.size, at)), begin))
                at = begin + block.size
                blocks.append(block)
        finally:
            os.close(descriptor)
        if at != end or any(block.rows > _MOST_ROWS for block in blocks):
            raise self._damaged()
        return blocks

    def _damaged(self) -> InputError:
        also = f", or {layout.packed(self.guide.path).name} is" if self.guide else ""
        path = layout.packed(self.path)
        return InputError(f"{path}: is damaged{also}. Restore the record, or fly it again.")

    def _unpack(self, start: int, stop: int | None) -> Rows:
        blocks = self._blocks()
        count = sum(block.rows for block in blocks)
        stop = count if stop is None else min(stop, count)
        whole = np.empty(max(stop - start, 0), self.row)
        for first, rows in self._unpacked(blocks, start, stop):
            wanted = rows[max(start - first, 0) : stop - first].view(np.uint8)
            place = whole[max(first - start, 0) :].view(np.uint8)
            place[: len(wanted)] = wanted
        return whole

    def _unpacked(
        self, blocks: list[_Block], start: int, stop: int | None
    ) -> Iterator[tuple[int, Rows]]:
        """Each block that has any of those rows, after the number of its first."""
        guides, first = self._guides(), 0
        for block in blocks:
            if stop is not None and first >= stop:
                return
            guide = next(guides, None)
            if block.rows and first + block.rows > start:
                yield first, self._rows_of(block, guide)
            first += block.rows

    def _rows_of(self, block: _Block, guide: Rows | None) -> Rows:
        path, rows = layout.packed(self.path), np.empty(block.rows, self.row)
        with path.open("rb", buffering=0) as file:
            packed = os.pread(file.fileno(), block.size, block.at)
        is_read = native.lib.block_unpack(self._for_c(rows, guide), packed, len(packed))
        if not is_read or zlib.crc32(rows.view(np.uint8).data) != block.checksum:
            raise self._damaged()
        return rows

    def _for_c(self, rows: Rows, guide: Rows | None) -> Any:
        """A `block`. The caller keeps the arrays."""
        guide = None if guide is None or len(guide) < len(rows) else guide
        described = {
            "rows": native.address(rows.view(np.uint8)),
            "count": len(rows),
            "row_size": self.row.itemsize,
            "guide": native.ffi.NULL if guide is None else native.address(guide.view(np.uint8)),
            "guide_row_size": layout.TICK.itemsize,
            "columns": self.columns(),
            "column_count": len(self.columns()),
        }
        return native.ffi.new("block *", described)


def trajectory(folder: Path, bodies: int) -> Table:
    """A row is a sample: the bytes of every body's `layout.STATE`."""
    sample = np.dtype((np.void, bodies * layout.STATE.itemsize))
    return Table(folder / layout.TRAJECTORY, sample, functools.partial(columns.of_samples, bodies))


def ticks(folder: Path, uav: int) -> Table:
    return Table(layout.ticks_file(folder, uav), layout.TICK, columns.of_ticks)


def host_ticks(folder: Path, uav: int) -> Table:
    return Table(layout.host_ticks_file(folder, uav), layout.TICK, columns.of_ticks)


def setpoints(folder: Path, uav: int) -> Table:
    path = layout.setpoints_file(folder, uav)
    return Table(path, layout.SETPOINT, columns.of_setpoints, ticks(folder, uav))
