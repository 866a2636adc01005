"""What `hil sweep`, `experiment`, `margin` and `search` do alike."""

import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import click

from hil.accept.results import RESULTS
from hil.campaign.batch import Setup
from hil.campaign.campaign import Campaign
from hil.campaign.plan import Cell
from hil.campaign.result import how_they_flew
from hil.campaign.workers import Workers
from hil.cli.exit_codes import EXIT_CODES
from hil.config.loading.overrides import as_mapping
from hil.errors import HilError, InputError
from hil.record import Outcome
from hil.record.checksums import clear_reports
from hil.report import prepare_reports, write_reports
from hil.report.sweep_files import clear_sweep_files, write_plots, write_sweep_files
from hil.report.terminal.progress import status_line
from hil.report.terminal.sweep import show_sweep


@dataclass(frozen=True)
class CampaignCommand:
    """The values of the shared options."""

    settings: tuple[str, ...]
    seed: int
    jobs: int | None
    cluster: str | None
    bench: str
    boards: tuple[str, ...]
    controller: str
    out: Path | None
    fresh: bool
    as_json: bool

    @property
    def changes(self) -> dict[str, Any]:
        return as_mapping(self.settings)

    @property
    def command(self) -> str:
        """The one that resumes this run."""
        return shlex.join(["hil", *(word for word in sys.argv[1:] if word != "--fresh")])

    @contextmanager
    def campaign(self, name: str, cells: Sequence[Cell]) -> Iterator[Campaign]:
        """Touches the folder only once `cells` are known to be fit to fly."""
        kind = click.get_current_context().command.name or ""
        out = self.out or Path("reports", kind, re.sub(r"[^\w-]+", "-", name))
        if (out / RESULTS).exists():
            raise InputError(f"{out}: holds an acceptance run. Give another --out.")
        setup = Setup(bench=self.bench, boards=self.boards, controller=self.controller)
        with status_line() as show:
            campaign = Campaign(out, setup, Workers(self.jobs, self.cluster), show, self.fresh)
            campaign.check(cells)
            with campaign:
                clear_reports(out)
                clear_sweep_files(out)
                yield campaign

    def sweep(self, cells: Sequence[Cell], name: str, description: str = "") -> NoReturn:
        """Flies, reports and exits. A run that is stopped still reports what it flew."""
        stopped: HilError | None = None
        with self.campaign(name, cells) as campaign:
            try:
                campaign.fly(cells, meanwhile=prepare_reports)
            except InputError:
                raise
            except HilError as error:
                stopped = error
            except KeyboardInterrupt:
                stopped = HilError("Interrupted: the run is incomplete.")
            sweep = campaign.sweep(cells, name, self.command, description)
            write_sweep_files(sweep, campaign.out)
            write_plots(write_reports(campaign.out).plots, campaign.out)
        if self.as_json:
            click.echo(sweep.model_dump_json())
        else:
            show_sweep(sweep)
        if stopped:
            click.echo(f"{stopped}\nResume it with: {self.command}", err=True)
        campaign.notes += how_they_flew([t for point in sweep.points for t in point.trials])
        self.finish(campaign, sweep.outcome)

    def finish(self, campaign: Campaign, outcome: Outcome) -> NoReturn:
        notes = {
            "Found in the folder, and not flown again": campaign.resumed,
            "Left out, as they are of another build or scenario": campaign.left_out,
        }
        for what, count in notes.items():
            if count:
                click.echo(f"{what}: {count} of its trials.", err=True)
        for clause in campaign.notes:
            click.echo(f"Note: {clause}.", err=True)
        for clause in campaign.not_tested:
            click.echo(f"Not tested: {clause}.", err=self.as_json)
        click.echo(f"The results are in {campaign.out}", err=self.as_json)
        sys.exit(EXIT_CODES[outcome])
