"""What `hil list` prints."""

from collections.abc import Mapping, Sequence

import click

from hil.config.catalogue import BuiltIn


def show_catalogue(kinds: Mapping[str, Sequence[BuiltIn]]) -> None:
    page = click.HelpFormatter(max_width=120)
    for each, listed in kinds.items():
        with page.section(each):
            page.write_dl([(entry.name, entry.description) for entry in listed])
    click.echo(page.getvalue(), nl=False)
