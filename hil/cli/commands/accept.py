"""`hil accept`"""

import itertools
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from hil.cli import options
from hil.errors import InputError


@click.command("accept")
@options.bench(None)
@options.boards
@options.controller
@options.firmware
@click.option(
    "--vehicle", metavar="V", help="A built-in name or a path. The suite is scaled to it."
)
@click.option(
    "--scenario",
    metavar="S",
    multiple=True,
    help="A flight of your own: it flies on the boards, then in trials. May be repeated.",
)
@options.settings
@click.option(
    "--trials",
    type=int,
    metavar="N",
    show_default="60",
    help="How many scattered trials each --scenario flies.",
)
@click.option(
    "--failure-rate-below",
    type=float,
    metavar="P",
    help="Fly as many trials as this bound needs, such as 0.01 for 1%.",
)
@click.option(
    "--jobs",
    type=click.IntRange(0, 256),
    show_default="one for each core, or as many as fit for a program with its own pace",
    help="The most trials that fly at once on this machine.",
)
@options.cluster
@click.option("--fresh", is_flag=True, help="Fly all trials again, though --out holds them.")
@options.out("reports/latest")
@click.option("--require-hardware", is_flag=True, help="Exit with 0 only on a go.")
@click.option("--baseline", metavar="NAME", help="End with the regression gate, against this.")
@click.option(
    "--store",
    type=options.FOLDER,
    default="reports/baselines",
    show_default=True,
    help="Where baselines are.",
)
@click.option("--each-board", is_flag=True, help="Run the suite once for each board.")
@click.option(
    "--tests",
    "own_tests",
    type=click.Path(exists=True, path_type=Path),
    multiple=True,
    help="A file or folder of your own tests, which must pass too. May be repeated.",
)
@click.option("-k", "keyword", default="", help="Run only these tests, as pytest's -k. No go.")
@click.option("-x", "--fail-fast", is_flag=True, help="Stop at the first test that fails.")
def command(
    bench: str | None,
    boards: tuple[str, ...],
    own_tests: tuple[Path, ...],
    settings: tuple[str, ...],
    keyword: str,
    fail_fast: bool,
    **more: Any,
) -> None:
    """Fly the acceptance suite and your own scenarios, and give a verdict.

    The bench is `emulated` by default. It is `local` for a Python controller or one with its own
    pace, and where QEMU or sshd is missing.

    \b
    go          0  all passed, on real boards
    rehearsal   0  all passed, but it is no evidence for flight
                3  the same with --require-hardware, or if an ssh board is not real
    no-go       1  a check failed
    incomplete  3  a test ended in error, or did not run
    """
    from hil.accept.options import Options
    from hil.accept.results import Case
    from hil.plugin.run_suite import Selection, run_suite
    from hil.report.terminal.acceptance import show_case, show_conclusion
    from hil.report.terminal.progress import status_line

    bench = bench or _default_bench(more["controller"])
    chosen = Options(bench=bench, board=boards, set=settings, accept=True, **more)
    selection = Selection([path.absolute() for path in own_tests], keyword, fail_fast)
    typed, numbers = shlex.join(["hil", *sys.argv[1:]]), itertools.count(1)
    with status_line() as show:

        def on_case(case: Case, total: int) -> None:
            if sys.stderr.isatty():
                show("")
            show_case(case, next(numbers), total)

        conclusion = run_suite(chosen, selection, typed, show, on_case)
    show_conclusion(conclusion)
    sys.exit(conclusion.exit_code)


def _default_bench(controller: str) -> str:
    if why := _why_not_emulated(controller):
        click.echo(f"Flying on the local bench, as {why}", err=True)
    return "local" if why else "emulated"


def _why_not_emulated(name_or_path: str) -> str:
    from hil.config.controller import load_controller
    from hil.deploy import missing_emulation_packages

    with suppress(InputError):  # The run reports it, once it has cleared the last run's verdict.
        controller = load_controller(name_or_path)
        if controller.pace == "own":
            return f'"{controller.name}" has its own pace, and emulated boards are too slow.'
        if controller.needs_python:
            return f'"{controller.name}" needs Python, and emulated boards have none.'
        built = controller.prebuilt
        if built.x86_64 and not (built.aarch64 or controller.build.command):
            return f'"{controller.name}" has no build for the aarch64 of emulated boards.'
    missing = missing_emulation_packages()
    return f"these are not installed: {' '.join(missing)}" if missing else ""
