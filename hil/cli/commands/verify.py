"""`hil verify`"""

import sys
from pathlib import Path

import click

from hil.cli import options
from hil.cli.exit_codes import EXIT_CODES
from hil.errors import InputError


@click.command("verify")
@click.argument("folder", metavar="DIR", type=options.FOLDER, default="reports/latest")
@options.bench(None)
@options.boards
@click.option("--files-only", is_flag=True, help="Check only that the files are intact.")
def command(folder: Path, bench: str | None, boards: tuple[str, ...], files_only: bool) -> None:
    """Before take-off: check that a run is a go, is intact, and is what its boards hold.

    Exits with 0 only if all three hold. It is 1 if anything differs or the run failed, and 3 if
    something could not be checked or the run cleared nothing.
    """
    from hil.config.bench import load_bench
    from hil.record import overall
    from hil.report.terminal.verify import show_answer
    from hil.verify import verify

    if bench and files_only:
        raise InputError("--files-only leaves the bench out. Give one or the other.")
    if boards and not bench:
        raise InputError("--board chooses from a bench. Give --bench too.")
    chosen = load_bench(bench).select(boards) if bench else None
    outcomes = []
    for answer in verify(folder, chosen, files_only=files_only):
        show_answer(answer.subject, answer.outcome, answer.detail)
        outcomes.append(answer.outcome)
    sys.exit(EXIT_CODES[overall(outcomes)])
