"""Drains a controller's output into its log, and keeps a flood from harming the rig."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

HEAD_BYTES = 256 * 1024
TAIL_BYTES = 64 * 1024
CHUNK_BYTES = 64 * 1024

_FLOOD_BYTES_PER_S = 4_000_000  # A faster writer waits, so that the flight loop does not have to.
_LAST_OUTPUT_S = 1.0


@contextmanager
def copied_to_log(read: Callable[[], bytes], log: Path) -> Iterator[None]:
    """Copies from `read` until that gives nothing, so end the writer before this context.

    The start reaches the disk as it comes. Of a flood, the end follows when the context ends.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb", buffering=0) as file:
        copier = _Copier(read, file)
        copier.start()
        try:
            yield
        finally:
            copier.finish()
    if copier.failure:
        raise OSError(copier.failure.errno, copier.failure.strerror, str(log))


class _Copier(threading.Thread):
    def __init__(self, read: Callable[[], bytes], file: IO[bytes]) -> None:
        super().__init__(name="hil-output", daemon=True)
        self.failure: OSError | None = None
        self._read = read
        self._file = file
        self._total = 0
        self._tail = b""
        self._hurry = threading.Event()
        self._finished = False
        self._lock = threading.Lock()

    def run(self) -> None:
        while chunk := self._read():
            with self._lock:
                if self._finished:
                    return
                room = max(HEAD_BYTES - self._total, 0)
                self._write(chunk[:room])
                self._tail = (self._tail + chunk[room:])[-TAIL_BYTES:]
                self._total += len(chunk)
            if not room:
                self._hurry.wait(len(chunk) / _FLOOD_BYTES_PER_S)

    def finish(self) -> None:
        self._hurry.set()
        self.join(_LAST_OUTPUT_S)
        with self._lock:
            self._finished = True
            if (left_out := self._total - HEAD_BYTES - len(self._tail)) > 0:
                self._write(f"\n[hil: {left_out:,} bytes of output are left out here]\n".encode())
            self._write(self._tail)

    def _write(self, data: bytes) -> None:
        """A full disk must not stop the draining, or the controller would block and be blamed."""
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self.failure = error
