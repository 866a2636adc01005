"""`hil gate`"""

import sys
from pathlib import Path

import click

from hil.cli import options
from hil.cli.exit_codes import EXIT_CODES


@click.command("gate")
@click.option("--baseline", "name", required=True, metavar="NAME", help="What to compare with.")
@options.bench("local")
@options.boards
@options.controller
@options.store
@click.option(
    "--max-seconds",
    type=click.IntRange(1, 1200),
    default=50,
    show_default=True,
    help="How long to go on, per board, while the result is unclear.",
)
@options.out("reports/gate")
@options.as_json
def command(
    name: str,
    bench: str,
    boards: tuple[str, ...],
    controller: str,
    store: Path,
    max_seconds: int,
    out: Path,
    as_json: bool,
) -> None:
    """Fail if the present build is slower than a baseline, on the same board and inputs."""

    from hil.gate import run_gate
    from hil.gate.result import FILE
    from hil.record.checksums import clear_reports
    from hil.report import write_reports
    from hil.report.terminal.gate import show_gate
    from hil.report.terminal.progress import status_line
    from hil.rig import Rig

    # A run that stops early must not leave an earlier pass for CI to pick up.
    out.mkdir(parents=True, exist_ok=True)
    clear_reports(out)
    (out / FILE).unlink(missing_ok=True)
    with status_line() as show, Rig(bench, controller, out, boards, show) as rig:
        result = run_gate(rig, name, store, max_seconds, show)
    result.save(out)
    write_reports(out)
    if as_json:
        click.echo(result.model_dump_json())
    else:
        show_gate(result)
    sys.exit(EXIT_CODES[result.outcome])
