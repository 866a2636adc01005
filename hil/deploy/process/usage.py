"""What the kernel says of a controller. It may be behind a wrapper, so descendants count too."""

import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from hil.record.board_facts import Scheduling

_POLICIES = {0: "OTHER", 1: "FIFO", 2: "RR", 3: "BATCH", 5: "IDLE", 6: "DEADLINE"}
# Fields of /proc/PID/stat, counted from the one after the name.
_USER_TIME, _SYSTEM_TIME, _PRIORITY, _POLICY = 11, 12, 37, 38
_ALL_TIMES = slice(11, 15)  # Those two, and the same of its children that have ended.


class Memory(NamedTuple):
    data_kb: int
    """The size of the data segments."""
    resident_kb: int
    """Their pages that are in use, swapped or not."""


class CpuUse(NamedTuple):
    clock_s: float
    """On a steady clock of the controller's own computer."""
    used_s: float


class ProcessTree:
    def __init__(self, files: Mapping[str, str]) -> None:
        """`files` holds /proc/PID/stat and /proc/PID/status of each, parents first."""
        self._processes = [
            (text.rpartition(") ")[2].split(), status)
            for path, text in files.items()
            if path.endswith("/stat") and "VmData" in (status := files.get(f"{path}us", ""))
        ]

    @classmethod
    def here(cls, pid: int, others: Iterable[int] = ()) -> "ProcessTree":
        files = {}
        for member in dict.fromkeys([*process_tree_ids(pid), *others]):
            for path in (f"/proc/{member}/stat", f"/proc/{member}/status"):
                with suppress(OSError):
                    files[path] = _read(path).decode(errors="replace")
        return cls(files)

    def memory(self) -> Memory | None:
        return _memory_in(status for _, status in self._processes)

    def cpu_s(self) -> float:
        """`scripts/supervise.sh` adds up the same fields."""
        ticks = sum(int(each) for stat, _ in self._processes for each in stat[_ALL_TIMES])
        return ticks / os.sysconf("SC_CLK_TCK")

    def scheduling(self) -> Scheduling | None:
        """Of the process that has worked hardest, or of the youngest until one has."""
        if not self._processes:
            return None
        stat, status = max(
            reversed(self._processes),
            key=lambda process: int(process[0][_USER_TIME]) + int(process[0][_SYSTEM_TIME]),
        )
        policy = int(stat[_POLICY])
        return Scheduling(
            policy=f"SCHED_{_POLICIES.get(policy, policy)}",
            priority=int(stat[_PRIORITY]),
            cpus=cpu_list(_field(status, "Cpus_allowed_list")),
            memory_locked=int(_field(status, "VmLck")) > 0,
        )


class CpuClock:
    """Read on every tick, so the search for new children is made only now and then."""

    _EAGER_READS, _READS_PER_SEARCH = 5, 60

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._pids = [pid]
        self._queued_ns: dict[str, int] = {}
        self._queued_before_ns: dict[str, int] = {}
        self._spent_ns: dict[int, int] = {}
        """By the id of each living process's clock."""
        self._ended_ns = self._reads = self._search_at = 0

    def search(self) -> list[int]:
        """Gives the process and its descendants."""
        found = list(process_tree_ids(self._pid))
        for pid in found:
            self._spent_ns.setdefault(~pid << 3 | 2, 0)  # What clock_getcpuclockid(3) returns.
        self._pids = found + [pid for pid in self._pids if pid not in found and _exists(pid)]
        is_eager = self._reads < self._EAGER_READS
        self._search_at = self._reads + (1 if is_eager else self._READS_PER_SEARCH)
        return found

    def read_ns(self) -> int:
        if self._reads >= self._search_at:
            self.search()
        self._reads += 1
        for clock in tuple(self._spent_ns):
            try:
                self._spent_ns[clock] = time.clock_gettime_ns(clock)
            except OSError:
                self._ended_ns += self._spent_ns.pop(clock)
        return self._ended_ns + sum(self._spent_ns.values())

    def queued_ns(self, every_thread: bool = False) -> int | None:
        """Of each process that `read_ns` has found: its main thread, or all of them."""
        for pid in self._pids:
            for thread, (_, waited_ns) in thread_times_ns(pid, every_thread).items():
                self._queued_ns[thread] = waited_ns
        return sum(self._queued_ns.values()) if self._queued_ns else None

    def longest_wait_ns(self) -> int | None:
        """Of any one thread, in all since the last call."""
        self.queued_ns(every_thread=True)
        before, self._queued_before_ns = self._queued_before_ns, dict(self._queued_ns)
        return max((ns - before.get(name, 0) for name, ns in self._queued_ns.items()), default=None)


def thread_times_ns(pid: int, every_thread: bool = True) -> dict[str, tuple[int, int]]:
    """By its id, how long each thread has run, and how long it has waited for a CPU."""
    times = {}
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task") if every_thread else [str(pid)]:  # noqa: PTH208
            try:
                ran, waited, _ = _read(f"/proc/{pid}/task/{thread}/schedstat").split()
            except OSError:
                continue
            times[thread] = int(ran), int(waited)
    return times


def own_wait_s() -> float:
    """How long the calling thread has waited for a CPU, or 0 if the kernel does not say."""
    try:
        return int(_read("/proc/thread-self/schedstat").split()[1]) / 1e9
    except OSError:
        return 0.0


def memory_here(pids: Iterable[int]) -> Memory | None:
    statuses = []
    for pid in dict.fromkeys(pids):
        with suppress(OSError):
            statuses.append(_read(f"/proc/{pid}/status").decode(errors="replace"))
    return _memory_in(status for status in statuses if "VmData" in status)


def _memory_in(statuses: Iterable[str]) -> Memory | None:
    """`scripts/supervise.sh` adds up the same fields."""
    sizes_kb = [
        (int(_field(each, "VmData")), int(_field(each, "RssAnon")) + int(_field(each, "VmSwap")))
        for each in statuses
    ]
    return Memory(*map(sum, zip(*sizes_kb, strict=True))) if sizes_kb else None


def process_tree_ids(pid: int) -> Iterator[int]:
    """A process on this computer, then its descendants."""
    yield pid
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):  # noqa: PTH208
            with suppress(OSError):  # It may be only this thread that has ended.
                for child in _read(f"/proc/{pid}/task/{thread}/children").split():
                    yield from process_tree_ids(int(child))


def process_group_ids(group: int) -> Iterator[int]:
    """They include one that a shell has started with `&` and left behind."""
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):  # noqa: PTH208
        with suppress(OSError):
            if os.getpgid(pid) == group:
                yield pid


def cpu_list(text: str) -> tuple[int, ...]:
    """The kernel's "0-2,5" as (0, 1, 2, 5)."""
    spans = re.findall(r"(\d+)(?:-(\d+))?", text)
    return tuple(cpu for first, last in spans for cpu in range(int(first), int(last or first) + 1))


def _exists(pid: int) -> bool:
    return os.access(f"/proc/{pid}", os.F_OK)


def _read(path: str) -> bytes:
    """With no Path and no buffer, which cost more than the kernel takes to fill it."""
    descriptor, content = os.open(path, os.O_RDONLY), b""
    try:
        while piece := os.read(descriptor, 4096):
            content += piece
    finally:
        os.close(descriptor)
    return content


def _field(status: str, name: str) -> str:
    _, found, rest = status.partition(f"\n{name}:")
    return rest.split(maxsplit=1)[0] if found else "0"
