"""A process that flies a campaign's trials, one at a time, as it is told to."""

import io
import os
import select
import signal
import tempfile
import traceback
import zipfile
from collections import defaultdict
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from hil.campaign.batch import Build
from hil.campaign.journal import worth_keeping
from hil.campaign.result import Trial
from hil.campaign.trial import TrialRunner, attempts, discard
from hil.campaign.worker_messages import READY, Answer, Order, WorkerTask
from hil.errors import HilError

_MAX_SENT_BYTES = 200_000_000


def serve() -> None:
    """Talks to the campaign on standard input and output, until that input ends."""
    # Ctrl-C is for the campaign to act on. Controllers would inherit SIG_IGN, but not a handler.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(KeyboardInterrupt, ConnectionError), ExitStack() as held:
        orders = held.enter_context(os.fdopen(os.dup(0), "rb"))
        answers = held.enter_context(os.fdopen(os.dup(1), "wb"))
        with Path(os.devnull).open("r+b") as nothing:  # A stray print would garble an answer.
            os.dup2(nothing.fileno(), 0)
            os.dup2(nothing.fileno(), 1)
        answers.write(READY)
        answers.flush()
        if not (task := orders.readline()).endswith(b"\n"):
            return
        worker = _Worker(WorkerTask.model_validate_json(task), orders, held)
        while (order := orders.readline()).endswith(b"\n"):
            answers.write(worker.answer(Order.model_validate_json(order)))
            answers.flush()


class _Worker:
    def __init__(self, task: WorkerTask, orders: BinaryIO, held: ExitStack) -> None:
        self._task, self._held = task, held
        self._sent: dict[str, list[Trial]] = defaultdict(list)
        self._orders = select.poll()
        self._orders.register(orders, select.POLLIN)

    def answer(self, order: Order) -> bytes:
        try:
            trial, records = self._fly(order)
        except (HilError, OSError) as error:
            return Answer(error=str(error)).as_line()
        except Exception:
            return Answer(error=traceback.format_exc()).as_line()
        return Answer(trial=trial, records_bytes=len(records)).as_line() + records

    def _fly(self, order: Order) -> tuple[Trial, bytes]:
        batch, records = self._task.batches[order.batch], b""
        trial = self._runner.fly(batch, order.seed)
        if self._task.out is None:
            folder = self._runner.out / batch.folder
            # What is not among this worker's worst cannot be among the campaign's.
            so_far = [*self._sent[batch.key], trial]
            self._sent[batch.key] = worth_keeping(so_far, close_calls=batch.close_calls)
            if trial in self._sent[batch.key]:
                records = _zipped(attempts(folder, order.seed))
            discard(folder, order.seed)
        return trial, records

    @cached_property
    def _runner(self) -> TrialRunner:
        out = self._task.out or Path(self._held.enter_context(tempfile.TemporaryDirectory()))
        runner = self._held.enter_context(
            TrialRunner(self._task.setup, out, self._stop_if_abandoned)
        )
        wanted = dict(self._task.build)
        if differs := [part for part, found in Build.of(runner.rig) if found != wanted[part]]:
            raise HilError(
                f"it would fly another build, as these differ: {', '.join(differs)}. Give it the "
                "same rvc-hil, controller and architecture, and change none while they fly."
            )
        return runner

    def _stop_if_abandoned(self, _: str) -> None:
        """No order comes during a flight, so anything to read is the end of the input."""
        if self._orders.poll(0):
            raise KeyboardInterrupt


def _zipped(records: list[Path]) -> bytes:
    files = [path for record in records for path in record.iterdir()]
    if sum(path.stat().st_size for path in files) > _MAX_SENT_BYTES:
        files = []
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in files:
            archive.write(path, f"{path.parent.name}/{path.name}")
    return packed.getvalue()
