"""How much this process and its descendants ask of their machine, and how much that has."""

import math
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hil.deploy.process.usage import process_tree_ids, thread_times_ns

_CGROUP = Path("/sys/fs/cgroup")


class Demand(NamedTuple):
    """Each is a mean number of threads."""

    running: float
    waiting: float
    """For a CPU. Other work on the machine raises this, and so does a container's quota."""


class DemandMeter:
    def __init__(self) -> None:
        self._read_s, self._times_ns = time.monotonic(), _times_ns()

    def read(self) -> Demand:
        """Since the last reading."""
        before_s, before = self._read_s, self._times_ns
        self._read_s, self._times_ns = time.monotonic(), _times_ns()
        ran_ns = waited_ns = 0
        for thread, (ran, waited) in self._times_ns.items():
            ran_before, waited_before = before.get(thread, (0, 0))
            ran_ns, waited_ns = ran_ns + ran - ran_before, waited_ns + waited - waited_before
        span_ns = 1e9 * (self._read_s - before_s)
        return Demand(ran_ns / span_ns, waited_ns / span_ns)


def _times_ns() -> dict[str, tuple[int, int]]:
    pids = process_tree_ids(os.getpid())
    return {thread: times for pid in pids for thread, times in thread_times_ns(pid).items()}


def cores() -> float:
    """Those that this process may use, or its container's quota if that is less."""
    quota = math.inf
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            share, period = (int(word) for n in names for word in (_CGROUP / n).read_text().split())
            quota = share / period if share > 0 else quota
    return min(len(os.sched_getaffinity(0)), quota)


def spare_memory_mb() -> float:
    """On the machine, or in its container if that has less."""
    spare = 1024 * _figure(Path("/proc/meminfo"), "MemAvailable:")
    with suppress(OSError, ValueError):
        limit = int((_CGROUP / "memory.max").read_text())
        spare = min(spare, limit - _figure(_CGROUP / "memory.stat", "anon"))
    return spare / 1e6


def _figure(file: Path, name: str) -> int:
    words = file.read_text().split()
    return int(words[words.index(name) + 1])
