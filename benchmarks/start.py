"""How long the command takes when it has little to do."""

import subprocess
import sys
import tempfile
import time
from functools import partial

from rich.console import Console

from benchmarks.comparison import Comparison
from benchmarks.rigs import IDEAL_FCU, Checkout, checkouts, in_turns, scenario_file
from hil.config.loading.overrides import as_set_flags, as_words

ROUNDS = 15


def seconds(words: list[str], checkout: Checkout, _: int = 0) -> float:
    with tempfile.TemporaryDirectory() as out:
        began_s = time.perf_counter()
        # Python looks in the working folder first, so that must hold no rig.
        command = [sys.executable, "-m", "hil", *words]
        subprocess.run(command, cwd=out, env=checkout.environment, capture_output=True, check=True)
        return time.perf_counter() - began_s


def main() -> None:
    local = ["--bench", "local", *as_set_flags(as_words(IDEAL_FCU))]
    commands = {
        "hil --help": ["--help"],
        "hil fly crossing": ["fly", scenario_file("crossing"), *local],
        "hil fly apcx-10": ["fly", scenario_file("apcx-10"), *local],
    }
    comparison, both = Comparison("Seconds, from start to exit"), checkouts()
    for name, words in commands.items():
        for checkout in both:  # Each builds what it needs, and Python compiles its modules.
            seconds(words, checkout)
        old, new = in_turns(list(both), ROUNDS, partial(seconds, words))
        comparison.add(name, old, new)
    Console().print(comparison.table)


if __name__ == "__main__":
    main()
