"""Every trial flown into a folder, a line each, so that a campaign can resume."""

import shutil
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from hil.campaign.batch import RECORDS, Batch
from hil.campaign.close_calls import closest_first
from hil.campaign.result import Trial
from hil.campaign.trial import discard
from hil.errors import InputError
from hil.record.checksums import fingerprint
from hil.record.stored import Stored, write_atomically

FILE = "trials.jsonl"
LOCK = ".lock"
"""A campaign that is killed leaves it behind, even if no trial has ended."""
MAX_FAILURES_KEPT = 25
_MOST_LINE_BYTES = 10_000_000


class _Entry(Stored):
    format: int = 1
    key: str
    folder: str
    trial: Trial
    fingerprint: str = ""
    """Of its record as it was flown, if that was kept. An error has none, as it flies again."""


class Journal:
    """Also deletes the records that are not worth keeping, as soon as that is known."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[str, dict[int, _Entry]] = defaultdict(dict)
        self._kept: dict[str, list[Trial]] = {}
        with suppress(FileNotFoundError), (folder / FILE).open("rb") as file:
            while line := file.readline(_MOST_LINE_BYTES):
                with suppress(ValidationError):  # A kill may tear a line. That trial flies again.
                    self._remember(_Entry.model_validate_json(line))
        for flown in self._entries.values():
            for entry in flown.values():
                self._refuse_if_changed(entry)

    def remaining(self, batch: Batch) -> list[int]:
        """The seeds not flown yet, or spoiled when they were. A failure is never flown again."""
        flown = self._entries[batch.key]
        return [s for s in batch.commands if s not in flown or flown[s].trial.outcome == "error"]

    def folder_for(self, batch: Batch) -> str:
        """A point that was first flown under another label keeps its records together."""
        earlier = next(iter(self._entries[batch.key].values()), None)
        return earlier.folder if earlier else batch.folder

    def add(self, batch: Batch, trial: Trial, *, keep_worst: bool = True) -> None:
        flown = self._entries[batch.key]
        if earlier := flown.get(trial.seed):
            spoiled = trial.spoiled_attempts + earlier.trial.spoiled_attempts + 1
            trial = trial.model_copy(update={"spoiled_attempts": spoiled})
        candidates = [*(each for each in self._kept_of(batch) if each.seed != trial.seed), trial]
        kept = self._kept[batch.key] = worth_keeping(candidates, keep_worst, batch.close_calls)
        record = self._record_of(trial) if trial in kept and trial.outcome != "error" else None
        seal = fingerprint(record) if record else ""
        entry = _Entry(key=batch.key, folder=batch.folder, trial=trial, fingerprint=seal)
        with (self._folder / FILE).open("a", encoding="utf-8") as file:
            file.write(f"\n{entry.model_dump_json()}")  # The newline ends any torn line.
        self._remember(entry)
        for each in candidates:
            if each not in kept:
                discard(self._folder / batch.folder, each.seed)

    def rivals(self, batch: Batch) -> list[Trial]:
        """Those that a trial must beat to keep its record. An error may yet fly again."""
        return [trial for trial in self._kept_of(batch) if trial.outcome != "error"]

    def trials(self, batch: Batch) -> list[Trial]:
        flown = self._entries[batch.key]
        return [
            self._updated(flown[seed].trial, command)
            for seed, command in batch.commands.items()
            if seed in flown
        ]

    def others(self, keys: Iterable[str]) -> int:
        """How many trials are of other builds or scenarios than these."""
        return sum(len(self._entries[key]) for key in self._entries.keys() - set(keys))

    def keep_only(self, batch: Batch) -> list[Trial]:
        """Forgets all that `batch` does not ask for. Gives its failures on other seeds.

        A close call that has lost its record is forgotten too, so that it flies again.
        """
        flown = self._entries[batch.key]
        closest = closest_first(self.trials(batch))[: batch.close_calls]
        unrecorded = {t.seed for t in closest if t.outcome == "pass" and not t.record}
        kept = {seed: flown[seed] for seed in flown.keys() & batch.commands.keys() - unrecorded}
        lines = "".join(f"\n{kept[seed].model_dump_json()}" for seed in sorted(kept))
        write_atomically(self._folder / FILE, lines.encode())
        own = self._folder / self.folder_for(batch)
        for folder in set(self._folder.glob(RECORDS)) - {own}:
            shutil.rmtree(folder)
        forgotten = [flown[seed].trial for seed in sorted(flown.keys() - kept.keys())]
        for trial in forgotten:
            discard(own, trial.seed)
        self._entries, self._kept = defaultdict(dict, {batch.key: kept}), {}
        return [trial for trial in forgotten if trial.outcome == "fail"]

    def _kept_of(self, batch: Batch) -> list[Trial]:
        if batch.key not in self._kept:
            stored = (entry.trial for entry in self._entries[batch.key].values())
            self._kept[batch.key] = worth_keeping(stored, close_calls=batch.close_calls)
        return self._kept[batch.key]

    def _updated(self, trial: Trial, command: str) -> Trial:
        record = trial.record if self._record_of(trial) else None
        return trial.model_copy(update={"command": command, "record": record})

    def _record_of(self, trial: Trial) -> Path | None:
        record = self._folder / trial.record if trial.record else None
        return record if record and record.is_dir() else None

    def _refuse_if_changed(self, entry: _Entry) -> None:
        """Or the run that resumes would give it new checksums."""
        if not entry.fingerprint:
            return
        if (record := self._record_of(entry.trial)) and fingerprint(record) != entry.fingerprint:
            raise InputError(
                f"{record}: has changed since it was flown. Restore it, delete that folder, or "
                "start again with --fresh."
            )

    def _remember(self, entry: _Entry) -> None:
        path = self._folder / FILE
        if entry.format > _Entry.model_fields["format"].default:
            raise InputError(f"{path}: is in the newer format {entry.format}. Upgrade rvc-hil.")
        if not (self._folder / entry.folder).resolve().is_relative_to(self._folder.resolve()):
            raise InputError(f"{path}: names records outside its folder. Start again with --fresh.")
        self._entries[entry.key][entry.trial.seed] = entry


def forget(folder: Path) -> None:
    """Deletes the trials in a campaign's folder, with their records."""
    if (folder / FILE).exists():
        (folder / FILE).unlink()
        for records in folder.glob(RECORDS):
            shutil.rmtree(records)


def worth_keeping(trials: Iterable[Trial], worst: bool = True, close_calls: int = 0) -> list[Trial]:
    """The first failures and errors, the closest flight and the slowest, in any order flown."""
    by_seed = sorted(trials, key=lambda trial: trial.seed)
    kept = [trial for trial in by_seed if trial.outcome != "pass"][:MAX_FAILURES_KEPT]
    kept += closest_first(by_seed)[:close_calls]
    if worst:
        close = [trial for trial in by_seed if trial.min_separation_m is not None]
        kept += sorted(close, key=lambda trial: trial.min_separation_m or 0)[:1]
        timed = [trial for trial in by_seed if trial.flight_time_s is not None]
        kept += sorted(timed, key=lambda trial: -(trial.flight_time_s or 0))[:1]
    return list({trial.seed: trial for trial in kept}.values())
