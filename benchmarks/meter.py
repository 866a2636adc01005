"""Flies what its input asks for, a line each, and answers with what each flight cost.

It runs under today's rig and under the last release's, so it uses only the names that both have.
"""

import json
import resource
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil  # type: ignore[import-untyped]

import hil

_STARTS_A_PROCESS = ("subprocess.Popen", "os.fork", "os.forkpty", "os.posix_spawn", "os.system")


@dataclass(frozen=True)
class Cost:
    """Of one call of `Rig.fly`, from planning to judging, with full recording."""

    package: str
    """Where the rig that flew it was imported from."""
    ticks: int
    """With those of the hold."""
    simulated_s: float
    loop_s: float
    """Wall time from the release to the end."""
    rig_cpu_s: float
    """Of all its threads, and of every process of its own that is not a controller."""
    controllers_cpu_s: float
    """From their launch to their end."""
    controllers_loop_cpu_s: float
    peak_mb: float


class _Meter:
    def __init__(self, rig: hil.Rig) -> None:
        self._rig = rig
        self._started = 0
        sys.addaudithook(self._count_processes)

    def fly(self, job: dict[str, Any]) -> Cost:
        self._started, before_s = 0, _cpu_s()
        record = self._rig.fly(**job, wire=True).record
        own_s, ended_s, living_s = _cpu_s() - before_s
        peak_mb, info = peak_memory_mb(), record.info
        if info.faults or info.spoiled_attempts:
            raise hil.HilError(f"{info.command}: did not fly to its end at the first try.")
        ticks = np.concatenate([record.ticks(uav.uav) for uav in info.uavs])
        in_ticks_s = np.nan_to_num(ticks["cpu_us"].astype(float)) / 1e6
        # The kernel gives one sum for all that have ended. If more were started than controllers,
        # the rig answers for all of it but their ticks.
        controllers_s = ended_s if self._started == len(info.uavs) else in_ticks_s.sum()
        return Cost(
            package=str(Path(hil.__file__).parent),
            ticks=len(ticks) // len(info.uavs),
            simulated_s=info.simulated_s,
            loop_s=info.wall_s,
            rig_cpu_s=own_s + living_s + ended_s - controllers_s,
            controllers_cpu_s=controllers_s,
            controllers_loop_cpu_s=in_ticks_s[ticks["time_s"] >= 0].sum(),
            peak_mb=peak_mb,
        )

    def _count_processes(self, event: str, _: object) -> None:
        self._started += event in _STARTS_A_PROCESS


def _cpu_s() -> np.ndarray:
    """So far: of this process, of its children that have ended, and of those that live."""
    ended, living_s = resource.getrusage(resource.RUSAGE_CHILDREN), 0.0
    own_s = time.process_time()
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            living_s += sum(child.cpu_times()[:4])
    return np.array([own_s, ended.ru_utime + ended.ru_stime, living_s])


def peak_memory_mb() -> float:
    """Of this process. `ru_maxrss` would start from the size of its parent."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as out, hil.Rig("local", out=out) as rig:
        meter = _Meter(rig)
        for line in sys.stdin:
            print(json.dumps(asdict(meter.fly(json.loads(line)))), flush=True)


if __name__ == "__main__":
    main()
