"""What judging and reporting cost: for `apcx-10`, for 100 vehicles, and for hours of random goals.

The long flights are a short one's rows, over and over.
"""

import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.fleet import swap_of
from benchmarks.meter import peak_memory_mb
from benchmarks.rigs import IDEAL_FCU
from hil.checks import judge
from hil.record import Record, layout
from hil.record.packing import pack_record
from hil.record.record import Rows
from hil.report import write_reports
from hil.rig import Rig

HOURS = (1, 3)
REPEATED_S = 20


def lengthened(record: Record, hours: int) -> Path:
    folder = Path(shutil.copytree(record.folder, f"{record.folder}-{hours}h"))
    repeats, samples = hours * 3600 // REPEATED_S, round(REPEATED_S / layout.SAMPLE_PERIOD_S)

    def write(path: Path, rows: Rows) -> None:
        is_timed = "time_s" in (rows.dtype.names or ())
        if is_timed:
            rows = rows[(rows["time_s"] >= 0) & (rows["time_s"] < REPEATED_S)]
        with path.open("wb") as file:
            for _ in range(repeats):
                rows.tofile(file)
                if is_timed:
                    rows["time_s"] += REPEATED_S

    states = np.concatenate([piece for _, piece in record.trajectory_pieces()])
    write(folder / layout.TRAJECTORY, states[:samples])
    write(folder / layout.GOALS, record.goals())
    for uav in range(1, len(record.info.uavs) + 1):
        write(layout.ticks_file(folder, uav), record.ticks(uav))
        write(layout.setpoints_file(folder, uav), record.setpoints(uav))
        write(layout.resident_file(folder, uav), record.resident_memory(uav))
    scenario = record.info.scenario.changed({"duration_s": 3600 * hours})
    pack_record(Record.open(folder).updated(scenario=scenario, simulated_s=3600.0 * hours))
    return folder


def costs(folder: Path) -> list[str]:
    record, cells = Record.open(folder), []
    for step in (lambda: judge(record), lambda: write_reports(folder)):
        began_s = time.process_time()
        step()
        cells += [f"{time.process_time() - began_s:.2f} s", f"{peak_memory_mb():.0f} MB"]
    return cells


def main() -> None:
    table = Table("Flight", "Judging, CPU", "Peak memory", "Reports, CPU", "Peak memory")

    def add(name: str, folder: Path) -> None:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # for a peak of its own
            table.add_row(name, *fresh.submit(costs, folder).result())
        shutil.rmtree(folder)

    with tempfile.TemporaryDirectory() as out, Rig(out=out) as rig:
        add("apcx-10", rig.fly("apcx-10", set=IDEAL_FCU).record.folder)
        add("100 vehicles", rig.fly("apcx-10", set=swap_of(100)).record.folder)
        short = rig.fly("endurance", set=IDEAL_FCU | {"duration_s": REPEATED_S}, wire=False).record
        for hours in HOURS:
            add(f"endurance, {hours} h", lengthened(short, hours))
    Console().print(table)


if __name__ == "__main__":
    main()
