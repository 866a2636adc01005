"""PX4's file format. pyulog holds all of a file at once, so it is given a piece at a time."""

import io
import os
import struct
from collections.abc import Collection
from contextlib import redirect_stdout
from pathlib import Path
from typing import BinaryIO

from pyulog import ULog
from pyulog.exceptions import ULogException

from hil.errors import InputError
from hil.identify.logs.tables import LogFile, Table

MAGIC = ULog.HEADER_BYTES

_FILE_HEADER_BYTES = 16
_HEADER = struct.Struct("<HB")  # The size of a message's body, and its kind.
_DATA, _SUBSCRIPTION, _FLAGS, _LONG_INFO = b"DABM"
_DEFINITIONS = b"FIP"
_FLAGS_BYTES = _HEADER.size + 16  # Offsets into the whole file follow, which no piece has.
_FLAGS_MESSAGE, _DATA_APPENDED = struct.Struct("<HB8xB7x3Q"), 1
_LARGEST_BYTES = 10_000
_TEXT = b"char["


class ULogFile(LogFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.info: dict[str, object] = {}
        self._definitions = bytearray()
        self._subscriptions: dict[bytes, bytes] = {}
        self._is_lost = False

    def _begin(self, file: BinaryIO) -> None:
        self._definitions += file.read(_FILE_HEADER_BYTES)
        self.is_cut = len(self._definitions) < _FILE_HEADER_BYTES

    def _seams(self, file: BinaryIO) -> list[int]:
        """PX4 appends the report of a crash wherever the log had got to."""
        flags = os.pread(file.fileno(), _FLAGS_MESSAGE.size, _FILE_HEADER_BYTES)
        _, kind, incompatible, *offsets = _FLAGS_MESSAGE.unpack(flags.ljust(_FLAGS_MESSAGE.size))
        if kind != _FLAGS or not incompatible & _DATA_APPENDED:
            return []
        size = self.path.stat().st_size
        return sorted(at for at in offsets if _FILE_HEADER_BYTES + len(flags) <= at <= size)

    def _parse(self, data: bytes, names: Collection[str]) -> tuple[dict[str, Table], int]:
        wanted = bytearray()
        at = self._after_sync(data, 0) if self._is_lost else 0
        while not self._is_lost and at + _HEADER.size <= len(data):
            size, kind = _HEADER.unpack_from(data, at)
            fits = 0 < size <= _LARGEST_BYTES or (kind == _LONG_INFO and _holds_text(data, at))
            if not (fits and chr(kind).isupper() and kind < 128):
                at = self._after_sync(data, at)
                continue
            end = at + _HEADER.size + size
            if end > len(data):
                break
            if kind != _DATA:
                self._define(kind, data[at:end], names)
            elif data[at + 3 : at + 5] in self._subscriptions:
                wanted += data[at:end]
            at = end
        return self._decode(wanted), at

    def _after_sync(self, data: bytes, at: int) -> int:
        """Messages have no mark of their start, but the logger writes one now and then."""
        found = data.find(ULog.SYNC_BYTES, at)
        self._is_lost = found < 0
        end = len(data) if self._is_lost else found + len(ULog.SYNC_BYTES)
        self.skipped_bytes += end - at
        return end

    def _define(self, kind: int, message: bytes, names: Collection[str]) -> None:
        if kind == _SUBSCRIPTION:
            if message[3] == 0 and message[6:].decode("ascii", "replace") in names:
                self._subscriptions.setdefault(message[4:6], message)
        elif kind == _FLAGS and len(self._definitions) == _FILE_HEADER_BYTES:
            self._definitions += message[:_FLAGS_BYTES].ljust(len(message), b"\0")
        elif kind in _DEFINITIONS and not self._subscriptions:
            self._definitions += message

    def _decode(self, messages: bytearray) -> dict[str, Table]:
        piece = b"".join([self._definitions, *self._subscriptions.values(), messages])
        try:
            with redirect_stdout(io.StringIO()):  # It prints what it thinks of damage.
                log = ULog(io.BytesIO(piece))
        except (ULogException, LookupError, ValueError, TypeError, RecursionError) as error:
            raise InputError(
                f"{self.path}: the definitions at its start cannot be read: {error}. "
                "Copy the log from the vehicle again."
            ) from None
        self.info = log.msg_info_dict
        self.parameters = {
            name: value
            for name, value in log.initial_parameters.items()
            if isinstance(value, int | float)
        }
        return {topic.name: topic.data for topic in log.data_list}


def _holds_text(data: bytes, at: int) -> bool:
    """As the report of a crash does, which is longer than any other message."""
    key = at + _HEADER.size + 2
    return _TEXT.startswith(data[key : key + len(_TEXT)])
