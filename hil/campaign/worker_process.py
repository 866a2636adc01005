"""Starts and ends one worker, here or on another machine."""

import gc
import os
import signal
import socket
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from hil.campaign.machine import Machine
from hil.campaign.worker import serve

_SERVE = "from hil.campaign.worker import serve; serve()"
_END_S = 10.0


class WorkerProcess:
    """`socket` is joined to its standard input and output. It must be closed with `close`."""

    def __init__(self, machine: Machine | None) -> None:
        self.machine = machine
        self.name = f'worker "{machine.host}"' if machine else "a worker"
        self._status: int | None = None
        self.socket, far_end = socket.socketpair()
        with far_end:
            try:
                self._pid = _start(machine, far_end.fileno())
            except OSError:
                self.socket.close()
                raise

    def hang_up(self) -> None:
        """It then ends by itself, in the middle of a flight too."""
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)

    def close(self) -> int:
        """Gives its exit status."""
        self.hang_up()
        deadline_s = time.monotonic() + _END_S
        while self._status is None:
            if is_overdue := time.monotonic() > deadline_s:
                os.kill(self._pid, signal.SIGKILL)
            has_ended, status = os.waitpid(self._pid, 0 if is_overdue else os.WNOHANG)
            if has_ended:
                self._status = os.waitstatus_to_exitcode(status)
            else:
                time.sleep(0.002)
        with self.socket, suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)
        return self._status


def _start(machine: Machine | None, link: int) -> int:
    """A fork has the rig imported already, which takes as long as several short flights.

    It would also inherit any lock that another thread holds, so only a lone thread may fork.
    """
    if machine is None and len(sys._current_frames()) == 1:
        return os.fork() or _serve_as_fork(link)
    here = [sys.executable, "-c", f"import sys; sys.path[:] = {[*map(str, sys.path)]}; {_SERVE}"]
    command = machine.command(_SERVE) if machine else here
    joined = [(os.POSIX_SPAWN_DUP2, link, stream) for stream in (0, 1)]
    return os.posix_spawnp(command[0], command, os.environ, file_actions=joined)


def _serve_as_fork(link: int) -> NoReturn:
    """Never returns to the campaign's code, and holds none of its locks, pipes or sockets."""
    try:
        gc.freeze()  # The campaign's garbage is not this process's to clean up.
        os.dup2(link, 0)
        os.dup2(link, 1)
        nothing = os.open(os.devnull, os.O_RDWR)
        for descriptor in [int(path.name) for path in Path("/proc/self/fd").iterdir()]:
            # If it were closed, an object that still has its number could write into a record.
            if descriptor > 2 and descriptor != nothing:
                os.dup2(nothing, descriptor, inheritable=False)
        serve()
        os._exit(0)
    except BaseException:
        os.write(2, traceback.format_exc().encode())
    finally:
        os._exit(1)
