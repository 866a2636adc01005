"""A record in the formats of other tools."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO

from hil.errors import InputError
from hil.record import Record, layout
from hil.record.checksums import is_evidence
from hil.report.export.csv import write_csv
from hil.report.export.mcap import write_mcap


def export(
    folder: Path, *, csv: Path | None = None, mcap: Path | None = None, tlog: Path | None = None
) -> None:
    """`folder` is a record, or has exactly one somewhere inside."""
    record = _only_record(folder)
    if mcap and (mcap == csv or mcap == Path("-")):
        raise InputError(f"{mcap}: MCAP needs a file of its own. Give --mcap another name.")
    if tlog:
        _write_tlogs(record, tlog)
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


def _write_tlogs(record: Record, folder: Path) -> None:
    uavs = list(filter(record.has_tlog, range(1, record.info.scenario.count + 1)))
    if not uavs:
        raise InputError(
            f"{record.folder}: has no wire logs. Fly it again to get them: {record.info.command}"
        )
    for uav in uavs:
        _write(partial(_write_tlog, uav), record, layout.tlog_file(folder, uav))


def _write_tlog(uav: int, record: Record, file: BinaryIO) -> None:
    file.writelines(record.tlog_pieces(uav))


def _write(writer: Callable[[Record, BinaryIO], None], record: Record, target: Path) -> None:
    if is_evidence(target) and (target.resolve().parent / layout.INFO).is_file():
        raise InputError(f"{target}: would alter the record. Give another name.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        file = target.open("wb")
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}.") from None
    with file:
        writer(record, file)
