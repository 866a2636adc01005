"""A real Dask scheduler and its workers, on loopback only."""

import json
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil  # type: ignore[import-untyped]

from hil.deploy.process.children import ChildProcesses, child_processes
from tests.lab.leftovers import wait_until

# Without the second, even a node that has no dashboard serves HTTP on every interface.
_ON_LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


class Cluster:
    """`environment` is added to that of each of its processes."""

    def __init__(
        self,
        folder: Path,
        children: ChildProcesses,
        held: ExitStack,
        environment: Mapping[str, str],
    ) -> None:
        self._folder, self._children, self._held = folder, children, held
        self._environment = {"DASK_TEMPORARY_DIRECTORY": str(folder), **environment}
        self._started = 0
        protocol = "tls" if any("TLS" in name for name in environment) else "tcp"
        words = ["scheduler", "--protocol", protocol, "--port", "0", "--scheduler-file", "at.json"]
        self.scheduler = self._start(words, {}, "Scheduler at")
        wait_until(lambda: (folder / "at.json").exists() and (folder / "at.json").read_text())
        self.address: str = json.loads((folder / "at.json").read_text())["address"]

    def add_worker(self, *flags: str, **environment: str) -> psutil.Process:
        """By default with one thread and a nanny, which starts it again if it dies."""
        words = ["worker", self.address, "--nthreads", "1", *flags]
        return self._start(words, environment, "Registered to")

    def _start(self, words: list[str], more: Mapping[str, str], ready: str) -> psutil.Process:
        self._started += 1
        log = self._folder / f"{self._started}-{words[0]}.log"
        with log.open("wb") as output:
            process = self._held.enter_context(
                self._children.spawn(
                    [sys.executable, "-m", "dask", *words, *_ON_LOOPBACK],
                    cwd=self._folder,
                    env=self._environment | dict(more),
                    stdout=output,
                    stderr=subprocess.STDOUT,
                )
            )
        wait_until(lambda: ready in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return psutil.Process(process.pid)


@contextmanager
def dask_cluster(folder: Path, **environment: str) -> Iterator[Cluster]:
    """It has no workers yet."""
    folder.mkdir(exist_ok=True)
    with child_processes() as children, ExitStack() as held:
        yield Cluster(folder, children, held, environment)
