"""Baselines on disk. Each is a folder of the store, and needs nothing outside it."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hil.build import Bundle
from hil.config.board import BoardKind, LinkKind
from hil.config.loading.lookup import suggestion
from hil.errors import InputError
from hil.gate.result import GateRun
from hil.gate.stream import Stream, ticks_in, with_broadcasts
from hil.record import Outcome, radio, stored
from hil.record.board_facts import BoardFacts
from hil.record.provenance import Provenance
from hil.record.stored import Stored

DEFAULT_STORE = Path("reports/baselines")

_INFO = "baseline.json"
_INPUTS = "inputs.tlog"
_BROADCASTS = "broadcasts.bin"
_BUNDLES = "bundles"
_HISTORY = "history.jsonl"
_HISTORY_RUNS = 100
_MAX_NAME_BYTES = 100


class BaselineBoard(Stored):
    name: str
    kind: BoardKind
    arch: str
    link: LinkKind
    identity: str
    bundle: str

    def difference(self, facts: BoardFacts) -> str | None:
        """Why a board of the same name is not this one."""
        for key in ("kind", "arch", "link"):
            if (then := getattr(self, key)) != (now := getattr(facts, key)):
                return f"its {key} is {now}, and was {then}"
        # A count of instructions is the same whichever computer runs the emulator.
        if self.kind != "emulated" and self.identity != facts.identity:
            return f"it is the machine {facts.identity}, and was {self.identity}"
        return None


class BaselineInfo(Stored):
    format: int = 1
    saved: datetime
    provenance: Provenance
    controller: str
    bench: str
    boards: tuple[BaselineBoard, ...]
    scenario: str
    seed: int
    flight_outcome: Outcome
    settings: dict[str, str]
    warm_up: int
    ticks: int
    """Those that are measured, after the warm-up."""
    inputs_sha256: str
    broadcasts_sha256: str | None = None
    """Set if other controllers sent it anything by radio."""


@dataclass(frozen=True)
class Baseline:
    folder: Path
    info: BaselineInfo

    @property
    def name(self) -> str:
        return self.folder.name

    def summary(self) -> dict[str, Any]:
        """For `--json`."""
        described = self.info.model_dump(mode="json", exclude={"settings"})
        return described | {"name": self.name, "folder": str(self.folder)}

    def stream(self) -> Stream:
        ticks = ticks_in(self._intact(_INPUTS, self.info.inputs_sha256))
        if digest := self.info.broadcasts_sha256:
            ticks = with_broadcasts(ticks, radio.unpacked(self._intact(_BROADCASTS, digest)))
        stream = Stream(ticks, self.info.warm_up, self.info.settings)
        if not 0 < stream.measured == self.info.ticks:
            raise self._damaged(_INFO)
        return stream

    def bundle(self, board: BaselineBoard) -> Bundle:
        bundle = Bundle.open(self.folder / _BUNDLES / board.bundle)
        if bundle.hash != board.bundle:
            raise self._damaged(f"the bundle of {board.name}")
        return bundle

    def history(self) -> tuple[GateRun, ...]:
        runs = []
        with suppress(FileNotFoundError):
            for line in (self.folder / _HISTORY).read_bytes().splitlines()[-_HISTORY_RUNS:]:
                with suppress(ValidationError):  # a line cut short, or a newer rig's
                    runs.append(GateRun.model_validate_json(line))
        return tuple(runs)

    def remember(self, run: GateRun) -> None:
        """A store that cannot be written keeps no history, and still gates."""
        line = run.model_dump_json(include=set(GateRun.model_fields)) + "\n"
        with suppress(OSError), (self.folder / _HISTORY).open("ab", buffering=0) as file:
            file.write(line.encode())

    def _intact(self, name: str, sha256: str) -> bytes:
        path = self.folder / name
        content = stored.read_whole(path) if path.is_file() else b""
        if hashlib.sha256(content).hexdigest() != sha256:
            raise self._damaged(name)
        return content

    def _damaged(self, part: str) -> InputError:
        return InputError(f"{self.folder}: {part} is missing or changed. Save the baseline again.")


def open_baseline(name: str, store: str | Path = DEFAULT_STORE) -> Baseline:
    folder = folder_for(name, store)
    if not (folder / _INFO).is_file():
        names = baseline_names(store)
        there = f"It holds: {', '.join(names)}." if names else "It holds none."
        raise InputError(
            f'{folder.parent}: has no baseline "{name}".{suggestion(name, names)} {there} '
            "Save one with hil baseline save NAME."
        )
    return Baseline(folder, stored.load(folder / _INFO, BaselineInfo))


def baseline_names(store: str | Path = DEFAULT_STORE) -> list[str]:
    return sorted(path.parent.name for path in Path(store).expanduser().glob(f"[!.]*/{_INFO}"))


def folder_for(name: str, store: str | Path) -> Path:
    is_plain = name.isprintable() and "/" not in name and name.strip()[:1] not in ("", ".")
    if not is_plain or len(name.encode()) > _MAX_NAME_BYTES:
        raise InputError(
            f"{name!r} is no name for a baseline. Give up to {_MAX_NAME_BYTES} characters, with no "
            "slash and no dot at the start. To choose the folder, use --store."
        )
    return Path(store).expanduser().absolute() / name


def check_replaceable(folder: Path) -> None:
    if folder.exists() and not (folder / _INFO).is_file():
        raise InputError(f"{folder}: exists, and is no baseline. Choose another name or store.")


def write(
    folder: Path,
    info: BaselineInfo,
    tlog: bytes,
    bundles: Iterable[Bundle],
    broadcasts: bytes = b"",
) -> Baseline:
    """Replaces an earlier baseline of the name only once the new one is whole."""
    check_replaceable(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
        draft = Path(scratch, "new")
        for bundle in bundles:
            bundle.copy_to(draft / _BUNDLES / bundle.hash)
        (draft / _INPUTS).write_bytes(tlog)
        if broadcasts:
            (draft / _BROADCASTS).write_bytes(broadcasts)
        stored.save(info, draft / _INFO)
        if folder.exists():
            shutil.move(folder, Path(scratch, "old"))
        draft.rename(folder)
    return Baseline(folder, info)
