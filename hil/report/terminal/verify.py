"""What `hil verify` prints."""

import click

from hil.record import Outcome
from hil.report.text import printable

_MARKS = {
    "pass": click.style("ok     ", fg="green"),
    "fail": click.style("DIFFERS", fg="red", bold=True),
    "error": click.style("UNKNOWN", fg="yellow", bold=True),
    "advisory": "       ",
}


def show_answer(subject: str, outcome: Outcome, detail: str) -> None:
    click.echo(f"{_MARKS[outcome]}  {printable(f'{subject:8} {detail}')}")
