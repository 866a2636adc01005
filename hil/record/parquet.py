"""A record's rows as Parquet, with a plain column for each number.

A file's metadata has a seal: its count of rows, and the CRC-32 of the rest of the file.
arro3 checks nothing that it reads, and a damaged page can make it end the process.
"""

import io
import itertools
import os
import re
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.typing import NDArray

from hil.record import layout
from hil.record.tables import BareTable, Rows, Table, damaged

_COMPONENTS = {
    "position_m": ("x_m", "y_m", "z_m"),
    "velocity_mps": ("vx_mps", "vy_mps", "vz_mps"),
    "attitude": ("qw", "qx", "qy", "qz"),
    "rates_radps": ("wx_radps", "wy_radps", "wz_radps"),
}
_GROUP_ROWS = 100_000
_BLANK_SEAL = b"rows 0000000000000000 crc32 00000000"
_SEAL = re.compile(rb"rows ([0-9]{16}) crc32 ([0-9a-f]{8})")
_TAIL_BYTES = 1024  # Little follows the metadata.

_Columns = dict[str, Any]


def path_for(bare: Path) -> Path:
    return bare.with_suffix(".parquet")


class ParquetTable(Table):
    def count(self) -> int:
        return self._checked_rows // _entries(self.row)

    @cached_property
    def _checked_rows(self) -> int:
        return _sound_rows(self.path)

    def pieces(self, start: int = 0) -> Iterator[Rows]:
        from arro3.io import read_parquet

        if start >= self.count():
            return
        flat, entries = _flat(self.row.base), _entries(self.row)
        for batch in read_parquet(self.path, batch_size=self.piece_rows * entries):
            rows = np.empty(batch.num_rows // entries, self.row)
            if len(rows) > start:
                values = rows.reshape(-1).view(flat)
                for name in flat.names or ():
                    values[name] = batch.column(name).to_numpy()
                yield rows[start:]
            start = max(start - len(rows), 0)


def write_table(table: BareTable, uavs: int, file: BinaryIO) -> None:
    """A sample becomes a row for each body, with its `time_s` and `uav`. Intruder 1 is uav -1."""
    flat, bodies = _flat(table.row.base), _entries(table.row)

    def columns(first: int, rows: Rows) -> _Columns:
        labels: _Columns = {}
        if table.row.shape:
            numbers = np.array([*range(1, uavs + 1), *range(-1, uavs - bodies - 1, -1)], np.int16)
            labels["time_s"] = sample_times_s(first, len(rows)).repeat(bodies)
            labels["uav"] = np.tile(numbers, len(rows))
        values = rows.reshape(-1).view(flat)
        return labels | {name: values[name].copy() for name in flat.names or ()}

    count = table.count()
    pieces = table.pieces() if count else [np.empty(0, table.row)]
    _write(map(columns, itertools.count(0, table.piece_rows), pieces), count * bodies, file)


def write_datagrams(datagrams: list[tuple[float, bytes]], file: BinaryIO) -> None:
    from arro3.core import Array, DataType

    times_s = np.array([time_s for time_s, _ in datagrams], np.float64)
    contents = Array([datagram for _, datagram in datagrams], DataType.large_binary())
    _write(iter([{"time_s": times_s, "datagram": contents}]), len(datagrams), file)


def read_datagrams(path: Path) -> list[tuple[float, bytes]]:
    from arro3.io import read_parquet

    if not _sound_rows(path):
        return []
    table = read_parquet(path).read_all()
    return list(zip(table["time_s"].to_pylist(), table["datagram"].to_pylist(), strict=True))


def sample_times_s(first: int, count: int) -> NDArray[np.float64]:
    """Divided, so that sample 7 is at 0.07 and not at 0.07000000000000001."""
    return np.arange(first, first + count) / round(1 / layout.SAMPLE_PERIOD_S)


def _entries(row: np.dtype[np.void]) -> int:
    return row.itemsize // row.base.itemsize


def _flat(row: np.dtype[np.void]) -> np.dtype[np.void]:
    """The same bytes, with a field for each component of a vector."""
    names = row.names or ()
    return np.dtype([(each, row[n].base) for n in names for each in _COMPONENTS.get(n, (n,))])


def _write(pieces: Iterator[_Columns], rows: int, file: BinaryIO) -> None:
    """There must be a piece, if only an empty one."""
    from arro3.core import RecordBatch, RecordBatchReader
    from arro3.io import write_parquet

    first = next(pieces)
    floats = [name for name, each in first.items() if getattr(each, "dtype", "") in ("f4", "f8")]
    batch, shield = RecordBatch.from_pydict(first), _Shield(file)
    batches = itertools.chain([batch], shield.around(map(RecordBatch.from_pydict, pieces)))
    write_parquet(
        RecordBatchReader.from_batches(batch.schema, batches),
        cast(BinaryIO, shield),
        compression="lz4_raw",  # Zstandard saves 2%, and takes twice as long.
        dictionary_enabled=False,
        column_encoding=dict.fromkeys(floats, "byte_stream_split"),  # Their high bytes repeat.
        max_row_group_size=_GROUP_ROWS,
        key_value_metadata={"rvc-hil": _BLANK_SEAL.decode()},
        skip_arrow_metadata=True,
    )
    if shield.error:
        raise shield.error
    at, _ = _seal_in(file)
    file.seek(at)
    file.write(b"rows %016d" % rows)
    checksum = _checksum(file, at)
    file.seek(at)
    file.write(b"rows %016d crc32 %08x" % (rows, checksum))


class _Shield(io.RawIOBase):
    """Keeps a full disk or a Ctrl-C from arro3, which would make a panic or a plain error of it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: BaseException | None = None

    def write(self, content: Any) -> int:
        try:
            self._file.write(content)
        except BaseException as error:
            self.error = self.error or error
        return len(content)

    def around(self, batches: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from itertools.takewhile(lambda _: not self.error, batches)
        except BaseException as error:
            self.error = error


def _sound_rows(path: Path) -> int:
    with path.open("rb") as file:
        at, seal = _seal_in(file)
        if not (found := _SEAL.match(seal)) or _checksum(file, at) != int(found[2], 16):
            raise damaged(path)
    return int(found[1])


def _seal_in(file: BinaryIO) -> tuple[int, bytes]:
    """Where it is, and what stands there."""
    start = file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    tail = file.read(_TAIL_BYTES)
    at = tail.rfind(b"rows ")
    return start + at, tail[at:]


def _checksum(file: BinaryIO, seal_at: int) -> int:
    """Of all but its own digits."""
    digits_at, checksum = seal_at + len(_BLANK_SEAL) - 8, 0
    file.seek(0)
    while piece := file.read(min(digits_at - file.tell(), 1 << 20)):
        checksum = zlib.crc32(piece, checksum)
    return zlib.crc32(file.read()[8:], checksum)
