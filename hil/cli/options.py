"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

FOLDER = click.Path(file_okay=False, path_type=Path)
KIND = click.Choice(
    ["scenario", "experiment", "vehicle", "bench", "profile", "controller"], case_sensitive=False
)


def bench(default: str | None) -> Callable[[F], F]:
    return click.option(
        "--bench",
        default=default,
        show_default=True,
        metavar="B",
        help="A built-in name or a path.",
    )


def out(default: str | None) -> Callable[[F], F]:
    return click.option(
        "--out", type=FOLDER, default=default, show_default=True, help="The folder for the output."
    )


boards = click.option(
    "--board",
    "boards",
    multiple=True,
    metavar="NAME|TAG",
    help="Use only these boards of the bench. May be repeated.",
)
cluster = click.option(
    "--cluster",
    metavar="ADDRESS",
    help="Fly the trials on the Dask cluster whose scheduler is here, such as tls://HOST:8786.",
)
controller = click.option(
    "--controller",
    default="rvc-nmpc",
    show_default=True,
    metavar="FILE",
    help="The TOML file that describes the controller.",
)
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a key of the scenario, such as radio.delay_ms=50. May be repeated.",
)
firmware = click.option(
    "--firmware",
    metavar="PATH",
    help="Your own SITL build of ArduCopter or PX4, to fly in place of the model.",
)
seed = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The first seed."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
store = click.option(
    "--store",
    type=FOLDER,
    default="reports/baselines",
    show_default=True,
    help="The folder that holds the baselines.",
)

JOBS_BY_DEFAULT = "1, or as many as fit for a program with its own pace"
