"""The worst case of each check, over any number of flights."""

from collections.abc import Iterable

from hil.checks.outcomes import worst
from hil.checks.own_pace import CADENCE
from hil.checks.timing import CPU, INSTRUCTIONS, WALL_CLOCK
from hil.record import Check

_PER_BOARD = (
    *WALL_CLOCK,
    *CADENCE,
    *CPU,
    *INSTRUCTIONS,
    "cpu_share",
    "memory_growth",
    "throttling",
)


def worst_cases(checks: Iterable[Check]) -> list[Check]:
    """One for each check, and for each board if it is of time. Required cases come first."""
    rows: dict[tuple[str, str | None], list[Check]] = {}
    for check in checks:
        board = check.board if check.name in _PER_BOARD else None
        rows.setdefault((check.name, board), []).append(check)
    return [worst([c for c in row if c.outcome != "advisory"] or row) for row in rows.values()]
