"""Today's rig and the last release's, each with its own controller, to be measured in turns."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import meter
from benchmarks.meter import Cost
from hil import resources
from hil.build import cache

RELEASE = "3ef0c8cb27a44f3d8cd31da368090851bd5e720f"
CORES = len(os.sched_getaffinity(0))
IDEAL_FCU = {"fcu.autopilot": "generic"}
"""Named, because the releases differ in their default."""

_ROOT = Path(__file__).resolve().parents[1]

R = TypeVar("R")
T = TypeVar("T")


@dataclass(frozen=True)
class Checkout:
    folder: Path
    cache: Path

    @property
    def environment(self) -> dict[str, str]:
        """In which `import hil` finds this checkout, and keeps its bytecode as an install does."""
        own = {"PYTHONPATH": str(self.folder), "PYTHONDONTWRITEBYTECODE": ""}
        return os.environ | own | {"HIL_CACHE_DIR": str(self.cache)}

    def timed(self, words: list[str]) -> tuple[float, str]:
        """The seconds that its `hil` took, and what it printed. It must succeed."""
        command = [sys.executable, "-m", "hil", *words]
        with tempfile.TemporaryDirectory() as empty:
            began_s = time.perf_counter()
            # Python looks in the working folder first, so that must hold no rig.
            done = subprocess.run(
                command, cwd=empty, env=self.environment, capture_output=True, text=True
            )
            spent_s = time.perf_counter() - began_s
        if done.returncode:
            sys.exit(f"hil {words[0]} of {self.folder} failed.\n{done.stderr}")
        return spent_s, done.stdout


def checkouts() -> tuple[Checkout, Checkout]:
    """The last release's, which git puts in the cache, and today's."""
    entry = cache.entry("benchmarks", RELEASE, _export)
    return Checkout(entry / "tree", entry / "cache"), Checkout(_ROOT, resources.cache_dir())


def scenario_file(name: str) -> str:
    """The last release's, so that both rigs fly the same one."""
    return str(checkouts()[0].folder / "fixtures" / "scenarios" / f"{name}.toml")


def _export(entry: Path) -> None:
    archive = subprocess.run(["git", "-C", _ROOT, "archive", RELEASE], capture_output=True)
    if archive.returncode:
        sys.exit(f"git has no commit {RELEASE} here. In a shallow clone: git fetch --unshallow")
    (entry / "tree").mkdir()
    subprocess.run(["tar", "-x", "-C", entry / "tree"], input=archive.stdout, check=True)


class MeteredRig:
    """A checkout's rig, in a process of its own."""

    def __init__(self, checkout: Checkout, process: subprocess.Popen[str]) -> None:
        self._checkout, self._process = checkout, process

    def fly(self, scenario: str, seed: int = 0, changes: dict[str, Any] | None = None) -> Cost:
        assert self._process.stdin
        assert self._process.stdout
        job = {
            "scenario": scenario_file(scenario),
            "seed": seed,
            "set": IDEAL_FCU | (changes or {}),
        }
        print(json.dumps(job), file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            sys.exit(f"The rig of {self._checkout.folder} could not fly {scenario}.")
        cost = Cost(**json.loads(answer))
        if Path(cost.package).parent != self._checkout.folder:
            sys.exit(f"{cost.package} flew in place of the rig of {self._checkout.folder}.")
        return cost


@contextmanager
def metered_rigs() -> Iterator[list[MeteredRig]]:
    """In the order of `checkouts`. Each has flown once, so its builds and imports are done."""
    command, rigs = [sys.executable, "-P", meter.__file__], []
    with ExitStack() as running:
        for checkout in checkouts():
            pipe, environment = subprocess.PIPE, checkout.environment
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, text=True)
            rigs.append(MeteredRig(checkout, running.enter_context(process)))
            rigs[-1].fly("head-on")
        yield rigs


def in_turns(both: list[R], rounds: int, measure: Callable[[R, int], T]) -> list[list[T]]:
    """The results of each, by round. Who goes first alternates, so a drift favours neither."""
    results: list[list[T]] = [[], []]
    for number in range(rounds):
        for which in (1, 0) if number % 2 else (0, 1):
            results[which].append(measure(both[which], number))
    return results
