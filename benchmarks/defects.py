"""Does `hil accept` catch bad builds, and pass the good one every time?

A bad build's run stops at the first failure that points at the defect.
Exits 1 unless every row is as it must be.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import click

from benchmarks.planted import DEFECTS, Defect
from hil.accept.results import Results
from hil.checks.wording import sentence
from hil.record import Check
from tests.lab.benches import loopback_bench

_RUN_TIMEOUT_S = 3600


def accept(out: Path, *arguments: str | Path) -> Results:
    command = [sys.executable, "-m", "hil", "accept", "--out", out, *arguments]
    done = subprocess.run(command, stdout=subprocess.PIPE, timeout=_RUN_TIMEOUT_S, check=False)
    run = Results.open(out)
    if done.returncode != {"no-go": 1, "incomplete": 3}.get(run.verdict, 0):
        raise RuntimeError(f"hil accept exited with {done.returncode} on {run.verdict}")
    return run


def accept_with(defect: Defect, folder: Path, bench: str, tests: str = "test") -> Results:
    """Goes on from failure to failure, until one points at the defect or no test is left."""
    with ExitStack() as stack:
        if defect.needs_wall_clock:
            bench = str(stack.enter_context(loopback_bench(folder)))
        words = ("--bench", bench, "--controller", defect.plant(folder / "controller"), "-x")
        first = run = accept(folder / "out", *words, "-k", tests)
        while run.verdict == "no-go" and not caught_by(defect, run):
            flown = (case.name for case in run.tests if case.outcome != "skipped")
            tests += "".join(f" and not {name.partition('::')[2]}" for name in flown)
            run = accept(folder / "out", *words, "-k", tests)
        return run if run.verdict == "no-go" else first


def caught_by(defect: Defect, run: Results) -> tuple[str, Check] | None:
    """The test and the failed check that point at the defect."""
    for case in run.tests if run.verdict == "no-go" else ():
        for check in case.checks:
            if check.outcome == "fail" and check.name in defect.points_at_it:
                return case.name.partition("::")[2], check
    return None


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([defect.name for defect in DEFECTS]))
@click.option("--bench", default="emulated", show_default=True, help="Timing defects use sshd.")
@click.option("--good-runs", default=20, show_default=True, help="Runs of the unchanged build.")
@click.option("--no-defects", is_flag=True, help="Run only the unchanged build.")
def main(names: tuple[str, ...], bench: str, good_runs: int, no_defects: bool) -> None:
    wrong = 0
    print("| Defect | Verdict | Test | Check | Message |\n|---|---|---|---|---|")
    for defect in () if no_defects else (d for d in DEFECTS if d.name in names or not names):
        with tempfile.TemporaryDirectory() as folder:
            run = accept_with(defect, Path(folder), bench)
        if caught := caught_by(defect, run):
            test, check = caught
            cells = [f"`{test}`", f"`{check.name}`", sentence(check).partition("\n")[0]]
        else:
            wrong += 1
            cells = [f"MISSED: {run.reason}", "", ""]
        print(f"| {' | '.join([defect.what, run.verdict, *cells])} |", flush=True)

    verdicts: Counter[str] = Counter()
    for number in range(1, good_runs + 1):
        with tempfile.TemporaryDirectory() as folder:
            run = accept(Path(folder), "--bench", bench)
        verdicts[run.verdict] += 1
        said = [run.reason] * (run.verdict in ("no-go", "incomplete")) + list(run.notes)
        print(f"good build {number}: {run.verdict} in {run.duration_s:.0f} s", *said, flush=True)
    if good_runs:
        passed = verdicts["go"] + verdicts["rehearsal"]
        print(f"The good build passed {passed} runs of {good_runs}.")
        wrong += good_runs - passed
    sys.exit(1 if wrong else 0)


if __name__ == "__main__":
    main()
