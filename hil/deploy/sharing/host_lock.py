"""The lock on the rig's own computer, which keeps other flights away from a timed one."""

import fcntl
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hil.errors import HilError

_WAIT_S = 1800.0


@contextmanager
def host_lock(exclusive: bool) -> Iterator[None]:
    """Timed work holds this alone, and other flights share it, across all runs and users.

    Everyone enters through a turnstile, so a stream of short flights cannot starve a timed one.
    The locks die with their holder. `HIL_LOCK_DIR` moves them, for containers that share a host.
    """
    deadline_s = time.monotonic() + _WAIT_S
    with ExitStack() as held:
        with _locked("turnstile", fcntl.LOCK_EX, deadline_s):
            mode = fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH
            held.enter_context(_locked("flights", mode, deadline_s))
        yield


def ports_lock() -> AbstractContextManager[None]:
    """For a flight whose programs may open ports of their own. Take it before `host_lock`."""
    return _locked("ports", fcntl.LOCK_EX, time.monotonic() + _WAIT_S)


def is_host_taken() -> bool:
    """Whether a flight that came now might have to wait for either lock."""
    try:
        for name in ("ports", "turnstile", "flights"):
            with _locked(name, fcntl.LOCK_SH, deadline_s=0):
                pass
    except HilError:
        return True
    return False


@contextmanager
def _locked(name: str, mode: int, deadline_s: float) -> Iterator[None]:
    path = Path(os.environ.get("HIL_LOCK_DIR") or _shared_folder()) / f"rvc-hil-{name}.lock"
    with _open_lock(path) as file:
        while True:
            with suppress(BlockingIOError):
                fcntl.flock(file, mode | fcntl.LOCK_NB)
                break
            if time.monotonic() > deadline_s:
                raise HilError(
                    f"{path}: other flights have kept this host busy for {_WAIT_S / 60:g} minutes, "
                    "and a timed flight never shares it. Try again when they have ended."
                )
            time.sleep(0.02)
        yield


def _open_lock(path: Path) -> BinaryIO:
    try:
        with suppress(FileExistsError):
            os.close(os.open(path, os.O_CREAT | os.O_EXCL, 0o444))
            path.chmod(0o444)  # whatever the umask, other users must be able to lock it
        return path.open("rb")
    except OSError as error:
        raise HilError(
            f"{path}: cannot open the lock that keeps timed flights apart ({error.strerror}). "
            "Set HIL_LOCK_DIR to an existing folder that every run on this host can write to."
        ) from error


def _shared_folder() -> str:
    # Not TMPDIR, which CI jobs on one host often set apart.
    return "/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir()
