"""How long `hil sweep` takes over 30 s flights of a pymavlink script, which has its own pace.

Each flight takes off, follows a timed path at 50 Hz in scattered wind, and lands.
"""

import json
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import click
import psutil  # type: ignore[import-untyped]
import tomli_w
from rich.console import Console
from rich.table import Table

from hil.campaign.result import Sweep, Trial, most_at_once

CONTROLLER = Path(__file__).parent / "circler" / "controller.toml"
_CIRCLING_S, _HEIGHT_M, _APART_M = 22, 2, 5


class Run(NamedTuple):
    trials: tuple[Trial, ...]
    wall_s: float
    cpu_s: float
    """Of the rig and the programs."""
    others_cores: float
    """What else kept the machine busy meanwhile."""


def write_scenario(folder: Path, vehicles: int) -> Path:
    for number in range(vehicles):
        rows = ["t,x,y,z"]
        for step in range(10 * _CIRCLING_S + 1):
            angle = 4 * math.pi * step / 10 / _CIRCLING_S
            east_m = _APART_M * number + 1 - math.cos(angle)
            rows.append(f"{step / 10},{east_m},{math.sin(angle)},{_HEIGHT_M}")
        (folder / f"{number}.csv").write_text("\n".join(rows))
    uavs = [{"start": [_APART_M * n, 0, 0], "trajectory": f"{n}.csv"} for n in range(vehicles)]
    table = {
        **{"begin": "ground", "end": "landed", "duration_s": 60, "uav": uavs},
        "fcu": {"positioning": "rtk"},
        "require": {"max_tracking_error_m": 1.5},
        "scatter": {"enabled": True},
    }
    (path := folder / "circles.toml").write_text(tomli_w.dumps(table))
    return path


def sweep(scenario: Path, trials: int, *flags: str) -> Run:
    words = ["sweep", str(scenario), "--controller", str(CONTROLLER), "--trials", str(trials)]
    words += ["--json", "--fresh", "--out", str(scenario.parent / "out"), *flags]
    began_s, own_s, busy_s = time.monotonic(), _cpu_of_children_s(), _busy_s()
    done = subprocess.run([sys.executable, "-m", "hil", *words], capture_output=True, check=False)
    wall_s, own_s = time.monotonic() - began_s, _cpu_of_children_s() - own_s
    if not done.stdout:
        sys.exit(done.stderr.decode())
    flown = Sweep.model_validate(json.loads(done.stdout)).points[0].trials
    return Run(flown, wall_s, own_s, max(_busy_s() - busy_s - own_s, 0) / wall_s)


def _cpu_of_children_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _busy_s() -> float:
    times = psutil.cpu_times()
    return float(sum(times[:8]) - times.idle - times.iowait)


def figures(run: Run, one: Run) -> dict[str, str]:
    count, flown_s = len(run.trials), sum(trial.simulated_s for trial in run.trials)
    in_turn_s = count * one.wall_s / len(one.trials)
    return {
        "Trials that passed": f"{sum(t.outcome == 'pass' for t in run.trials)} of {count}",
        "A flight": f"{flown_s / count:.1f} s",
        "All, with reports": f"{run.wall_s:.0f} s",
        f"One after another, from {len(one.trials)}": f"{in_turn_s:.0f} s",
        "Ratio": f"{in_turn_s / run.wall_s:.1f}",
        "Most at once": str(most_at_once(run.trials)),
        "Flown again": str(sum(trial.spoiled_attempts > 0 for trial in run.trials)),
        "CPU for each trial, programs included": f"{run.cpu_s / count:.2f} s",
        "Other work meanwhile": f"{run.others_cores:.2f} cores",
    }


@click.command(help=__doc__)
@click.option("--trials", type=click.IntRange(min=2), default=60, show_default=True)
@click.option("--vehicles", type=click.IntRange(min=1), multiple=True, default=(1, 4))
@click.option("--in-turn", type=click.IntRange(min=1), default=2, help="Trials with --jobs 1.")
def main(trials: int, vehicles: tuple[int, ...], in_turn: int) -> None:
    columns, wrong = [], []
    for count in vehicles:
        with tempfile.TemporaryDirectory() as folder:
            scenario = write_scenario(Path(folder), count)
            one, run = sweep(scenario, in_turn, "--jobs", "1"), sweep(scenario, trials)
        columns.append(figures(run, one))
        wrong += [f"seed {t.seed}: {t.message}" for t in run.trials if t.outcome != "pass"]
    title = f"Trials at a program's own pace, on {len(os.sched_getaffinity(0))} cores"
    table = Table("Vehicles", *map(str, vehicles), title=title)
    for name in columns[0]:
        table.add_row(name, *(column[name] for column in columns))
    Console().print(table)
    if wrong:
        sys.exit("\n".join(wrong))


if __name__ == "__main__":
    main()
