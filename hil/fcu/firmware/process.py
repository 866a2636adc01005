"""One vehicle's firmware as a process: its folder, its output, and how it fails."""

import os
import select
import signal
import socket
import subprocess
import time
import tty
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from hil.build.native import host_library
from hil.deploy.process.children import ChildProcesses
from hil.errors import FirmwareError
from hil.mavlink.frames import Frame, Parser

HANG_S = 10.0
_POLL_S = 0.002
_LAST_LINES = 5


class Port:
    """One of its serial ports. A pty is nothing that another machine could reach."""

    def __init__(self, held: ExitStack) -> None:
        self._ours, theirs = os.openpty()
        held.callback(os.close, self._ours)
        held.callback(os.close, theirs)
        tty.setraw(theirs)
        os.set_blocking(self._ours, False)
        self.device = os.ttyname(theirs)
        self.parser = Parser()
        self.lost_bytes = 0
        """Those that the firmware had no room for."""

    def write(self, data: bytes) -> None:
        self.lost_bytes += len(data)
        with suppress(BlockingIOError):
            self.lost_bytes -= os.write(self._ours, data)

    def read(self) -> list[Frame]:
        frames: list[Frame] = []
        try:
            while True:
                frames += self.parser.feed(os.read(self._ours, 4096))
        except BlockingIOError:
            return frames


class Process:
    """`held` ends it. So does the end of the rig, however that comes."""

    def __init__(self, uav: int, output: Path, children: ChildProcesses, held: ExitStack) -> None:
        self.uav, self._output, self._children, self.held = uav, output, children, held
        self.folder = children.scratch / f"uav-{uav}"
        self.folder.mkdir()
        self._file = held.enter_context(output.open("ab", buffering=0))
        self.pilot_port, self.companion_port = Port(held), Port(held)

    def start(self, command: Sequence[str]) -> None:
        environment = {"LD_PRELOAD": str(host_library([Path(__file__).with_name("loopback.c")]))}
        try:
            self._running = self.held.enter_context(
                self._children.spawn(
                    command,
                    cwd=self.folder,
                    env=environment,
                    stdout=self._file,
                    stderr=subprocess.STDOUT,
                )
            )
        except OSError as error:
            raise self.failure(f"could not be started: {error.strerror}") from None
        self.pid = self._running.pid

    def note(self, line: str) -> None:
        """Adds to its output."""
        self._file.write(f"{line}\n".encode())

    def wait_for(
        self, link: socket.socket, what: str, unless: Callable[[], bool] = lambda: False
    ) -> bool:
        """Whether there is something to read. Counted in polls, as the rig may be stopped too."""
        for _ in range(round(HANG_S / _POLL_S)):
            if select.select([link], [], [], _POLL_S)[0]:
                return True
            self.confirm_alive()
            if unless():
                return bool(select.select([link], [], [], 0)[0])
        raise self.failure(f"hung: it sent no {what} for {HANG_S:g} s")

    def confirm_alive(self, after_s: float = 0.0) -> None:
        if after_s:
            time.sleep(after_s)
        if (status := self._running.poll()) is None:
            return
        how = signal.strsignal(-status) if status < 0 else f"it exited with status {status}"
        raise self.failure(f"stopped: {how}")

    def failure(self, what: str) -> FirmwareError:
        text = self._output.read_bytes()[-2000:].decode(errors="replace")
        lines = [line.strip() for line in text.splitlines() if line.strip()][-_LAST_LINES:]
        last = "\nIts last output:" + "".join(f"\n  {line[:200]}" for line in lines)
        return FirmwareError(f"the firmware of uav {self.uav} {what}.{last if lines else ''}")
