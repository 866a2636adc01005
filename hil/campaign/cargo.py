"""All that a machine with only rvc-hil needs to fly a campaign's trials."""

import functools
import pickle
import platform
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Self

from hil.build import cache, tree
from hil.build.toolchain import RIG_PYTHON
from hil.campaign.batch import Batch
from hil.campaign.crew import Answer, Order
from hil.campaign.journal import worth_keeping
from hil.campaign.parcel import Parcel
from hil.campaign.result import Trial
from hil.campaign.trial import TrialRunner
from hil.errors import HilError
from hil.fcu.firmware.binary import autopilot_of, px4_data_folder
from hil.fly.company import Turn
from hil.rig import Rig

_DECIDING_LIBRARIES = ("casadi", "numpy", "pymavlink", "scipy", "ziglang")


@dataclass(frozen=True)
class Cargo:
    """Scenarios travel in the orders, with their vehicles and parameter files read into them."""

    install: dict[str, str]
    rig: bytes
    """Pickled, with its bench and controller as they were read."""
    firmware: dict[str, str]
    """For each path that a scenario names, the file's name in `parcel`."""
    parcel: Parcel
    """The bundles, each under its hash, and the firmware."""
    fingerprint: dict[str, tuple[str, bool]]

    @classmethod
    def of(cls, rig: Rig, batches: Sequence[Batch]) -> Self:
        files: dict[str, Path] = {}
        for bundle in rig.bundles.values():
            files |= _under(bundle.hash, bundle.folder)
        firmware = {}
        named = {batch.scenario["fcu"].get("firmware") for batch in batches} - {None}
        for number, path in enumerate(map(Path, sorted(named))):
            binary, place = path.resolve(), f"firmware-{number}"
            firmware[str(path)] = f"{place}/bin/{binary.name}"
            programs = [binary]
            if autopilot_of(path) == "px4":
                programs += binary.parent.glob("px4-*")
                files |= _under(f"{place}/etc", px4_data_folder(path))
            files |= {f"{place}/bin/{program.name}": program for program in programs}
        parcel = Parcel.of(files)
        fingerprint = tree.fingerprint({name: files[name] for name in parcel.files})
        return cls(this_install(), pickle.dumps(rig), firmware, parcel, fingerprint)

    def unloaded(self) -> "Unloaded":
        """Into this machine's cache, unless it is there."""

        def is_whole(folder: Path) -> bool:
            files = {name: folder / name for name in self.fingerprint}
            return all(map(Path.exists, files.values())) and (
                tree.fingerprint(files) == self.fingerprint
            )

        folder = cache.entry(
            "cargo", cache.key(self.fingerprint, self.parcel.links), self.parcel.unpack, is_whole
        )
        cache.mark_used_and_prune(folder)
        return Unloaded(self.install, self.rig, self.firmware, folder)


@dataclass(frozen=True)
class Unloaded:
    install: dict[str, str]
    rig: bytes
    firmware: dict[str, str]
    folder: Path

    def fly(self, text: str, out: Path) -> Answer:
        """`text` is an order, and `out` a folder for it alone."""
        order, rig = self._opened(text)
        with TrialRunner(rig, out) as runner:
            return _answer(order, runner.fly(order.batch, order.seed), out)

    def take_turn(self, text: str, out: Path, turn: Turn) -> Answer | Turn:
        order, rig = self._opened(text)
        with TrialRunner(rig, out) as runner:
            flown = runner.take_turn(order.batch, order.seed, turn)
        return flown if isinstance(flown, Turn) else _answer(order, flown, out)

    def _opened(self, text: str) -> tuple[Order, Rig]:
        refuse_another_install(self.install, this_install())
        order, rig = Order.model_validate_json(text), pickle.loads(self.rig)
        for key, bundle in rig.bundles.items():
            rig.bundles[key] = replace(bundle, folder=self.folder / bundle.hash)
        if named := (fcu := order.batch.scenario["fcu"]).get("firmware"):
            fcu["firmware"] = str(self.folder / self.firmware[named])
        return order, rig


def _answer(order: Order, trial: Trial, out: Path) -> Answer:
    if trial not in worth_keeping([*order.rivals, trial], close_calls=order.batch.close_calls):
        return trial, None
    return trial, Parcel.of(tree.everything(out / order.batch.folder))


@functools.cache
def this_install() -> dict[str, str]:
    """What two machines must share, for a trial to be the same on both."""
    package = Path(__file__).parents[1]
    sources = {
        str(name): tree.digest(path)
        for path in package.rglob("*")
        if (name := path.relative_to(package)).suffix in (".py", ".c", ".h", ".sh")
        and name.parts[0] != "_data"
    }
    return {
        "architecture": platform.machine(),
        "Python": RIG_PYTHON,
        "rvc-hil": f"with the sources {cache.key(sources)[:12]}",
        **{library: metadata.version(library) for library in _DECIDING_LIBRARIES},
    }


def refuse_another_install(rigs: dict[str, str], workers: dict[str, str]) -> None:
    if differences := [
        f"{part} {workers.get(part)}, and the rig has {part} {wanted}"
        for part, wanted in rigs.items()
        if workers.get(part) != wanted
    ]:
        raise HilError(
            f"it has {'; '.join(differences)}. Its flights could differ, so give it the same, and "
            "start it again."
        )


def _under(name: str, folder: Path) -> tree.Tree:
    return {f"{name}/{inside}": path for inside, path in tree.everything(folder).items()}
