"""What a process needs to know to fly a trial, in a form that can be sent to another."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any, Self

from hil.campaign.plan import Cell
from hil.config.profile import load_profile
from hil.config.scenario import Scenario
from hil.fcu.firmware.binary import sha256_of
from hil.fly.plan import fly_command
from hil.record.stored import Stored
from hil.rig import Rig

RECORDS = f"flights/*-{8 * '[0-9a-f]'}"
"""Matches the folder of every batch, and no record that `hil fly` left beside them."""

_DECIDING_PACKAGES = ("config", "mavlink", "world", "fcu", "fly", "measure", "checks")
"""A change to any of these may change a trial, so stored trials are then flown again."""
_DECIDING_KEYS = {"launch", "settings", "pace", "rate_hz", "listen_port", "can", "autopilots"}
"""Likewise, of the controller's file."""


class Setup(Stored):
    """The arguments of a `Rig`."""

    bench: str = "local"
    boards: tuple[str, ...] = ()
    controller: str = "rvc-nmpc"

    def command(self, cell: Cell, seed: int) -> str:
        """The shell command that flies one trial."""
        return fly_command(
            cell.words, seed, bench=self.bench, boards=self.boards, controller=self.controller
        )


class Build(Stored):
    """All that decides a trial, apart from its scenario and seed."""

    bundles: dict[str, str]
    launch: str
    boards: str
    rig: str

    @classmethod
    def of(cls, rig: Rig) -> Self:
        """Builds the controller, if need be."""
        boards, controller = rig.bench.boards, rig.controller
        declared = controller.model_dump(include=_DECIDING_KEYS)
        bundles = [rig.bundle(load_profile("host")), *map(rig.bundle_for, boards)]
        return cls(
            bundles={bundle.arch: bundle.hash for bundle in bundles},
            launch=_digest(declared),
            boards=_digest([[b.name, b.kind, b.link, b.baud, b.profile.timing] for b in boards]),
            rig=_digest([path.read_text(encoding="utf-8") for path in deciding_sources()]),
        )


class Batch(Stored):
    """Seeds to fly in one scenario."""

    key: str
    """Names the build, scenario and firmware. Trials with one key and seed are the same flight."""
    folder: str
    """For the records, relative to the campaign's."""
    scenario: dict[str, Any]
    commands: dict[int, str]
    """By seed."""
    close_calls: int = 0

    @classmethod
    def of(cls, cell: Cell, setup: Setup, build: Build) -> Self:
        table, firmware = cell.scenario.table(), cell.scenario.fcu.firmware
        key = _digest([build, table, *([sha256_of(firmware)] if firmware else [])])
        name = re.sub(r"[^\w.]+", "-", cell.label, flags=re.ASCII).strip("-.")[:80]
        return cls(
            key=key,
            folder=f"flights/{name or 'point'}-{key[:8]}",
            scenario=table,
            commands={seed: setup.command(cell, seed) for seed in cell.seeds},
            close_calls=cell.close_calls,
        )

    def resolved(self) -> Scenario:
        return Scenario.model_validate(self.scenario)


def deciding_sources() -> list[Path]:
    folders = (Path(__file__).parents[1] / package for package in _DECIDING_PACKAGES)
    return sorted(path for folder in folders for path in folder.rglob("*.py"))


def _digest(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=repr).encode()).hexdigest()
