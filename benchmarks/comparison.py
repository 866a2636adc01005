"""The table that sets a figure of today's rig against the format-1 commit's, and its floor."""

from collections.abc import Sequence
from statistics import median

from rich.table import Table

from benchmarks.rigs import CORES


class Comparison:
    """Of figures taken in turns. Each is shown as its median over the rounds."""

    def __init__(self, title: str, target: float, *, more_is_better: bool) -> None:
        self._target, self._more_is_better = target, more_is_better
        self.table = Table(
            *("", "Format 1", "Today", "Ratio", "Target", "Floor", "From it"),
            title=title,
            caption=f"The floor is the CPU time of today's controllers, spread over {CORES} cores.",
        )

    def add(self, name: str, old: Sequence[float], new: Sequence[float], floor: float) -> None:
        ratios = [today / then for then, today in zip(old, new, strict=True)]
        ratio, today = median(ratios), median(new)
        is_met = ratio >= self._target if self._more_is_better else ratio <= self._target
        self.table.add_row(
            name,
            f"{median(old):.3g}",
            f"{today:.3g}",
            f"{ratio:.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
            f"{self._target:g}: {'met' if is_met else 'MISSED'}",
            f"{floor:.3g}" if floor < 1000 else f"{floor:.0f}",
            f"{floor / today if self._more_is_better else today / floor:.1f} times",
        )
