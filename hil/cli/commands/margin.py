"""`hil margin`"""

from typing import Any

import click

from hil.cli import campaign_options


@click.command("margin")
@click.argument("scenario")
@click.argument("setting")
@click.option("--from", "easy", type=float, help="A value at which the build should hold.")
@click.option("--to", "hard", type=float, help="The hardest value to try.")
@click.option(
    "--trials",
    type=campaign_options.TRIALS,
    default=10,
    show_default=True,
    help="How many seeds must hold at a value.",
)
@click.option(
    "--steps",
    type=click.IntRange(0, 12),
    default=4,
    show_default=True,
    help="How often the last gap is halved.",
)
@click.option(
    "--criterion",
    type=click.Choice(["checks", "success"], case_sensitive=False),
    default="checks",
    show_default=True,
    help="What must hold: every check, or only that all arrive with no collision or crash.",
)
@campaign_options.shared
def command(
    scenario: str,
    setting: str,
    easy: float | None,
    hard: float | None,
    trials: int,
    steps: int,
    criterion: Any,
    **shared: Any,
) -> None:
    """Find the value of SETTING at which SCENARIO starts to fail.

    SETTING is delay, rate, loss, noise, wind, mass-error, command-delay or clock-offset, or any
    numeric key with --from and --to. It exits 1 if the build fails even at the easy end.
    """
    from hil.campaign.margin import FILE, find_margin, range_of
    from hil.campaign.plan import Cell, Grid
    from hil.campaign.result import Point
    from hil.cli.campaign_command import CampaignCommand
    from hil.record import stored
    from hil.report.charts.sweep import plots
    from hil.report.sweep_files import write_plots, write_sweep_files
    from hil.report.terminal.sweep import show_margin

    run = CampaignCommand(**shared)
    grid = Grid(scenario, range(run.seed, run.seed + trials), run.changes)
    span = range_of(grid, setting, easy, hard, steps)
    name = f"{span.coarse_cells[0].scenario.name} {setting}"
    tried: list[Cell] = []
    with run.campaign(name, span.coarse_cells) as campaign:

        def fly(cell: Cell) -> Point:
            tried.append(cell)
            return campaign.fly([cell], doing=cell.label)[0]

        (campaign.out / FILE).unlink(missing_ok=True)
        margin = find_margin(span, fly, criterion, steps)
        tried.sort(key=lambda cell: abs(cell.settings[span.key] - span.easy))
        sweep = campaign.sweep(tried, name, run.command, margin.sentence)
        write_sweep_files(sweep, campaign.out)
        write_plots(plots(sweep), campaign.out)
        stored.save(margin, campaign.out / FILE)
    if run.as_json:
        click.echo(margin.model_dump_json())
    else:
        show_margin(margin, sweep)
    run.finish(campaign, margin.outcome)
