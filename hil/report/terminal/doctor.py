"""What `hil doctor` prints."""

import click

from hil.doctor.findings import Diagnosis
from hil.report.terminal.style import without_controls

_COLOURS = {"ok": "green", "unknown": None, "warning": "yellow", "problem": "red"}


def show_diagnosis(diagnosis: Diagnosis) -> None:
    """Lines are not wrapped, since remedies hold commands to copy."""
    click.secho(diagnosis.board, bold=True)
    for finding in diagnosis.findings:
        level = click.style(f"{finding.level:8}", fg=_COLOURS[finding.level])
        click.echo(f"  {level} {finding.check:18} {without_controls(finding.detail)}")
        for line in (finding.remedy or "").splitlines():
            click.echo(f"{'':30}{without_controls(line)}")
    click.echo()
