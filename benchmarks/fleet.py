"""How the rig's CPU and a controller's tick grow with the fleet, in lockstep.

In flight, a hundred controllers share two cores and evict each other from the caches. On a board
each is alone, so its tick is timed in a replay of what vehicle 1 heard.
"""

import tempfile
from statistics import median

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.comparison import Comparison
from benchmarks.meter import Cost
from benchmarks.rigs import CORES, IDEAL_FCU, MeteredRig, in_turns, metered_rigs
from benchmarks.tick import until_arrival
from hil.gate.replay import replay
from hil.rig import Rig

FLEETS = (10, 30, 100)
# Shorter than the swaps, so that a slower controller cannot spread the cost of
# launching and judging over more ticks.
DURATIONS_S = {10: 3, 30: 5, 100: 6}
FLIGHTS = {10: 7, 30: 3, 100: 2}
REPLAYS = 3
COSTS = (
    ("A controller's solve, median", "solve", 50),
    ("Its solve, p99", "solve", 99),
    ("Its constraints, median", "constraints", 50),
    ("Its whole tick, median CPU", "cpu", 50),
)


def swap_of(count: int) -> dict[str, float | str]:
    """An antipodal swap. The circle grows once the vehicles would start under 2 m apart."""
    return {
        **IDEAL_FCU,
        "formation.count": count,
        "formation.radius_m": max(10, count / np.pi),
        "formation.altitude_m": 30,
        "duration_s": 30,
    }


def short_swap_of(count: int) -> dict[str, float | str]:
    return swap_of(count) | {"duration_s": DURATIONS_S[count]}


def rig_costs(rigs: list[MeteredRig], count: int) -> list[list[Cost]]:
    changes = short_swap_of(count)
    return in_turns(rigs, FLIGHTS[count], lambda rig, seed: rig.fly("apcx-10", seed, changes))


def tick_costs() -> list[list[str]]:
    """The fleets take turns, and each tick counts with its median over the rounds."""
    with tempfile.TemporaryDirectory() as out, Rig("local", out=out) as rig:
        streams = [until_arrival(rig.fly("apcx-10", set=short_swap_of(n)).record) for n in FLEETS]
        board = rig.session.stand_in
        bundles = [rig.bundle(board.spec.profile)]
        rounds = [[replay(board, bundles, each)[0] for each in streams] for _ in range(REPLAYS)]
    rows = []
    for name, stage, percent in COSTS:
        by_fleet = zip(*rounds, strict=True)
        costs_us = (np.median([play.costs[stage] for play in plays], axis=0) for plays in by_fleet)
        rows.append([name, *(f"{np.percentile(each, percent):.0f} µs" for each in costs_us)])
    return rows


def main() -> None:
    cpu = Comparison("The rig's own CPU per tick, ms")
    speeds, peaks = [], []
    with metered_rigs() as rigs:
        for count in FLEETS:
            old, new = rig_costs(rigs, count)
            old_ms, new_ms = ([1e3 * c.rig_cpu_s / c.ticks for c in each] for each in (old, new))
            floor_ms = median(1e3 * c.controllers_cpu_s / c.ticks / CORES for c in new)
            cpu.add(f"{count} vehicles", old_ms, new_ms, floor_ms)
            speeds.append(f"{median(c.simulated_s / c.loop_s for c in new):.2f}")
            peaks.append(f"{new[-1].peak_mb:.0f} MB")
    Console().print(cpu.table)

    table = Table("Vehicles, today", *map(str, FLEETS))
    for row in (["Times real time", *speeds], ["The rig's peak memory", *peaks], *tick_costs()):
        table.add_row(*row)
    Console().print(table)


if __name__ == "__main__":
    main()
