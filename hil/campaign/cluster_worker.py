"""What a Dask worker does with an order.

Each of its threads flies in a process of its own. Threads would share one core, and Dask cannot
stop one in the middle of a flight.
"""

import multiprocessing
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from hil.campaign.cargo import Cargo
from hil.campaign.crew import Answer
from hil.campaign.pool import process_pool
from hil.campaign.side_by_side import SideBySide
from hil.errors import HilError

_LOOK_S = 0.5
_OF_THIS_THREAD = threading.local()


def fly(cargo: Cargo, order: str) -> Answer:
    with _this_task() as (out, is_cancelled):
        try:
            flying = _pool().submit(cargo.unloaded().fly, order, out)
            while not wait([flying], _LOOK_S).done:
                if is_cancelled():
                    _OF_THIS_THREAD.held.close()
            return flying.result()
        except BrokenExecutor:
            _OF_THIS_THREAD.held.close()
            del _OF_THIS_THREAD.pool
            raise


def fly_side_by_side(cargo: Cargo, order: str) -> Answer:
    """It gives its thread back once it has launched, so a worker takes orders while it has room."""
    from distributed import get_worker, secede

    with _this_task() as (out, is_cancelled), _FIELD.joined(get_worker().state.nthreads) as field:
        return field.fly(partial(cargo.unloaded().take_turn, order, out), secede, is_cancelled)


class _SharedField:
    """Open for as long as any of the worker's tasks needs it."""

    def __init__(self) -> None:
        self._lock, self._users, self._held = threading.Lock(), 0, ExitStack()

    @contextmanager
    def joined(self, cores: int) -> Iterator[SideBySide]:
        with self._lock:
            if not self._users:
                self._field = self._held.enter_context(SideBySide(most_cores=cores))
            self._users += 1
        try:
            yield self._field
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._held.close()


_FIELD = _SharedField()


@contextmanager
def _this_task() -> Iterator[tuple[Path, Callable[[], bool]]]:
    """Gives it an empty folder, and a way to ask whether it has been cancelled."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    multiprocessing.current_process().daemon = False  # or it could have no children
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as out:
        try:
            yield Path(out), lambda: task.state == "cancelled"
        except (HilError, OSError) as error:
            raise HilError(f"worker {worker.address}: {error}") from None


def _pool() -> Executor:
    if not hasattr(_OF_THIS_THREAD, "pool"):
        _OF_THIS_THREAD.held = held = ExitStack()
        _OF_THIS_THREAD.pool = held.enter_context(process_pool(1))
    pool: Executor = _OF_THIS_THREAD.pool
    return pool
