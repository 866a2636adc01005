"""The table that sets a figure of today's rig against the last release's, and its floor."""

from collections.abc import Sequence
from statistics import median

from rich.table import Table

from benchmarks.rigs import CORES


class Comparison:
    """Of figures taken in turns. Each is shown as its median over the rounds."""

    def __init__(self, title: str) -> None:
        self.table = Table("", "Release", "Today", "Ratio", "Floor", title=title)

    def add(
        self, name: str, old: Sequence[float], new: Sequence[float], floor: float | None = None
    ) -> None:
        ratios = [today / then for then, today in zip(old, new, strict=True)]
        spread = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        self.table.add_row(name, _figure(median(old)), _figure(median(new)), spread, _figure(floor))
        if floor:
            self.table.caption = f"The floor is the controllers' CPU time, over {CORES} cores."


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.3g}" if value < 1000 else f"{value:.0f}"
