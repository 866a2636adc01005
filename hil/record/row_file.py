"""Opens and closes the files that row_file.c writes."""

import os
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil import native


class RowFile:
    """`files` closes it."""

    def __init__(self, path: Path, buffer_bytes: int, files: ExitStack) -> None:
        self._path, self._rows = path, native.Rows()
        descriptor = files.enter_context(path.open("wb", buffering=0)).fileno()
        self.native = native.new("row_file", descriptor=descriptor, flush_at=buffer_bytes)
        files.callback(self._finish)

    def append_as_floats(self, values: NDArray[np.float64]) -> None:
        if not native.lib.row_file_append_as_floats(self.native, self._rows.of(values)):
            self.check()

    def check(self) -> None:
        """Raises the error of a write that has failed."""
        if error := self.native.error:
            raise OSError(error, os.strerror(error), str(self._path))

    def _finish(self) -> None:
        native.lib.row_file_flush(self.native)
        self.native.descriptor = -1
        self.check()
