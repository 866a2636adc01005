"""Whether a run cleared its build, and its files and its boards' bundles are still the same."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hil.config.bench import Bench
from hil.config.board import BoardSpec
from hil.errors import BoardError, InputError
from hil.record import Outcome, checksums
from hil.report.boards import board_summaries
from hil.report.contents import read_folder
from hil.report.findings import Findings
from hil.report.text import counted

_CLEARANCES: dict[str, Outcome] = {"go": "pass", "no-go": "fail", "failed": "fail"}


@dataclass(frozen=True)
class Answer:
    subject: str
    outcome: Outcome
    """`error`: it should have been checked, and was not. `advisory`: there is nothing to check."""
    detail: str


def verify(folder: Path, bench: Bench | None, *, files_only: bool = False) -> Iterator[Answer]:
    try:
        findings = read_folder(folder)
    except InputError:
        if not (problems := checksums.check_records(folder).problems):
            raise
        yield from (Answer("records", "fail", problem) for problem in problems)
        return
    integrity = checksums.check_records(folder, findings.parts)
    yield from (Answer("records", "fail", problem) for problem in integrity.problems)
    if integrity.fingerprint is None:
        yield Answer("records", "error", f"cannot be checked, as there is no {checksums.RECORDS}")
    elif not integrity.problems:
        files = counted(integrity.checked, "file")
        yield Answer("records", "pass", f"{files} intact, fingerprint {integrity.fingerprint}")
    problems = checksums.check_reports(folder)
    yield from (Answer("reports", "fail", problem) for problem in problems)
    if not problems and (folder / checksums.REPORTS).is_file():
        yield Answer("reports", "pass", f"{', '.join(checksums.REPORT_FILES)} intact")
    if integrity.problems or integrity.fingerprint is None:
        return  # Such records cannot say what was accepted.
    meaning = f"{findings.verdict}: {findings.meaning.lower()}"
    if findings.verdict == "go" and findings.clearances:
        meaning += f" ({', '.join(each.flight for each in findings.clearances)})"
    if files_only:
        yield Answer("verdict", "advisory", meaning)
        return
    yield from _boards(findings, bench)
    yield Answer("verdict", _CLEARANCES.get(findings.verdict, "error"), meaning)


def _boards(findings: Findings, bench: Bench | None) -> Iterator[Answer]:
    tested = {board.facts.name: board.facts for board in board_summaries(findings)}
    kinds = {name: facts.kind for name, facts in tested.items()}
    kinds |= {board.board: board.kind for board in findings.gate.boards} if findings.gate else {}
    specs: Sequence[BoardSpec] = bench.boards if bench else ()
    reachable = {spec.name for spec in specs if spec.kind == "ssh"}
    for name in findings.bundles:
        if bench and name in reachable:
            identity = tested[name].identity if name in tested else None
            yield Answer(name, *_on_board(findings, bench, name, identity))
        elif kinds.get(name, "ssh") != "ssh":
            detail = f"not checked: a board of kind {kinds[name]} exists only while a run lasts"
            yield Answer(name, "advisory", detail)
        elif bench:
            yield Answer(name, "error", f'not checked: "{bench.name}" has no such ssh board')
        else:
            yield Answer(name, "error", "not checked: give --bench to reach it, or --files-only")
    for name in sorted(reachable - findings.bundles.keys()):
        yield Answer(name, "error", "was not part of this run, so nothing was accepted for it")


def _on_board(
    findings: Findings, bench: Bench, name: str, identity: str | None
) -> tuple[Literal["pass", "fail", "error"], str]:
    """Opens this board alone, so that one that is out of reach does not hide the others."""
    from hil.deploy import open_bench

    bundle = findings.bundles[name]
    alone = tuple(spec for spec in bench.boards if spec.name == name)
    try:
        with open_bench(bench.model_copy(update={"boards": alone})) as session:
            board = session.boards[0]
            facts, latest, holds = board.facts(), board.last_deployed(), board.holds(bundle)
    except BoardError as error:
        return "error", f"not checked: {error}"
    if identity not in (None, facts.identity):
        return "fail", "is not the machine that was tested"
    if not holds:
        return "fail", f"has no intact copy of the tested bundle {bundle[:12]}"
    if latest != bundle:
        other = f"bundle {latest[:12]}" if latest else "something else"
        return "fail", f"was given {other} after the tested bundle {bundle[:12]}"
    return "pass", f"holds the tested bundle {bundle[:12]}, intact"
