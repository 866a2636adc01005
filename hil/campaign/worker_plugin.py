"""The pytest plugin that makes an xdist worker fly trials. Each trial is one test item."""

import io
import tempfile
import zipfile
from collections import defaultdict
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

from hil.campaign.batch import Batch, Build, Setup
from hil.campaign.journal import worth_keeping
from hil.campaign.result import Trial
from hil.campaign.trial import TrialRunner, attempts, discard
from hil.errors import HilError
from hil.record.stored import Stored

TASK = "hil_task"

_MAX_SENT_BYTES = 200_000_000


class WorkerTask(Stored):
    """What every worker is told, so that none needs the campaign's files."""

    setup: Setup
    build: Build
    batches: tuple[Batch, ...]
    out: Path | None
    """None for a worker on another machine, which sends its records back."""

    def trials(self) -> dict[str, tuple[Batch, int]]:
        """By pytest's node id."""
        return {f"{b.key}::{seed}": (b, seed) for b in self.batches for seed in b.commands}


@pytest.hookimpl
def pytest_collection(session: pytest.Session) -> bool | None:
    if not (given := getattr(session.config, "workerinput", None)):
        return None
    task = WorkerTask.model_validate_json(given[TASK])
    worker = _Worker(task, session.config)
    session.items = [
        _TrialItem.from_parent(session, name=name, nodeid=name, worker=worker, job=job)
        for name, job in task.trials().items()
    ]
    session.testscollected = len(session.items)
    session.config.hook.pytest_collection_finish(session=session)
    return True


class _Worker:
    def __init__(self, task: WorkerTask, config: pytest.Config) -> None:
        self._task = task
        self._held = ExitStack()
        config.add_cleanup(self._held.close)
        self._sent: dict[str, list[Trial]] = defaultdict(list)
        plugins = config.pluginmanager.get_plugins()
        self._channel = next(plugin.channel for plugin in plugins if hasattr(plugin, "channel"))

    def fly(self, batch: Batch, seed: int) -> dict[str, Any]:
        trial = self._runner.fly(batch, seed)
        found: dict[str, Any] = {"trial": trial.model_dump_json()}
        if self._task.out is None:
            folder = self._runner.out / batch.folder
            # What is not among this worker's worst cannot be among the campaign's.
            so_far = [*self._sent[batch.key], trial]
            self._sent[batch.key] = worth_keeping(so_far, close_calls=batch.close_calls)
            if trial in self._sent[batch.key]:
                found["records"] = _zipped(attempts(folder, seed))
            discard(folder, seed)
        return found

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
        """Left alone, xdist would fly on for seconds after the campaign had ended."""
        try:
            self._channel.waitclose(timeout=0)
        except self._channel.TimeoutError:
            return
        except EOFError:
            pass
        raise KeyboardInterrupt


class _TrialItem(pytest.Item):
    def __init__(self, *, worker: _Worker, job: tuple[Batch, int], **node: Any) -> None:
        super().__init__(**node)
        self._worker, self._job = worker, job

    def runtest(self) -> None:
        self.user_properties.extend(self._worker.fly(*self._job).items())

    def teardown(self) -> None:
        self.user_properties.clear()

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> str:
        expected = isinstance(excinfo.value, HilError | OSError)
        return str(excinfo.value if expected else excinfo.getrepr(style="short"))


def _zipped(records: list[Path]) -> bytes:
    files = [path for record in records for path in record.iterdir()]
    if sum(path.stat().st_size for path in files) > _MAX_SENT_BYTES:
        files = []
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in files:
            archive.write(path, f"{path.parent.name}/{path.name}")
    return packed.getvalue()
