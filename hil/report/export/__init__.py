"""A record in the formats of other tools."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from hil.errors import InputError
from hil.record import Record, layout
from hil.record.checksums import is_evidence
from hil.report.export.csv import write_csv
from hil.report.export.mcap import write_mcap


def export(folder: Path, *, csv: Path | None = None, mcap: Path | None = None) -> None:
    """`folder` is a record, or has exactly one somewhere inside."""
    record = _only_record(folder)
    if mcap and (mcap == csv or mcap == Path("-")):
        raise InputError(f"{mcap}: MCAP needs a file of its own. Give --mcap another name.")
    if csv == Path("-"):
        write_csv(record, sys.stdout.buffer)
    elif csv:
        _write(write_csv, record, csv)
    if mcap:
        _write(write_mcap, record, mcap)


def _only_record(folder: Path) -> Record:
    inside = sorted(path.parent for path in folder.rglob(layout.INFO))
    if len(inside) > 1 and folder not in inside:
        raise InputError(f"{folder}: holds {len(inside)} records. Name one, such as {inside[0]}.")
    return Record.open(inside[0] if len(inside) == 1 else folder)


def _write(writer: Callable[[Record, BinaryIO], None], record: Record, target: Path) -> None:
    if is_evidence(target) and target.resolve().parent == record.folder.resolve():
        raise InputError(f"{target}: would alter the record. Give another name.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        file = target.open("wb")
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}.") from None
    with file:
        writer(record, file)
