"""How long the command takes when it has little to do."""

from functools import partial

from rich.console import Console

from benchmarks.comparison import Comparison
from benchmarks.rigs import IDEAL_FCU, Checkout, checkouts, in_turns, scenario_file
from hil.config.loading.overrides import as_set_flags, as_words

ROUNDS = 15


def seconds(words: list[str], checkout: Checkout, _: int = 0) -> float:
    return checkout.timed(words)[0]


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
