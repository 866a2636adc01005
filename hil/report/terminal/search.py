"""What `hil search` prints."""

from collections.abc import Iterator

import click

from hil.campaign.search_result import Search
from hil.checks.wording import quantity
from hil.report.terminal.sweep import cause_and_command


def show_search(found: Search) -> None:
    click.echo("\n".join(_lines(found)))


def _lines(found: Search) -> Iterator[str]:
    yield from map(cause_and_command, found.troubled)
    yield (
        f"Of {found.flights} variants, {len(found.troubled) - found.errors} failed a check and "
        f"{found.errors} ended in error. The closest approach is "
        f"{quantity(found.history_m[-1], 'm')}, against {quantity(found.unchanged_m, 'm')} with "
        "nothing moved."
    )
    if not found.reproduced:
        yield (
            f"From its file it came to {quantity(found.worst.min_separation_m, 'm')}: this "
            "controller does not fly the same way twice."
        )
    yield f"Fly the worst case: {found.worst.command}"
