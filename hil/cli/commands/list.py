"""`hil list`"""

import json
from typing import Any

import click

from hil.cli import options


@click.command("list")
@click.argument("kind", type=options.KIND, required=False)
@options.as_json
def command(kind: Any, as_json: bool) -> None:
    """List the built-ins. The JSON names each one's file, to copy."""
    from hil.config.catalogue import catalogue
    from hil.report.terminal.catalogue import show_catalogue

    chosen: list[Any] = [kind] if kind else list(options.KIND.choices)
    kinds = {each: catalogue(each) for each in chosen}
    if as_json:
        entries = [
            {"kind": each, "name": e.name, "description": e.description, "file": str(e.file)}
            for each, listed in kinds.items()
            for e in listed
        ]
        click.echo(json.dumps({"format": 1, "built_ins": entries}))
    else:
        show_catalogue(kinds)
