"""ArduPilot's file format.

pymavlink's reader maps and indexes the whole file. So messages are found here, and unpacked with
its definitions.
"""

import struct
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, null_term

from hil.identify.logs.tables import LogFile, Table

_START, _FORMAT_KIND = b"\xa3\x95", 0x80
MAGIC = _START + bytes([_FORMAT_KIND])
ORDER = "order"
"""A column that every table gets: the place of each row among all messages."""

_FORMAT = DFFormat(_FORMAT_KIND, "FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")
_MOST_TEXTS = 100


class DataflashFile(LogFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.texts: list[str] = []
        """The first things that the firmware said, which name it and its frame."""
        self._lengths = {_FORMAT_KIND: _FORMAT.len}
        self._formats: dict[int, Any] = {}
        self._count = 0

    def _begin(self, file: BinaryIO) -> None:
        """The file has no header."""

    def _parse(self, data: bytes, names: Collection[str]) -> tuple[dict[str, Table], int]:
        rows: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        at = 0
        while at + len(MAGIC) <= len(data):
            kind = data[at + 2]
            if not data.startswith(_START, at) or kind not in self._lengths:
                found = data.find(_START, at + 1)
                end = found if found >= 0 else len(data) - data.endswith(_START[:1])
                self.skipped_bytes += end - at
                at = end
                continue
            if at + self._lengths[kind] > len(data):
                break
            self._count += 1
            if kind == _FORMAT_KIND:
                self._define(data, at, {*names, "PARM", "MSG"})
            elif kind in self._formats:
                values = struct.unpack_from(self._formats[kind].msg_struct, data, at + len(MAGIC))
                rows[kind].append((*values, self._count))
            at += self._lengths[kind]
        tables = {self._formats[kind].name: self._table(kind, rows[kind]) for kind in rows}
        self._note(tables.pop("PARM", {}), tables.pop("MSG", {}))
        return tables, at

    def _define(self, data: bytes, at: int, names: Collection[str]) -> None:
        kind, length, *words = struct.unpack_from(_FORMAT.msg_struct, data, at + len(MAGIC))
        name, codes, columns = map(null_term, words)
        if kind in self._lengths or not set(codes) <= FORMAT_TO_STRUCT.keys():
            return
        layout = DFFormat(kind, name, length, codes, columns)
        if struct.calcsize(layout.msg_struct) + len(MAGIC) > length:
            return
        self._lengths[kind] = length
        if name in names and len(layout.columns) == len(codes):
            self._formats[kind] = layout

    def _table(self, kind: int, rows: list[tuple[Any, ...]]) -> Table:
        layout = self._formats[kind]
        names, scales = [*layout.columns, ORDER], [*layout.msg_mults, None]
        return {
            name: np.array(column) * scale if scale else np.array(column)
            for name, scale, column in zip(names, scales, zip(*rows, strict=True), strict=True)
        }

    def _note(self, parameters: Table, texts: Table) -> None:
        if {"Name", "Value"} <= parameters.keys() and parameters["Value"].dtype.kind == "f":
            names = (null_term(bytes(name)) for name in parameters["Name"])
            self.parameters.update(zip(names, parameters["Value"].tolist(), strict=True))
        room = _MOST_TEXTS - len(self.texts)
        self.texts += [null_term(bytes(text)) for text in texts.get("Message", ())[:room]]
