"""Turns the files of a flight that has ended into Parquet and compressed wire logs."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from hil.record import layout, parquet, radio, stored, wire
from hil.record.record import Record


def pack_record(record: Record) -> None:
    """A file goes only once its packed form is whole, so the record opens at any moment."""
    for bare, packed, write in _steps(record):
        if bare.is_file():
            with suppress(OSError):  # The disk is full, and the bare file serves as well.
                with stored.replacing(packed) as file:
                    write(file)
                bare.unlink()


def _steps(record: Record) -> Iterator[tuple[Path, Path, Callable[[BinaryIO], None]]]:
    """The wire logs come first, since they free the most room."""
    uavs = record.info.scenario.count
    for uav in range(1, uavs + 1):
        tlog = layout.tlog_file(record.folder, uav)
        yield tlog, wire.path_for(tlog), partial(wire.compress, tlog)
    for uav in range(1, uavs + 1):
        path = layout.broadcasts_file(record.folder, uav)
        yield path, parquet.path_for(path), partial(_write_broadcasts, path)
    for table in record.bare_tables():
        yield table.path, parquet.path_for(table.path), partial(parquet.write_table, table, uavs)


def _write_broadcasts(bare: Path, file: BinaryIO) -> None:
    parquet.write_datagrams(list(radio.unpacked(bare.read_bytes())), file)
