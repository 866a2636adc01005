"""How many short flights `hil sweep` makes in a minute, from the command to its last report."""

import json
import sys
from statistics import median

import click
from rich.console import Console

from benchmarks.comparison import Comparison
from benchmarks.rigs import (
    CORES,
    IDEAL_FCU,
    Checkout,
    checkouts,
    in_turns,
    metered_rigs,
    scenario_file,
)
from hil.config.loading.overrides import as_set_flags, as_words

SCENARIO = "apcx-4"
FLOOR_FLIGHTS = 5


def flights_a_minute(checkout: Checkout, trials: int, jobs: int) -> float:
    words = ["sweep", scenario_file(SCENARIO), "--json", "--out", "."]
    words += ["--trials", str(trials), "--jobs", str(jobs), *as_set_flags(as_words(IDEAL_FCU))]
    spent_s, printed = checkout.timed(words)
    if len(json.loads(printed)["points"][0]["trials"]) != trials:
        sys.exit(f"Not every trial of {checkout.folder} flew.")
    return 60 * trials / spent_s


@click.command()
@click.option("--trials", type=click.IntRange(min=1), default=50, show_default=True)
@click.option("--jobs", type=click.IntRange(min=1), default=CORES, show_default=True)
@click.option("--rounds", type=click.IntRange(min=1), default=2, show_default=True)
def main(trials: int, jobs: int, rounds: int) -> None:
    with metered_rigs() as (_, today):
        costs = [today.fly(SCENARIO, seed) for seed in range(FLOOR_FLIGHTS)]
    floor = 60 * CORES / median(cost.controllers_cpu_s for cost in costs)
    both = list(checkouts())
    for checkout in both:  # Python compiles each module on its first use.
        flights_a_minute(checkout, jobs, jobs)
    old, new = in_turns(both, rounds, lambda each, _: flights_a_minute(each, trials, jobs))
    title = f"Flights a minute: {trials} trials with --jobs {jobs}, start-up and reports included"
    comparison = Comparison(title)
    comparison.add(SCENARIO, old, new, floor)
    Console().print(comparison.table)


if __name__ == "__main__":
    main()
