"""A controller that runs on a board under `scripts/supervise.sh`."""

import secrets
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from hil.build import Bundle
from hil.deploy.boards.bundle_store import BundleStore
from hil.deploy.boards.launch_folder import linked_in
from hil.deploy.facts.write_failure import cause_and_remedy
from hil.deploy.interfaces import Link, Radio
from hil.deploy.process.open_ports import Port
from hil.deploy.process.output import CHUNK_BYTES, copied_to_log
from hil.deploy.process.usage import CpuUse, Memory, ProcessTree
from hil.deploy.shell import script, sections
from hil.deploy.ssh.connection import COMMAND_S
from hil.deploy.ssh.login import Login
from hil.deploy.ssh.remote_script import RemoteScript
from hil.errors import BoardError
from hil.record.board_facts import Scheduling

_SIGNALLED = 128  # What a shell adds to the number of the signal that ended a command.
_SHUTDOWN_SIGNALS = (signal.SIGHUP, signal.SIGTERM, signal.SIGKILL)
_SHUTDOWN_S = 1.0
_CLOCK_TICKS_PER_S = 100  # The unit of /proc/PID/stat, on every ARM and x86 kernel.


class SshProcess:
    def __init__(
        self,
        login: Login,
        remote: RemoteScript,
        link: Link,
        radio: Radio | None,
        confirm_board: Callable[[str], None],
        count_instructions: Callable[[], int] | None,
    ) -> None:
        self.link, self.radio = link, radio
        self._login = login
        self._remote = remote
        self._confirm_board = confirm_board
        self._count_instructions = count_instructions
        self._status: int | None = None
        self._was_asked_for_cpu = False

    def poll(self) -> int | None:
        said = self._remote.said
        if self._status is None and (self._remote.ended or "exited" in said):
            status = int(said.get("exited", 0))
            if _SIGNALLED < status <= _SIGNALLED + signal.SIGRTMAX:
                status = _SIGNALLED - status
            if -status in _SHUTDOWN_SIGNALS:
                # A board that is going down ends its processes just before its SSH server.
                time.sleep(_SHUTDOWN_S)
            if status or "exited" not in said:  # The others fly on after one has finished.
                self.confirm_alive()
            self._status = status
        return self._status

    def confirm_alive(self) -> None:
        name, said = self._login.spec.name, self._remote.said
        self._confirm_board("" if "exited" in said else said.get("started", ""))
        if "abandoned" in said:
            raise BoardError(
                f'board "{name}": heard nothing from the rig for 4 s, and stopped the controller. '
                "Check the network, and the load on the rig's computer."
            )
        if self._remote.ended and "exited" not in said:
            raise BoardError(
                f'board "{name}": the shell that runs the controller was killed. Check whether '
                "the board is shutting down or is out of memory."
            )

    def instructions(self) -> int | None:
        return self._count_instructions() if self._count_instructions else None

    def cpu_time_ns(self) -> int | None:
        return None

    def cpu_use(self) -> CpuUse | None:
        """Leaves out what it had reported by the first call, which may be from its start-up."""
        reported, is_fresh = self._remote.said.pop("cpu", "").split(), self._was_asked_for_cpu
        self._was_asked_for_cpu = True
        if not (reported and is_fresh):
            return None
        return CpuUse(float(reported[0]), int(reported[1]) / _CLOCK_TICKS_PER_S)

    def queued_ns(self, every_thread: bool = False) -> int | None:
        return None

    def longest_wait_ns(self) -> int | None:
        return None

    def ports(self) -> Sequence[Port]:
        return ()

    def memory(self, may_wait: bool = True) -> Memory | None:
        if self._login.spec.kind == "emulated":  # It would be QEMU's.
            return None
        asked = self._processes().memory() if may_wait else None
        reported = self._remote.said.pop("memory", "").split()  # Once only, and never an older one.
        return asked if may_wait or not reported else Memory(*map(int, reported))

    def scheduling(self) -> Scheduling | None:
        return self._processes().scheduling()

    def _processes(self) -> ProcessTree:
        self._remote.wait_for("started", seconds=5)
        if "started" not in self._remote.said:
            return ProcessTree({})
        command = script("processes", self._remote.said["started"])
        return ProcessTree(sections(self._login.connection.run(command, "the controller flew")))


@contextmanager
def supervise(
    login: Login, bundle: Bundle, folder: str, command: Sequence[str], log: Path
) -> Iterator[RemoteScript]:
    """Runs `command` in a copy of the bundle, which is made in `folder` and removed afterwards."""
    mark = f"{login.mark}{secrets.token_hex(4)}"
    stored = BundleStore(login).path(bundle.hash)
    words = script("supervise", mark, stored, linked_in(bundle), folder, *command)
    with (
        closing(RemoteScript(login.connection, words, "the rig launched the controller")) as remote,
        copied_to_log(lambda: remote.read_stderr(CHUNK_BYTES), log),
    ):
        try:
            _wait_for_the_copy(login, remote)
            yield remote
        finally:
            remote.stop()


def _wait_for_the_copy(login: Login, remote: RemoteScript) -> None:
    """Or the time that it takes would count as the controller's own."""
    deadline_s = time.monotonic() + COMMAND_S
    while True:
        remote.wait_for("started", "uncopied", seconds=1)
        if "started" in remote.said:
            return
        if "uncopied" in remote.said:
            said, folder = remote.said["uncopied"], login.folder
            advice = cause_and_remedy(said, folder, f"Make them the owner of {folder}")
            raise BoardError(
                f'board "{login.spec.name}": cannot copy the bundle: {said}. {advice}.'
            )
        login.connection.ping("the rig launched the controller")
        if remote.ended or time.monotonic() > deadline_s:
            raise BoardError(
                f'board "{login.spec.name}": did not get as far as starting the controller. Check '
                "its load, its memory and the speed of its storage."
            )
