"""`hil sweep`"""

from typing import Any

import click

from hil.cli import campaign_options


@click.command("sweep")
@click.argument("scenario")
@click.option(
    "--grid",
    multiple=True,
    metavar="KEY=VALUES",
    help="An axis, such as radio.rate_hz=5,10 or radio.delay_ms=0:200:50. May be repeated.",
)
@click.option(
    "--trials",
    type=campaign_options.TRIALS,
    default=20,
    show_default=True,
    help="How many seeds fly at each point.",
)
@campaign_options.shared
def command(scenario: str, grid: tuple[str, ...], trials: int, **shared: Any) -> None:
    """Fly SCENARIO over seeds and a grid of settings.

    The same command resumes a sweep that was interrupted. The limit is 100,000 flights and 2,000
    points.
    """
    from hil.campaign.plan import Grid, cells_of, parse_axes
    from hil.config.loading.overrides import as_mapping

    seeds = range(shared["seed"], shared["seed"] + trials)
    cells = cells_of([Grid(scenario, seeds, as_mapping(shared["settings"]), parse_axes(grid))])

    from hil.cli.campaign_command import CampaignCommand

    CampaignCommand(**shared).sweep(cells, cells[0].scenario.name)
