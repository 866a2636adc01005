"""What both file formats come to: tables of messages, a bounded piece of the file at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

PIECE_BYTES = 1 << 20

Table = dict[str, NDArray[Any]]
"""A column for each field of one kind of message."""


class LogFile(ABC):
    """Its attributes grow as it is read, and are complete after the last piece."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.parameters: dict[str, float] = {}
        self.skipped_bytes = 0
        """Those that belong to no message."""
        self.is_cut = False
        """Whether it ends in the middle of a message."""

    def pieces(self, names: Collection[str]) -> Iterator[dict[str, Table]]:
        with self.path.open("rb") as file:
            self._begin(file)
            for end in (*self._seams(file), math.inf):
                rest = b""  # A message that a seam has cut is dropped.
                while more := file.read(int(min(PIECE_BYTES, end - file.tell()))):
                    data = rest + more
                    tables, used = self._parse(data, names)
                    rest = data[used:]
                    yield tables
        self.is_cut = self.is_cut or bool(rest)

    def _seams(self, file: BinaryIO) -> list[int]:
        """The offsets ahead, in order, at which more was appended. It leaves the file as it is."""
        return []

    @abstractmethod
    def _begin(self, file: BinaryIO) -> None:
        """Reads whatever comes before the first message."""

    @abstractmethod
    def _parse(self, data: bytes, names: Collection[str]) -> tuple[dict[str, Table], int]:
        """The tables of those names, and where the last whole message ends."""
