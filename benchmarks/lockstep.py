"""How fast apcx-10 flies in lockstep, and how many ARM instructions a tick takes."""

import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import tomli_w
from rich.console import Console
from rich.table import Table

from benchmarks.comparison import Comparison
from benchmarks.fleet import swap_of
from benchmarks.meter import Cost
from benchmarks.rigs import CORES, IDEAL_FCU, MeteredRig, in_turns, metered_rigs
from hil.checks import Flight
from hil.rig import Rig

LOCAL_FLIGHTS, EMULATED_FLIGHTS = 15, 3
CROWD, EMULATED_IN_CROWD = 101, 4


def speed() -> Table:
    comparison = Comparison("apcx-10 in lockstep, times real time")
    with metered_rigs() as rigs:
        for autopilot in ("px4", "generic"):
            old, new = in_turns(rigs, LOCAL_FLIGHTS, partial(_fly, autopilot))
            floor = median(CORES * c.simulated_s / c.controllers_loop_cpu_s for c in new)
            speeds = ([c.simulated_s / c.loop_s for c in each] for each in (old, new))
            comparison.add(autopilot, next(speeds), next(speeds), floor)
    return comparison.table


def _fly(autopilot: str, rig: MeteredRig, seed: int) -> Cost:
    return rig.fly("apcx-10", seed, {"fcu.autopilot": autopilot})


def instructions() -> Table:
    with tempfile.TemporaryDirectory() as out:
        with Rig("emulated", out=out) as rig:
            ten = _millions(
                rig.fly("apcx-10", seed=seed, set=IDEAL_FCU) for seed in range(EMULATED_FLIGHTS)
            )
        boards = [{"name": f"arm-{n}", "kind": "emulated"} for n in range(EMULATED_IN_CROWD)]
        bench = Path(out, "crowd.toml")
        bench.write_text(tomli_w.dumps({"name": "crowd", "board": boards}))
        with Rig(bench, out=out) as rig:
            crowd = _millions([rig.fly("apcx-10", set=swap_of(CROWD), wire=False)])
    table = Table("Neighbours", "Ticks", "Median", "Worst", "Target")
    table.title = "aarch64 instructions per tick, millions"
    for neighbours, counts, target in (
        (9, ten, "median 2, worst 5"),
        (CROWD - 1, crowd, "worst 1.5"),
    ):
        figures = (f"{np.median(counts):.2f}", f"{counts.max():.2f}")
        table.add_row(str(neighbours), f"{len(counts):,}", *figures, target)
    return table


def _millions(flights: Iterable[Flight]) -> np.ndarray:
    """Of every tick of the emulated boards, from the release."""
    counts = []
    for record in (flight.record for flight in flights):
        if record.info.faults:
            raise SystemExit(f"{record.info.command}: {record.info.faults[0].message}")
        for ticks in (record.ticks(u.uav) for u in record.info.uavs if u.kind == "emulated"):
            counts.append(ticks["instructions"][ticks["time_s"] >= 0] / 1e6)
    return np.concatenate(counts)


def main() -> None:
    Console().print(speed())
    Console().print(instructions())


if __name__ == "__main__":
    main()
