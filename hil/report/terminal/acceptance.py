"""What `hil accept` prints, and the lines with which the pytest plugin ends."""

from collections.abc import Iterator

import click
from rich.console import Console

from hil.accept.results import Case
from hil.accept.run import Conclusion
from hil.record.checksums import PAGE
from hil.report.findings import CLEARANCE_HEADINGS
from hil.report.odds import odds_lines
from hil.report.terminal.checks import checks_table
from hil.report.terminal.style import without_controls

_COLOURS = {"pass": "green", "fail": "red", "error": "yellow", "skipped": "yellow"}
_COLOURS |= {"go": "green", "rehearsal": "cyan", "no-go": "red", "incomplete": "yellow"}


def show_case(case: Case, number: int, total: int) -> None:
    count = f"{number:>{len(str(total))}}/{total}"
    outcome = click.style(f"{case.outcome:7}", fg=_COLOURS[case.outcome])
    click.echo(f"{count} {outcome} {case.name.partition('::')[2]} ({case.duration_s:.1f} s)")
    for line in case.message.splitlines():
        click.echo(f"    {without_controls(line)}")


def show_conclusion(conclusion: Conclusion) -> None:
    results = conclusion.results
    if checks := [check for case in results.tests for check in case.checks]:
        Console().print("", checks_table(checks), "")
    verdict, *rest = closing_lines(conclusion)
    click.secho(verdict, fg=_COLOURS[results.verdict], bold=True)
    click.echo("\n".join(rest))


def closing_lines(conclusion: Conclusion) -> Iterator[str]:
    results = conclusion.results
    yield f"{results.verdict.upper()}: {results.reason}"
    if results.verdict == "rehearsal" and conclusion.exit_code:
        yield (
            "That is less than was asked for: by --require-hardware, or by an ssh board that does "
            "not have stand_in = true."
        )
    covers, leaves_out = CLEARANCE_HEADINGS[results.verdict == "go"]
    for clearance in results.clearances:
        yield f"{covers}: {clearance.flight}"
        yield from (f"  {line}" for line in clearance.covers)
        yield f"{leaves_out}:"
        yield from (f"  {line}" for line in clearance.leaves_out)
    for each in results.reliability:
        yield from map(without_controls, odds_lines(each))
    yield from (f"Note: {note}" for note in results.notes)
    yield from (f"Not tested: {without_controls(each)}" for each in results.not_tested)
    if conclusion.report_error:
        yield f"Note: {conclusion.report_error}"
    else:
        yield f"Report: {conclusion.folder / PAGE}"
