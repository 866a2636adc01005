"""`hil report`"""

from pathlib import Path

import click

from hil.cli import options


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.FOLDER, default="reports/latest")
def command(folder: Path) -> None:
    """Rebuild report.html, junit.xml and summary.md from the records in DIR.

    DIR holds an acceptance run, a sweep, a gate, or one or more flights. The checksums of the
    records are left as they are.
    """
    from hil.record import checksums
    from hil.report import write_reports
    from hil.report.text import printable

    findings = write_reports(folder, add_checksums=False)
    for problem in findings.integrity.problems:
        click.echo(printable(f"Not as the run left it: {problem}."), err=True)
    click.echo(printable(f"{findings.verdict}: {findings.reason}"))
    for name in checksums.REPORT_FILES:
        click.echo(folder / name)
