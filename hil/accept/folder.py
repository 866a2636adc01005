"""A run's output folder."""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hil.accept.results import RESULTS, Results
from hil.errors import InputError
from hil.gate.result import FILE
from hil.record import Record
from hil.record.checksums import clear_reports

FLIGHTS = "flights"
GATE = "gate"
TRIALS = "trials"


def trials_folder(scenario: str) -> str:
    """Of a scenario's campaign, relative to the run's folder."""
    name = re.sub(r"[^\w-]+", "-", scenario, flags=re.ASCII).strip("-")[:60] or "scenario"
    return f"{TRIALS}/{name}-{hashlib.sha256(scenario.encode()).hexdigest()[:6]}"


def clear_trials(folder: Path, but_for: Iterable[str]) -> None:
    """Of all scenarios but those named, whose campaigns resume."""
    kept = {folder / trials_folder(scenario) for scenario in but_for}
    for campaign in set(folder.glob(f"{TRIALS}/*-{6 * '[0-9a-f]'}")) - kept:
        from hil.campaign.journal import LOCK, forget

        with suppress(OSError):  # It holds something that is not ours.
            forget(campaign)
            (campaign / LOCK).unlink(missing_ok=True)
            with suppress(FileNotFoundError):
                (campaign / FLIGHTS).rmdir()
            campaign.rmdir()
            campaign.parent.rmdir()


def clear(folder: Path) -> None:
    """Removes the last run's reports, and the records that it names. Any other file stays."""
    earlier = None
    with suppress(InputError):
        earlier = Results.open(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / RESULTS).unlink(missing_ok=True)
        clear_reports(folder)
        if earlier:
            _clear_evidence(folder.resolve(), earlier)
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be used for the output: {error.strerror}. "
            "Choose another folder."
        ) from None


def _clear_evidence(folder: Path, earlier: Results) -> None:
    for name in (name for case in earlier.tests for name in case.flights):
        with suppress(InputError):
            last_try = Record.open(folder / name)
            if (last_try.info.started - earlier.started).total_seconds() > earlier.duration_s:
                continue  # A later flight has taken the name.
            for attempt in last_try.info.spoiled_attempts:
                _remove(folder, last_try.folder.parent / attempt, last_try.file_names())
            _remove(folder, last_try.folder, last_try.file_names())
    if earlier.gate:
        _remove(folder, folder / earlier.gate, [FILE])


def _remove(run: Path, folder: Path, names: Iterable[str]) -> None:
    if run in folder.resolve().parents:
        for name in names:
            (folder / name).unlink(missing_ok=True)
        with suppress(OSError):  # It holds something that is not ours.
            folder.rmdir()
