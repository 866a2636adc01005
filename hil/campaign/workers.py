"""Spreads trials over cores and machines. Each worker takes the next one when it is free."""

import io
import threading
import zipfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import SimpleQueue

from hil.campaign.batch import Batch
from hil.campaign.machine import Machine
from hil.campaign.result import Trial
from hil.campaign.trial import discard
from hil.campaign.worker_messages import READY, Answer, Order, WorkerTask
from hil.campaign.worker_process import WorkerProcess
from hil.errors import HilError, InputError

_OnTrial = Callable[[Batch, Trial], None]
_Step = Callable[[], None]


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    """Processes on this machine."""
    machines: Sequence[str] = ()
    """Others, as `[N*]HOST[//python=PATH]`."""

    def __post_init__(self) -> None:
        if self.jobs < 0:
            raise InputError(f"--jobs {self.jobs}: should be from 0 up.")
        if not self.jobs and not self.machines:
            raise InputError("--jobs 0 leaves nobody to fly. Raise it, or add a --worker.")
        for machine in self.machines:
            Machine.parse(machine)

    @property
    def in_process(self) -> bool:
        return self.jobs == 1 and not self.machines

    def fly(
        self, task: WorkerTask, out: Path, on_trial: _OnTrial, meanwhile: Sequence[_Step]
    ) -> None:
        """Tells `on_trial` of each trial, once its record is in `out`.

        The steps in `meanwhile` are taken as soon as the workers are under way.
        """
        trials = sum(len(batch.commands) for batch in task.batches)
        places: list[Machine | None] = [None] * min(self.jobs, trials)
        for machine in map(Machine.parse, self.machines):
            places += [machine] * machine.jobs
        _Dispatcher(task, out, on_trial).fly(places, meanwhile)


class _Dispatcher:
    """A thread talks to each worker. What it learns, it leaves for the caller's thread to do."""

    def __init__(self, task: WorkerTask, out: Path, on_trial: _OnTrial) -> None:
        self._task, self._out, self._on_trial = task, out, on_trial
        self._orders = deque(
            (index, seed) for index, batch in enumerate(task.batches) for seed in batch.commands
        )
        self._unflown = len(self._orders)
        self._to_do: SimpleQueue[_Step] = SimpleQueue()
        self._crew: list[WorkerProcess] = []
        self._threads: list[threading.Thread] = []

    def fly(self, places: Sequence[Machine | None], meanwhile: Sequence[_Step]) -> None:
        try:
            for place in places:  # All before the first thread, so that they can be forks.
                self._start(place)
            for worker in self._crew:
                self._employ(worker)
            for step in meanwhile:
                step()
            while self._crew:
                self._to_do.get()()
        finally:
            self._dismiss_all()
        if self._unflown:
            raise HilError(f"the workers ended with {self._unflown} trials not flown.")

    def _start(self, place: Machine | None) -> WorkerProcess:
        try:
            self._crew.append(WorkerProcess(place))
        except FileNotFoundError as error:
            raise HilError(f"a worker did not start, as {error.filename} is missing.") from None
        return self._crew[-1]

    def _employ(self, worker: WorkerProcess) -> None:
        self._threads.append(threading.Thread(target=self._talk_to, args=[worker], daemon=True))
        self._threads[-1].start()

    def _dismiss(self, worker: WorkerProcess) -> int:
        status = worker.close()
        self._crew.remove(worker)
        return status

    def _dismiss_all(self) -> None:
        self._orders.clear()
        with ExitStack() as ending:
            for thread in self._threads:
                ending.callback(thread.join)
            for worker in self._crew:
                worker.hang_up()
                ending.callback(worker.close)

    def _talk_to(self, worker: WorkerProcess) -> None:
        """A broken link, or a line that is cut short, means that the worker is gone."""
        last_step = partial(self._did_not_start, worker)
        out = None if worker.machine else self._out.absolute()
        try:
            with suppress(OSError, ValueError), worker.socket.makefile("rb") as answers:
                if not any(line.endswith(READY) for line in answers):
                    return
                worker.socket.sendall(self._task.model_copy(update={"out": out}).as_line())
                for order in self._next_orders():
                    last_step = partial(self._was_lost, worker, order)
                    worker.socket.sendall(order.as_line())
                    answer = Answer.model_validate_json(answers.readline())
                    if len(records := answers.read(answer.records_bytes)) < answer.records_bytes:
                        return
                    self._to_do.put(partial(self._take, worker, order, answer, records))
                    if answer.trial is None:
                        break
                last_step = partial(self._has_finished, worker)
        finally:
            worker.hang_up()
            self._to_do.put(last_step)

    def _next_orders(self) -> Iterator[Order]:
        with suppress(IndexError):
            while True:
                batch, seed = self._orders.popleft()
                yield Order(batch=batch, seed=seed)

    def _take(self, worker: WorkerProcess, order: Order, answer: Answer, records: bytes) -> None:
        if answer.trial is None:
            raise HilError(f"{worker.name}: {answer.error}")
        batch = self._task.batches[order.batch]
        if records:
            discard(self._out / batch.folder, order.seed)
            zipfile.ZipFile(io.BytesIO(records)).extractall(self._out / batch.folder)
        self._unflown -= 1
        self._on_trial(batch, answer.trial)

    def _has_finished(self, worker: WorkerProcess) -> None:
        self._dismiss(worker)

    def _was_lost(self, worker: WorkerProcess, order: Order) -> None:
        self._dismiss(worker)
        message = f"{worker.name} was lost while it flew this"
        trial = Trial(seed=order.seed, outcome="error", success=None, message=message)
        self._take(worker, order, Answer(trial=trial), b"")
        if self._orders:
            self._employ(self._start(worker.machine))

    def _did_not_start(self, worker: WorkerProcess) -> None:
        advice = (
            " `ssh HOST` must work with no prompt, and HOST//python=PATH must name a Python that "
            "has rvc-hil."
        )
        raise HilError(
            f"{worker.name} did not start (it ended with status {self._dismiss(worker)})."
            + (advice if worker.machine else "")
        )
