"""Works out what a folder holds, and reads it."""

from pathlib import Path

from hil.accept.results import RESULTS
from hil.campaign import result as sweep_result
from hil.errors import InputError
from hil.gate import result as gate_result
from hil.gate.result import GateResult
from hil.record import layout
from hil.report.contents.flights import of_flights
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
    records = sorted(path.parent for path in folder.rglob(layout.INFO))
    if not records:
        raise InputError(
            f"{folder}: holds no run, sweep, gate or flight. Give the --out folder of one."
        )
    return of_flights([open_flight(path, n) for n, path in enumerate(records, 1)])
