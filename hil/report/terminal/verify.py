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
    is_uncleared = subject == "verdict" and outcome in ("fail", "error")
    mark = click.style("NO GO  ", fg="red", bold=True) if is_uncleared else _MARKS[outcome]
    click.echo(f"{mark}  {printable(f'{subject:8} {detail}')}")
