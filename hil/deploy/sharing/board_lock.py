"""The lock on a board. It is kept on the board itself, so every rig sees the same one."""

import getpass
import os
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from hil.deploy.facts.write_failure import cause_and_remedy
from hil.deploy.shell import script
from hil.deploy.ssh.connection import COMMAND_S
from hil.deploy.ssh.login import Login
from hil.deploy.ssh.remote_script import RemoteScript
from hil.errors import BoardError

_JOB_VARIABLES = ("CI_JOB_ID", "GITHUB_RUN_ID", "BUILD_TAG")


class Busy(BoardError):
    """Another run holds the board."""


class BoardLock:
    def __init__(self, remote: RemoteScript) -> None:
        self._remote = remote

    @property
    def held(self) -> bool:
        return not self._remote.ended and "abandoned" not in self._remote.said


@contextmanager
def lock_board(login: Login, run: str, end_orphans: bool) -> Iterator[BoardLock]:
    """Tries once. Locks with the same `run` do not exclude each other.

    With `end_orphans` it also ends the controllers that earlier runs have left on the board, and
    removes their folders.
    """
    doing, name = "the rig locked it", login.spec.name
    orphans = "end" if end_orphans else "leave"
    command = script("lock", login.server_port, run, holder(), login.mark, orphans, login.launches)
    with closing(RemoteScript(login.connection, command, doing)) as remote:
        try:
            remote.wait_for("held", seconds=COMMAND_S)
            if "busy" in remote.said:
                raise Busy(f'board "{name}" is held by {_describe(remote.said["busy"])}.')
            if "unwritable" in remote.said:
                folder, _, said = remote.said["unwritable"].partition(" ")
                advice = cause_and_remedy(said, folder, f"As root, run `chmod 1777 {folder}`")
                raise BoardError(
                    f'board "{name}": cannot keep its lock in {folder}: {said}. {advice}.'
                )
            if "held" not in remote.said:
                login.connection.ping(doing)
                what = "ended" if remote.ended else f"said nothing for {COMMAND_S:g} s"
                raise BoardError(
                    f'board "{name}": the shell that takes its lock {what}. Check the board\'s '
                    "load and memory, and the user's limit on processes."
                )
            yield BoardLock(remote)
        finally:
            remote.stop()


def holder() -> str:
    """This run, as others who want the board will see it."""
    user = f"user {os.getuid()}"
    with suppress(KeyError, OSError):
        user = getpass.getuser()
    jobs = [f", job {os.environ[name]}" for name in _JOB_VARIABLES if name in os.environ]
    return " ".join(f"{user}@{socket.gethostname()} (process {os.getpid()}{''.join(jobs)})".split())


def _describe(claim: str) -> str:
    """From "NOW SINCE HOLDER", on the board's clock. A claim being written is still empty."""
    with suppress(ValueError):
        now, since, who = claim.split(" ", 2)
        return f"{who}, and has been for {max(int(now) - int(since), 0)} s"
    return "a run that is just starting"
