"""The plant against RotorPy: the cost of flying one vehicle for one second."""

import time
from collections.abc import Callable
from statistics import median

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.rotorpy_twin import RotorPyTwin
from hil.config.scenario.conditions import World
from hil.config.vehicle import load_vehicle
from hil.world.plant import Plant

ROUNDS = 7
VEHICLE = load_vehicle("a300")
START = (0, 0, 1000)


def plant_s(count: int) -> float:
    """Steps of 1 ms with the rate loop and the mixer, under commands at 100 Hz."""
    plant = Plant(VEHICLE, World(), [START] * count, [0] * count)
    commands = np.random.default_rng(0).uniform((-3, -3, -1, 8), (3, 3, 1, 36), (100, 4)).tolist()
    began = time.process_time()
    for command in commands:
        for index in range(count):
            plant.command(index, plant.now_ms, command)
        plant.advance()
    return (time.process_time() - began) / count


def rotorpy_s(rate_hz: int) -> float:
    twin = RotorPyTwin(VEHICLE, START)
    commands = np.random.default_rng(0).uniform(2, 9, (rate_hz, 4))
    began = time.process_time()
    for thrusts_n in commands:
        twin.fly(thrusts_n, 1 / rate_hz)
    return time.process_time() - began


def main() -> None:
    contenders: dict[str, Callable[[], float]] = {
        "RotorPy, stepped at 100 Hz": lambda: rotorpy_s(100),
        "RotorPy, stepped at 1 kHz": lambda: rotorpy_s(1000),
        "Plant at 1 kHz, alone": lambda: plant_s(1),
        "Plant at 1 kHz, one of ten": lambda: plant_s(10),
    }
    rounds = [[measure() for measure in contenders.values()] for _ in range(ROUNDS)]
    table = Table("One vehicle for one second", "CPU time", "Faster than the first (target 50)")
    for column, name in enumerate(contenders):
        cost_s = median(costs[column] for costs in rounds)
        ratio = median(costs[0] / costs[column] for costs in rounds)
        table.add_row(name, f"{1e3 * cost_s:.2f} ms", f"{ratio:.1f} times")
    Console().print(table)


if __name__ == "__main__":
    main()
