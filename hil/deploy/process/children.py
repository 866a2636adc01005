"""Starts processes on the rig's own computer, and sees that none outlives the rig."""

import os
import secrets
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from hil.deploy.shell import script

_MARK = "HIL_CLEANUP"
_END_S = 5.0


class ChildProcesses:
    """`scripts/cleanup.sh` waits on a pipe from the rig. Even SIGKILL closes that pipe, and the
    script then ends what the rig had started, and removes `scratch`."""

    def __init__(
        self, pipe: IO[bytes], environment: dict[str, str], scratch: Path, parent: Executor
    ) -> None:
        self.scratch = scratch
        self._pipe = pipe
        self._environment = environment
        self._groups: set[int] = set()
        self._lock = threading.Lock()
        self._parent = parent
        """A child inherits the scheduler's count of how many others its parent has been waking.
        With that of a flight's loop it is placed so badly that lockstep loses a fifth of its speed.
        So a thread that does nothing else starts them all."""

    @contextmanager
    def spawn(self, command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
        """A process in a group of its own, all of which is killed when the context ends.

        It runs on the cores that the caller may.
        """
        options = {"stdin": subprocess.DEVNULL, **options}
        options["env"] = self._environment | options.get("env", {})
        cores = os.sched_getaffinity(0)

        def start() -> subprocess.Popen[bytes]:
            os.sched_setaffinity(0, cores)
            return subprocess.Popen(command, process_group=0, **options)

        process = self._parent.submit(start).result()
        try:
            self._add_or_remove(process.pid)
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_END_S)
            self._add_or_remove(process.pid)

    def _add_or_remove(self, group: int) -> None:
        with self._lock:
            self._groups ^= {group}
            self._pipe.write(f"{' '.join(map(str, self._groups))}\n".encode())


@contextmanager
def child_processes(secret_variables: Iterable[str] = ()) -> Iterator[ChildProcesses]:
    """The processes that it starts inherit the rig's environment, less the secret variables."""
    token, hidden = secrets.token_hex(8), set(secret_variables)
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    scratch = Path(tempfile.mkdtemp(prefix="hil-"))
    shell = subprocess.Popen(
        script("cleanup", f"{_MARK}={token}", str(scratch)),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
        bufsize=0,
        start_new_session=True,
    )
    assert shell.stdin is not None
    try:
        with ThreadPoolExecutor(1, "hil-parent") as parent:
            yield ChildProcesses(shell.stdin, environment | {_MARK: token}, scratch, parent)
    finally:
        shell.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            shell.wait(_END_S)
