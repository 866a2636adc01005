"""The options of every command that flies a campaign."""

import click

from hil.cli import options
from hil.cli.options import F

_SHARED = (
    options.settings,
    options.seed,
    click.option(
        "--jobs",
        type=click.IntRange(0, 256),
        show_default=options.JOBS_BY_DEFAULT,
        help="The most that fly at once on this machine.",
    ),
    options.cluster,
    options.bench("local"),
    options.boards,
    options.controller,
    click.option(
        "--out",
        type=options.FOLDER,
        show_default="reports/COMMAND/NAME",
        help="The folder for the output. Trials that it holds are not flown again.",
    ),
    click.option("--fresh", is_flag=True, help="First delete the trials and records in --out."),
    options.as_json,
)

TRIALS = click.IntRange(min=1, max=10**9)


def shared(command: F) -> F:
    for option in reversed(_SHARED):
        command = option(command)
    return command
