"""Hands trials to pytest-xdist, which spreads them over cores and machines."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from hil.campaign.batch import Batch
from hil.campaign.result import Trial
from hil.campaign.trial import discard
from hil.campaign.worker_plugin import TASK, WorkerTask
from hil.errors import HilError, InputError

_MACHINE = re.compile(r"(?:([1-9]\d{0,2})\*)?(?:ssh=)?(?!/)(\S.*)")
_SSH_OPTIONS = "-o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=15"

# Nothing in the working directory or the environment has a say in these runs of pytest.
_ARGUMENTS = (
    *("--disable-plugin-autoload", "-pxdist.plugin", "-phil.campaign.worker_plugin"),
    *(f"--config-file={os.devnull}", "--noconftest", "-pno:cacheprovider", "-pno:tmpdir"),
    *("--assert=plain", "--capture=no", "--quiet", "--dist=load", "--maxschedchunk=1"),
)
_OUTSIDE_OPTIONS = ("PYTEST_ADDOPTS", "PYTEST_PLUGINS")


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    """Processes on this machine."""
    machines: Sequence[str] = ()
    """Others, as `[N*]HOST[//python=PATH]`: xdist's `ssh=` form."""

    def __post_init__(self) -> None:
        if self.jobs < 0:
            raise InputError(f"--jobs {self.jobs}: should be from 0 up.")
        if not self.jobs and not self.machines:
            raise InputError("--jobs 0 leaves nobody to fly. Raise it, or add a --worker.")
        for machine in self.machines:
            if not _MACHINE.fullmatch(machine):
                raise InputError(f'--worker "{machine}": should be [N*]HOST[//python=PATH].')

    @property
    def in_process(self) -> bool:
        return self.jobs == 1 and not self.machines

    def fly(self, task: WorkerTask, out: Path, on_trial: Callable[[Batch, Trial], None]) -> None:
        """Tells `on_trial` of each trial, once its record is in `out`."""
        dispatcher = _Dispatcher(task, out, on_trial)
        specs = ["popen"] * min(self.jobs, len(dispatcher.remaining))
        for match in filter(None, map(_MACHINE.fullmatch, self.machines)):
            specs += [f"ssh={_SSH_OPTIONS} {match[2]}"] * int(match[1] or 1)
        arguments = [*_ARGUMENTS, *(f"--tx={spec}" for spec in specs)]
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()):
            for name in _OUTSIDE_OPTIONS:
                patch.delenv(name, raising=False)
            pytest.main(arguments, plugins=[dispatcher])
        if dispatcher.stopped:
            raise dispatcher.stopped
        if dispatcher.remaining:
            raise HilError(f"the workers ended with {len(dispatcher.remaining)} trials not flown.")


class _Dispatcher:
    """The plugin on the campaign's side."""

    def __init__(
        self, task: WorkerTask, out: Path, on_trial: Callable[[Batch, Trial], None]
    ) -> None:
        self._task, self._out, self._on_trial = task, out, on_trial
        self.remaining = task.trials()
        self.stopped: BaseException | None = None
        self._not_started: list[Any] = []

    @pytest.hookimpl
    def pytest_xdist_setupnodes(self, specs: Sequence[Any]) -> None:
        self._not_started = list(specs)

    @pytest.hookimpl
    def pytest_configure_node(self, node: Any) -> None:
        self._not_started = self._not_started[1:]
        out = self._out.absolute() if node.gateway.spec.popen else None
        node.workerinput[TASK] = self._task.model_copy(update={"out": out}).model_dump_json()

    @pytest.hookimpl
    def pytest_testnodedown(self, node: Any, error: object) -> None:
        if error and not hasattr(node, "workerinfo"):
            raise _unusable(node.gateway.spec, error)

    @pytest.hookimpl
    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "call" and report.failed:
            raise HilError(f"{_name(report.node.gateway.spec)}: {report.longrepr}")
        if report.when in ("setup", "teardown") or report.nodeid not in self.remaining:
            return
        batch, seed = self.remaining.pop(report.nodeid)
        found = dict(report.user_properties)
        report.user_properties.clear()  # pytest holds on to every report
        if report.failed:
            message = f"{_name(report.node.gateway.spec)} was lost while it flew this"
            trial = Trial(seed=seed, outcome="error", success=None, message=message)
        else:
            trial = Trial.model_validate_json(found["trial"])
        if "records" in found:
            discard(self._out / batch.folder, seed)
            zipfile.ZipFile(io.BytesIO(found["records"])).extractall(self._out / batch.folder)
        self._on_trial(batch, trial)

    @pytest.hookimpl
    def pytest_keyboard_interrupt(self) -> None:
        self.stopped = self.stopped or KeyboardInterrupt()

    @pytest.hookimpl(tryfirst=True)
    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        error = excinfo.value
        if not isinstance(error, HilError):
            error = _unusable(self._not_started[0], error) if self._not_started else HilError(error)
        self.stopped = self.stopped or error


def _name(spec: Any) -> str:
    return f'worker "{spec.ssh.removeprefix(_SSH_OPTIONS).strip()}"' if spec.ssh else "a worker"


def _unusable(spec: Any, error: object) -> HilError:
    cause = str(error).strip().rpartition("\n")[2].replace(f"{_SSH_OPTIONS} ", "")
    return HilError(
        f"{_name(spec)} did not start ({cause}). `ssh HOST` must work with no prompt, and "
        "HOST//python=PATH must name a Python that has rvc-hil."
    )
