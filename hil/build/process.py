"""Runs a build tool to its end, or to a deadline, and leaves none of its children behind."""

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hil.build import progress

_TAIL_BYTES = 6000
_LINE_CHARACTERS = 100
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


@dataclass(frozen=True)
class Finished:
    failure: str | None
    """How it went wrong, as the end of a sentence. None when it went well."""
    output: str
    """The end of its standard output and error."""


def run(
    command: Sequence[str | Path],
    timeout_s: float,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> Finished:
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={**os.environ, **(environment or {})},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        except OSError as error:
            return Finished(f"could not be started: {command[0]}: {error.strerror}", "")
        try:
            status = _wait(process, timeout_s, log.fileno())
            failure = f"ended with status {status}" if status else None
        except subprocess.TimeoutExpired:
            failure = f"did not end within {timeout_s:g} s"
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        return Finished(failure, _tail(log.fileno()))


def _wait(process: subprocess.Popen[bytes], timeout_s: float, log: int) -> int:
    deadline_s = time.monotonic() + timeout_s
    while deadline_s - time.monotonic() > progress.PERIOD_S:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(progress.PERIOD_S)
        line = "".join(_COLOUR.sub("", _tail(log)).splitlines()[-1:]).strip()
        progress.still("".join(filter(str.isprintable, line))[:_LINE_CHARACTERS])
    return process.wait(max(deadline_s - time.monotonic(), 0))


def _tail(log: int) -> str:
    """Leaves the file's position alone, as the tool shares it."""
    start = max(0, os.fstat(log).st_size - _TAIL_BYTES)
    return os.pread(log, _TAIL_BYTES, start).decode(errors="replace").strip()
