"""`hil baseline save` and `hil baseline list`"""

import json
from pathlib import Path

import click

from hil.cli import options
from hil.errors import InputError


@click.group("baseline")
def command() -> None:
    """Keep builds for `hil gate` to compare with."""


@command.command()
@click.argument("name")
@options.bench("local")
@options.boards
@options.controller
@options.store
@click.option(
    "--scenario",
    default="apcx-10",
    show_default=True,
    help="The flight whose inputs are kept. A built-in name or a path.",
)
@options.seed
@options.out("reports/flights")
@options.as_json
def save(
    name: str,
    bench: str,
    boards: tuple[str, ...],
    controller: str,
    store: Path,
    scenario: str,
    seed: int,
    out: Path,
    as_json: bool,
) -> None:
    """Save the present build as NAME, in place of any earlier baseline of that name."""
    from hil.gate import save_baseline
    from hil.report.terminal.progress import status_line
    from hil.rig import Rig

    with status_line() as show, Rig(bench, controller, out, boards, show) as rig:
        saved = save_baseline(rig, name, store, scenario, seed)
    info = saved.info
    if as_json:
        click.echo(json.dumps(saved.summary()))
    else:
        on = ", ".join(board.name for board in info.boards)
        click.echo(
            f'Saved "{name}" for {on}: {info.ticks} ticks of {info.scenario}, in {saved.folder}'
        )
    if info.flight_outcome != "pass":
        click.echo(
            "Its flight did not pass, so its inputs may be unlike those of a good one. "
            f"See hil report {rig.flights[-1].record.folder}",
            err=True,
        )


@command.command("list")
@options.store
@options.as_json
def list_baselines(store: Path, as_json: bool) -> None:
    """List the baselines in the store."""

    from hil.gate.baseline import baseline_names, open_baseline
    from hil.report.terminal.gate import show_baselines

    baselines = []
    for name in baseline_names(store):
        try:
            baselines.append(open_baseline(name, store))
        except InputError as error:  # one that cannot be read should not hide the others
            click.echo(str(error), err=True)
    if as_json:
        click.echo(json.dumps({"format": 1, "baselines": [each.summary() for each in baselines]}))
    elif baselines:
        show_baselines(baselines)
    else:
        click.echo(f"There are no baselines in {store}. Save one with hil baseline save NAME.")
