"""`hil init`"""

import shlex
from pathlib import Path

import click

from hil.cli import options

_EXAMPLES = ("python", "cmake", "cargo", "mavsdk", "pymavlink", "swarm", "cage")


@click.command("init")
@click.argument("folder", metavar="[DIR]", type=options.FOLDER, default=".")
@click.option(
    "--copy",
    "controller",
    type=click.Choice(
        [*(f"{name}-example" for name in _EXAMPLES), "rvc-nmpc"], case_sensitive=False
    ),
    help="Copy this controller's sources to DIR/controller, and fly the copy. "
    "cage-example is a fleet on a timed path, in a cage.",
)
@click.option(
    "--ci",
    type=click.Choice(["github", "gitlab"], case_sensitive=False),
    default="github",
    show_default=True,
    help="Whose CI job to write.",
)
def command(folder: Path, controller: str | None, ci: str) -> None:
    """Write a starter project: bench, vehicle, scenario, test and CI job.

    A file that is there already is left as it is.
    """
    from hil.starter import start_project

    started = start_project(folder, controller, ci)
    for name in dict.fromkeys(map(_shown, started.written)):
        click.echo(f"wrote  {name}")
    for name in dict.fromkeys(map(_shown, started.kept)):
        click.echo(f"kept   {name}")
    go_there = "" if folder == Path() else f"cd {shlex.quote(str(folder))} && "
    steps = [
        f"Fly it with: {go_there}pytest",
        "Then put in your own vehicle and flight, and get the verdict and its odds with:",
        f"  {started.accept}",
    ]
    click.echo("\n".join(["", *started.advice, *steps]))


def _shown(name: str) -> str:
    top, _, _ = name.partition("/")
    return f"{top}/" if top in ("controller", ".schemas") else name
