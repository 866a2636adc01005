"""Checks: measured against allowed."""

from collections.abc import Iterable

from rich.table import Table
from rich.text import Text

from hil.checks.wording import number
from hil.checks.worst_cases import worst_cases
from hil.record import Check
from hil.report.terminal.style import plain_table

_STYLES = {"pass": "green", "fail": "bold red", "error": "bold yellow", "advisory": "dim"}


def checks_table(checks: Iterable[Check]) -> Table:
    """One row per check, or per board for checks of time. Of several flights it shows the worst."""
    table = plain_table()
    for heading in ("check", "board", "measured", "allowed", "unit", "outcome"):
        table.add_column(heading, overflow="fold")
    for column in table.columns[2:4]:
        column.justify = "right"
    for check in worst_cases(checks):
        sign = "≥" if check.bound == "at_least" else "≤"
        allowed = "" if check.limit is None else f"{sign} {number(check.limit, check.unit)}"
        cells = (
            check.name,
            check.board or "",
            number(check.value, check.unit),
            allowed,
            check.unit,
        )
        table.add_row(*map(Text, cells), Text(check.outcome, _STYLES[check.outcome]))
    return table
