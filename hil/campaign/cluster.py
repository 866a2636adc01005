"""The campaign's end of a Dask cluster. It only connects, and listens on no port."""

import copy
import importlib.util
import logging
import re
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from typing import Any

from hil.campaign.batch import Batch
from hil.campaign.cargo import Cargo, refuse_another_install, this_install
from hil.campaign.cluster_worker import fly, fly_side_by_side
from hil.campaign.crew import Crew
from hil.campaign.headroom import MOST_PER_CORE
from hil.errors import HilError, InputError
from hil.rig import Rig

_ANSWER_S = 5.0
_RETURN_S = 60.0
"""How long a cluster that loses all its workers in a run has to get one back."""
_COUNT_PERIOD_S = 1.0
_INSTALL = 'pip install "rvc-hil[dask]"'


def check_cluster(address: str) -> None:
    try:
        with _connected(address):
            pass
    except HilError as error:
        raise InputError(str(error)) from None


@contextmanager
def crew_on_cluster(
    address: str, rig: Rig, batches: Sequence[Batch], side_by_side: bool
) -> Iterator[Crew]:
    with _connected(address) as client:
        import dask.config
        from distributed import KilledWorker

        # As a task, and not scattered, it outlives the workers that hold it.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"}):
            cargo = client.submit(copy.copy, Cargo.of(rig, batches), pure=False)
        executor, size = client.get_executor(pure=False), _Size(address, client)
        task, per_thread = (fly_side_by_side, MOST_PER_CORE) if side_by_side else (fly, 1)
        losses = (BrokenExecutor, KilledWorker)
        yield Crew(executor, task, cargo, lambda: per_thread * size(), losses)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """To a scheduler that has workers, all of which can fly as this rig would."""
    if not address.strip():  # Dask would start a cluster of its own.
        raise HilError("--cluster: is empty. Give a scheduler's address, such as tls://HOST:8786.")
    if not importlib.util.find_spec("distributed"):
        raise HilError(f"--cluster: needs Dask. Install it with: {_INSTALL}.")
    from distributed import Client

    # It logs a traceback for each failure that it also raises.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_ANSWER_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = re.sub(r"^in <.*?>: ", "", str(error.__cause__ or error)).rstrip(".")
        raise HilError(
            f"--cluster {address}: cannot connect: {cause or 'no answer'}. Check the address, "
            "that `dask scheduler` runs there, and any TLS files in Dask's config."
        ) from None
    with client:
        _check_workers(address, client)
        yield client


def _check_workers(address: str, client: Any) -> None:
    try:
        client.wait_for_workers(1, _ANSWER_S)
    except TimeoutError:
        raise HilError(
            f"--cluster {address}: has no workers. Start some with `dask worker {address}`."
        ) from None
    for worker, found in client.run(this_install, on_error="return").items():
        if isinstance(found, OSError):
            continue  # It has just gone. Each trial checks its own worker too.
        try:
            if isinstance(found, Exception):
                raise HilError(f"it cannot run this rvc-hil ({found}). Give it the rig's version.")
            refuse_another_install(this_install(), found)
        except HilError as error:
            raise HilError(f"--cluster {address}: worker {worker}: {error}") from None


class _Size:
    """Counts a cluster's threads. Dask itself would wait for ever for a worker."""

    def __init__(self, address: str, client: Any) -> None:
        self._address, self._client = address, client
        self._threads, self._counted_s, self._manned_s = 0, 0.0, time.monotonic()

    def __call__(self) -> int:
        if (now_s := time.monotonic()) > self._counted_s + _COUNT_PERIOD_S:
            self._threads, self._counted_s = self._count(), now_s
        if self._threads:
            self._manned_s = now_s
        elif now_s > self._manned_s + _RETURN_S:
            raise HilError(
                f"--cluster {self._address}: has had no workers for {_RETURN_S:g} s. Start some."
            )
        return self._threads

    def _count(self) -> int:
        with suppress(OSError):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        raise HilError(f"--cluster {self._address}: its scheduler has gone. See its log.")
