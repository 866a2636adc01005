"""The controller's tick beside the textbook acados set-up, on the same inputs.

The stock build is our controller with only the NMPC swapped. What vehicle 1 heard in some apcx-10
flights is played to both builds, which take turns tick by tick on one core. Only the ticks from
release to arrival count, since a hover is easy for both. The kernel's CPU time is compared, the
link's system calls included: on a busy host, wall time would count against the longer tick.
"""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.rigs import IDEAL_FCU
from hil.build import build
from hil.config.controller import Controller, load_controller
from hil.gate.replay import replay
from hil.gate.stream import UAV, Stream, ticks_in
from hil.record import Record
from hil.rig import Rig

FLIGHTS, ROUNDS = 5, 3
TARGET = 4


def _replace(path: Path, pattern: str, text: str) -> None:
    changed, count = re.subn(pattern, text, path.read_text())
    if count != 1:
        raise LookupError(f"{path.name} no longer holds {pattern!r} once")
    path.write_text(changed)


def stock_controller(ours: Controller, folder: Path) -> Controller:
    shutil.copytree(ours.folder, folder)
    here, sources = Path(__file__).parent, folder / "src"
    for path in sources.glob("solver/ocp*"):
        path.unlink()
    shutil.copy(here / "stock_problem.py", folder / "problem.py")
    shutil.copy(here / "stock_nmpc.c", sources / "solver/nmpc.c")
    _replace(
        sources / "solver/horizon.h",
        r"HORIZON_NODES = \d+, HORIZON_SLOTS = \d+",
        "HORIZON_NODES = 20, HORIZON_SLOTS = 9",
    )
    # The recorded vehicle obeyed our commands, not these. The difference would be learnt as wind.
    _replace(sources / "control/estimator.c", r"airborne && regular", "airborne && false")
    return load_controller(folder / "controller.toml")


def until_arrival(record: Record) -> Stream:
    info, times_s = record.info, record.ticks(UAV)["time_s"]
    count = int((times_s < info.simulated_s - info.scenario.settle_s).sum())
    ticks = ticks_in(record.tlog(UAV).read_bytes())[:count]
    return Stream(ticks, int((times_s < 0).sum()), dict(info.uavs[UAV - 1].settings))


def main() -> None:
    with tempfile.TemporaryDirectory() as out, Rig("local", out=Path(out, "flights")) as rig:
        streams = [
            until_arrival(rig.fly("apcx-10", seed=seed, set=IDEAL_FCU).record)
            for seed in range(FLIGHTS)
        ]
        board = rig.session.stand_in
        stock = stock_controller(rig.controller, Path(out, "stock"))
        bundles = [rig.bundle(board.spec.profile), build(stock, board.spec.profile)]
        for bundle in bundles:
            board.deploy(bundle)
        rounds = [[replay(board, bundles, stream) for stream in streams] for _ in range(ROUNDS)]

    def costs_us(which: int, stage: str) -> np.ndarray:
        """Each tick's median over the rounds, which leaves out most of the host's interruptions."""
        played = [np.concatenate([pair[which].costs[stage] for pair in each]) for each in rounds]
        return np.asarray(np.median(played, axis=0))

    count = len(costs_us(0, "cpu"))
    table = Table(f"{count:,} ticks, 9 neighbours", "Ours", "Stock", "Times faster", "Target")
    for name, percent in (("median", 50), ("p99", 99)):
        ours, theirs = (np.percentile(costs_us(which, "cpu"), percent) for which in (0, 1))
        cells = (f"{ours:.0f} µs", f"{theirs:.0f} µs", f"{theirs / ours:.1f}", str(TARGET))
        table.add_row(f"CPU time per tick, {name}", *cells)
    for stage in ("plan", "constraints", "solve"):
        medians = (f"{np.median(costs_us(which, stage)):.0f} µs" for which in (0, 1))
        table.add_row(f"Stage: {stage}, median wall time", *medians)
    Console().print(table)


if __name__ == "__main__":
    main()
