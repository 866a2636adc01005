"""What `hil identify` prints for a person."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from hil.identify.result import Identification
from hil.report.identified_vehicle import NEVER_SHOWN, summary
from hil.report.terminal.style import plain_table, without_controls


def show_identification(
    found: Identification, file: Path, chart: Path, copies: Sequence[Path]
) -> None:
    console = Console(highlight=False)

    def say(text: str, style: str = "") -> None:
        console.print(Text(without_controls(text), style), soft_wrap=True)

    say(summary(found))
    console.print("", _estimates(found), "")
    if found.predictions:
        console.print(_errors(found), "")
    say(f"Not fitted, as {NEVER_SHOWN}: {', '.join(found.never_shown)}.")
    for note in found.notes:
        say(note)
    for warning in found.warnings:
        say(f"Warning: {warning}", "red")
    for copy in copies:
        say(f"What was there before is in {copy}")
    if found.is_worse:
        say(f"The fit predicts worse, so {file} was not written. See {chart}", "red")
    else:
        say(f"The vehicle is in {file}, and its prediction in {chart}")


def _figures(*headings: str) -> list[Column]:
    return [Column(heading, justify="right", no_wrap=True) for heading in headings]


def _estimates(found: Identification) -> Table:
    table = plain_table(Column(no_wrap=True), *_figures("given", "fitted", "± at 95%"), "")
    for each in found.estimates:
        cells = ("", "", f"left alone: {each.why_not}")
        if each.uncertainty is not None:
            cells = (f"{each.value:g}", f"{each.uncertainty:g}", "")
        table.add_row(*map(Text, (each.name, f"{each.before:g}", *cells)))
    return table


def _errors(found: Identification) -> Table:
    table = plain_table("held-out error, rms", *_figures("given", "fitted"), "", "")
    for each in found.predictions:
        cells = (each.name, f"{each.error_before:.3f}", f"{each.error_after:.3f}", each.unit)
        table.add_row(*map(Text, cells), Text("worse" if each.is_worse else "", "red"))
    return table
