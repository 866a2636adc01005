"""`hil experiment`"""

from typing import Any

import click

from hil.cli import campaign_options


@click.command("experiment")
@click.argument("name", required=False)
@click.option("--row", "rows", multiple=True, help="Fly only this row. May be repeated.")
@click.option(
    "--trials",
    type=campaign_options.TRIALS,
    help="How many seeds fly at each point, if not its own.",
)
@click.option("--short", is_flag=True, help="One seed, and the ends of each axis: a quick try.")
@campaign_options.shared
def command(
    name: str | None, rows: tuple[str, ...], trials: int | None, short: bool, **shared: Any
) -> None:
    """Run the experiment NAME, a built-in name or a path. With no NAME, list the built-ins.

    An experiment is a file of sweeps. It resumes, reports and exits as `hil sweep` does.
    """
    from hil.config.experiment import load_experiment
    from hil.config.loading.lookup import built_ins

    if name is None:
        for known in built_ins("experiment"):
            click.echo(f"{known:<14}{load_experiment(known).description}")
        return

    from hil.campaign.experiment import grids_of, shortened
    from hil.campaign.plan import cells_of
    from hil.cli.campaign_command import CampaignCommand
    from hil.errors import InputError

    run, experiment = CampaignCommand(**shared), load_experiment(name)
    grids = grids_of(experiment, rows=rows, seed=run.seed, trials=trials, changes=run.changes)
    try:
        cells = cells_of([shortened(grid) for grid in grids] if short else grids)
    except InputError as error:
        raise InputError("\n".join(f"{name}: {line}" for line in str(error).splitlines())) from None
    run.sweep(cells, experiment.name + "-short" * short, experiment.description)
