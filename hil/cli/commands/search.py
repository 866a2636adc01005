"""`hil search`"""

from typing import Any

import click

from hil.cli import campaign_options


@click.command("search")
@click.argument("scenario")
@click.option(
    "--flights",
    type=click.IntRange(5, 2000),
    default=200,
    show_default=True,
    help="The most variants to fly.",
)
@click.option(
    "--shift-m",
    type=click.FloatRange(min=0),
    default=3.0,
    show_default=True,
    help="How far each start and goal may move on each axis.",
)
@click.option(
    "--wait-s",
    type=click.FloatRange(min=0),
    default=1.0,
    show_default=True,
    help="How much later each vehicle may get its goals.",
)
@campaign_options.shared
def command(scenario: str, flights: int, shift_m: float, wait_s: float, **shared: Any) -> None:
    """Move the starts, goals and goal times of SCENARIO to find its closest approach.

    The worst case is saved as a scenario file, and flown again from it. It exits 1 if any variant
    failed a check.
    """
    from hil.campaign.plan import Grid
    from hil.campaign.variants import VariantSpace
    from hil.campaign.worst_case import search
    from hil.cli.campaign_command import CampaignCommand
    from hil.report.terminal.search import show_search

    run = CampaignCommand(**shared)
    base = Grid(scenario, range(run.seed, run.seed + 1), run.changes).cell({})
    space = VariantSpace(base, shift_m, wait_s)
    with run.campaign(base.scenario.name, [base]) as campaign:
        found = search(campaign, space, flights)
    if run.as_json:
        click.echo(found.model_dump_json())
    else:
        show_search(found)
    run.finish(campaign, found.outcome)
