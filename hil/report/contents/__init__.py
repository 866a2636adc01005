"""Works out what a folder holds, and reads it."""

from pathlib import Path

from hil.accept.results import RESULTS
from hil.campaign import journal, search_result
from hil.campaign import result as sweep_result
from hil.errors import InputError
from hil.gate import result as gate_result
from hil.gate.result import GateResult
from hil.record import layout, stored
from hil.report.contents.flights import of_flights, shortfall
from hil.report.contents.gate import of_gate
from hil.report.contents.run import of_run
from hil.report.contents.sweep import of_sweep
from hil.report.findings import Findings
from hil.report.reported_flight import open_flight


def read_folder(folder: Path) -> Findings:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the --out folder of a run.")
    if (folder / RESULTS).is_file():
        return of_run(folder)
    if (folder / sweep_result.FILE).is_file():
        return of_sweep(folder)
    if (folder / gate_result.FILE).is_file():
        return of_gate(GateResult.open(folder))
    if (folder / layout.INFO).is_file():
        return of_flights([open_flight(folder, 1)])
    if not (records := sorted(path.parent for path in folder.rglob(layout.INFO))):
        raise InputError(
            f"{folder}: holds no run, sweep, gate or flight. Give the --out folder of one."
        )
    gap = ""
    if any((folder / name).is_file() for name in (journal.FILE, journal.LOCK)):
        gap = _campaign_gap(folder)
    elif inner := [path.parent for name in (RESULTS, journal.FILE) for path in folder.rglob(name)]:
        raise InputError(f"{folder}: holds {inner[0]}, which has a result of its own. Give that.")
    findings = of_flights([open_flight(path, n) for n, path in enumerate(records, 1)])
    gap = gap or shortfall(findings.flights)
    return findings.short_of_evidence("the run is whole", gap) if gap else findings


def _campaign_gap(folder: Path) -> str:
    """Of one with no `sweep.json`. It keeps the records of only a few of its flights."""
    if not (folder / search_result.FILE).is_file():
        return (
            "The campaign left no result, so these are not all its flights. Run it again to resume."
        )
    if stored.load(folder / search_result.FILE, search_result.Search).outcome != "pass":
        return "The search did not pass, and these are only some of its flights."
    return ""
