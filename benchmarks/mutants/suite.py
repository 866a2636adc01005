"""Runs the acceptance suite on a build, as `hil accept --bench local -x` does, without reports."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from benchmarks.mutants import tapes
from benchmarks.mutants.flown import broken, commands_digest, may_be_the_computer
from benchmarks.mutants.workshop import Build
from hil.accept.options import Options
from hil.accept.results import Case, Results
from hil.plugin.run_suite import Selection, run_suite
from hil.record import Record

_IN_LOCKSTEP = "not real_time"


@dataclass(frozen=True)
class Outcome:
    killed_by: str | None
    """The test that made it a no-go, and its failed checks."""
    changes_commands: bool


def references(taping: Build, recorded: Path, shelves: Path) -> dict[str, list[str]]:
    """The original's commands in each test. The tapes go from `recorded` to `shelves`."""
    cases = _run(taping, _IN_LOCKSTEP, lambda case: tapes.shelve(recorded, shelves / _name(case)))
    if wrong := [case for case in cases if case.outcome != "pass"]:
        raise RuntimeError(f"The original does not pass {_name(wrong[0])}: {wrong[0].message}")
    return {_name(case): _commands(taping, case) for case in cases}


def outcome_of(build: Build, original: dict[str, list[str]], shelves: Path) -> Outcome:
    """Flies only the tests that it would not repeat from the original."""
    left = [name for name in original if not tapes.repeats(build.program, shelves / name)]
    changes_commands = False
    while left:
        cases = _run(build, " or ".join(left))
        changes_commands |= any(_commands(build, case) != original[_name(case)] for case in cases)
        last = cases[-1]
        checks = broken(last.checks, "fail")
        if may_be_the_computer(checks):
            checks = broken(_run(build, _name(last))[-1].checks, "fail")
        if checks:
            return Outcome(f"{_name(last)}: {', '.join(checks)}", changes_commands)
        left = [name for name in left if name not in map(_name, cases)]
    return Outcome(None, changes_commands)


def _run(build: Build, keyword: str, then: Callable[[Case], None] = lambda _: None) -> list[Case]:
    """The tests that were flown, up to the first that failed."""
    options = Options("local", str(build.controller_file), build.folder / "run", accept=True)
    selection = Selection(keyword=keyword, fail_fast=True)
    with mock.patch("hil.report.write_reports"):
        run_suite(options, selection, "hil accept", lambda _: None, lambda case, _: then(case))
    run = Results.open(options.out)
    cases = [case for case in run.tests if case.outcome != "skipped"]
    if (run.verdict == "no-go") != (cases[-1].outcome == "fail"):
        raise RuntimeError(f"The verdict is {run.verdict}, after {cases[-1].outcome}: {run.reason}")
    return cases


def _name(case: Case) -> str:
    return case.name.partition("::")[2]


def _commands(build: Build, case: Case) -> list[str]:
    return [commands_digest(Record.open(build.folder / "run" / each)) for each in case.flights]
