"""What a Dask worker does with an order.

Each of its threads flies in a process of its own. Threads would share one core, and Dask cannot
stop one in the middle of a flight.
"""

import multiprocessing
import tempfile
import threading
from concurrent.futures import BrokenExecutor, Executor, wait
from contextlib import ExitStack
from pathlib import Path

from hil.campaign.cargo import Cargo
from hil.campaign.crew import Answer
from hil.campaign.pool import process_pool
from hil.errors import HilError

_LOOK_S = 0.5
_OF_THIS_THREAD = threading.local()


def fly(cargo: Cargo, order: str) -> Answer:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with tempfile.TemporaryDirectory(dir=worker.local_directory) as out:
        try:
            flying = _pool().submit(cargo.unloaded().fly, order, Path(out))
            while not wait([flying], _LOOK_S).done:
                if task.state == "cancelled":
                    _OF_THIS_THREAD.held.close()
            return flying.result()
        except BrokenExecutor:
            _OF_THIS_THREAD.held.close()
            del _OF_THIS_THREAD.pool
            raise
        except (HilError, OSError) as error:
            raise HilError(f"worker {worker.address}: {error}") from None


def _pool() -> Executor:
    if not hasattr(_OF_THIS_THREAD, "pool"):
        multiprocessing.current_process().daemon = False  # or it could have no children
        _OF_THIS_THREAD.held = held = ExitStack()
        _OF_THIS_THREAD.pool = held.enter_context(process_pool(1))
    pool: Executor = _OF_THIS_THREAD.pool
    return pool
