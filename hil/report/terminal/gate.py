"""What `hil gate` and `hil baseline list` print."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from hil.gate.result import BoardComparison, GateResult
from hil.report.terminal.style import plain_table

if TYPE_CHECKING:
    from hil.gate.baseline import Baseline

_STYLES = {"slower": "bold red", "faster": "green", "same": "green", "unclear": "yellow"}


def show_gate(result: GateResult) -> None:
    for board in result.boards:
        Console().print(_board_table(board), "")
    for check in result.checks:
        if check.value is None and check.detail not in result.summary:
            click.echo(check.detail)
    click.echo(f"{result.outcome}: {result.summary}")


def _board_table(board: BoardComparison) -> Table:
    headline = board.changes[0]
    numbers = (Column(title, justify="right") for title in ("Baseline", "Now"))
    interval = Column(f"Change ({100 * headline.confidence:g}% interval)", no_wrap=True)
    name = Column(f"Per tick, {headline.unit}", no_wrap=True)
    table = _table(name, *numbers, interval, "Limit", "Finding")
    table.title = Text(f"{board.board}: {board.rounds} rounds of {board.ticks} ticks", "bold")
    table.title_justify = "left"
    for change in board.changes:
        counted = change.measure == "instructions"
        stage = f": {change.stage}" if change.stage else ""
        table.add_row(
            change.statistic if counted else f"{change.measure} {change.statistic}",
            *(f"{each:z,.{0 if counted else 1}f}" for each in (change.baseline, change.candidate)),
            change.interval,
            f"{change.limit:g}",
            Text(f"{change.finding}{stage}", _STYLES[change.finding]),
        )
    return table


def show_baselines(baselines: Iterable["Baseline"]) -> None:
    table = _table("Name", "Saved (UTC)", "Controller", "Commit", "Scenario", "Boards")
    for baseline in baselines:
        info = baseline.info
        commit = (info.provenance.commit or "")[:8] + ("+dirty" if info.provenance.dirty else "")
        boards = ", ".join(board.name for board in info.boards)
        saved = f"{info.saved:%Y-%m-%d %H:%M}"
        cells = (baseline.name, saved, info.controller, commit, info.scenario, boards)
        table.add_row(*map(Text, cells))
    Console().print(table)


def _table(*columns: str | Column) -> Table:
    table = plain_table(*columns, compact=True)
    for column in table.columns:
        column.overflow = "fold"
    return table
