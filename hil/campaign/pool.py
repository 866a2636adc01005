"""A standard process pool, whose workers end with the process that made it."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection
from types import ModuleType

from hil.errors import HilError

_HIDING = threading.Lock()


@contextmanager
def process_pool(jobs: int) -> Iterator[Executor]:
    """Leaving it ends the workers at once, and their controllers end with them."""
    # A fork has the rig imported already, which takes as long as several short flights. It would
    # also inherit any lock that another thread holds, so only a lone thread may fork.
    context = multiprocessing.get_context("fork" if len(sys._current_frames()) == 1 else "spawn")
    far_end, lifeline = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _live_until_closed, (far_end, lifeline))
    try:
        with far_end, lifeline:
            with _main_module_hidden():
                # Each task starts a worker, as none is idle yet.
                starts = [pool.submit(int) for _ in range(jobs)]
            if any(start.exception() for start in starts):
                raise HilError("The worker processes did not start. Check the free memory.")
            yield pool
    finally:
        pool.shutdown()


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A new worker would run that again, and it may be a script that calls `pytest.main`."""
    with _HIDING:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def _live_until_closed(far_end: Connection, lifeline: Connection) -> None:
    """Even SIGKILL closes the parent's end of a pipe."""

    def end() -> None:
        far_end.poll(None)
        os._exit(1)

    lifeline.close()
    gc.freeze()  # The parent's garbage is not a fork's to clean up.
    # Ctrl-C is for the parent to act on. Controllers would inherit SIG_IGN, but not a handler.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end, daemon=True).start()
