"""Cache entries that appear whole or not at all, however many processes want them at once."""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hil import resources
from hil.build import progress
from hil.errors import HilError

LOCK_WAIT_S = 900
_DAY_S = 86_400
_KEPT_DAYS = 30


def key(*inputs: object) -> str:
    """A name that changes when any of the inputs does."""
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:24]


def entry(
    kind: str,
    name: str,
    fill: Callable[[Path], object],
    usable: Callable[[Path], bool] = Path.is_dir,
    wait_s: float = LOCK_WAIT_S,
) -> Path:
    """The folder `kind/name`. If it is not usable, one process fills it while the others wait."""
    folder = resources.cache_dir() / kind / name
    if usable(folder):
        return folder
    with _locked(folder, wait_s):
        if usable(folder):
            return folder
        partial = folder.with_name(f".{name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir()
        try:
            fill(partial)
            shutil.rmtree(folder, ignore_errors=True)
            partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return folder


def mark_used_and_prune(folder: Path) -> None:
    """Marks an entry as used, and once a day removes those of its kind that have long not been."""
    now_s, mark = time.time(), folder.with_name(".pruned")
    with suppress(OSError):  # a cache may be read-only
        os.utime(folder)
        if not mark.exists() or now_s - mark.stat().st_mtime > _DAY_S:
            mark.touch()
            for other in folder.parent.glob("[!.]*"):
                if now_s - other.stat().st_mtime > _KEPT_DAYS * _DAY_S:
                    shutil.rmtree(other)


@contextmanager
def _locked(folder: Path, wait_s: float) -> Iterator[None]:
    import filelock

    lock = filelock.FileLock(folder.with_name(f".{folder.name}.lock"))
    deadline_s = time.monotonic() + wait_s
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        while not lock.is_locked and (left_s := deadline_s - time.monotonic()) > 0:
            try:
                lock.acquire(timeout=min(left_s, progress.PERIOD_S))
            except filelock.Timeout:
                progress.still("waiting for another process that builds the same")
    except OSError as error:
        raise HilError(
            f"{folder.parent}: the cache cannot be written: {error.strerror}. "
            "Set HIL_CACHE_DIR to a folder of your own."
        ) from None
    if not lock.is_locked:
        raise HilError(
            f"{folder}: another process has been filling it for over {wait_s:.0f} s. "
            "End that build, or set HIL_CACHE_DIR to another folder."
        )
    try:
        yield
    finally:
        lock.release()
