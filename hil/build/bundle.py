"""A controller built for one architecture. Its name is the SHA-256 of its manifest."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from hil.build import elf, python_packages, tree
from hil.build.toolchain import Target
from hil.config.controller import PLACEHOLDER, Controller
from hil.config.link_placeholders import RADIOS, link_placeholders
from hil.errors import BuildError, InputError

FORMAT = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Bundle:
    hash: str
    folder: Path
    controller: str
    arch: str
    glibc: str | None
    """The newest glibc that any of its binaries needs."""
    files: Mapping[str, str]
    """The SHA-256 of each file but the manifest, whose own is `hash`."""
    executables: tuple[str, ...]
    launch: tuple[str, ...]
    settings: Mapping[str, str]
    """The controller's own defaults."""
    python: str | None = None
    """The version that its Python packages are for, if it has any."""

    def __hash__(self) -> int:
        return hash(self.hash)

    @classmethod
    def open(cls, folder: Path) -> Self:
        """The bundle in a folder, with every file checked against the manifest."""
        try:
            raw = (folder / MANIFEST).read_bytes()
            fields = json.loads(raw)
            if (found := fields.pop("format")) > FORMAT:
                raise InputError(
                    f"{folder}: is a bundle of format {found}, and this rig reads format "
                    f"{FORMAT}. Upgrade rvc-hil."
                )
            fields |= {key: tuple(fields[key]) for key in ("executables", "launch")}
            bundle = cls(hashlib.sha256(raw).hexdigest(), folder, **fields)
            changed = [
                name
                for name, digest in bundle.files.items()
                if tree.digest(folder / name) != digest
            ]
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(f"{folder}: is not a whole bundle ({error}). Make it again.") from None
        if changed:
            raise InputError(f"{folder}: {changed[0]} differs from the manifest. Make it again.")
        return bundle

    @property
    def radio_placeholders(self) -> frozenset[str]:
        """Those that its launch has."""
        return frozenset(PLACEHOLDER.findall(" ".join(self.launch))).intersection(RADIOS)

    @property
    def has_radio(self) -> bool:
        return bool(self.radio_placeholders)

    def command(
        self,
        bundle: str,
        link: str,
        system_id: int,
        settings: Mapping[str, str],
        python: str,
        radio: Mapping[str, str] | None = None,
    ) -> list[str]:
        """The command line on a board that holds this bundle in the folder `bundle`."""
        values = {"bundle": bundle, "system_id": str(system_id), "python": python}
        values |= {**link_placeholders(link), **(radio or {})}
        words = []
        for word in self.launch:
            if word == "{settings}":
                words += [f"{key}={text}" for key, text in {**self.settings, **settings}.items()]
            else:
                words.append(PLACEHOLDER.sub(lambda match: values[match[1]], word))
        return words

    def copy_to(self, folder: Path) -> "Bundle":
        tree.copy({name: self.folder / name for name in (*self.files, MANIFEST)}, folder)
        for name in self.executables:  # archives and some CI caches drop the run bit
            (folder / name).chmod(0o755)
        return Bundle.open(folder)


def write_manifest(folder: Path, controller: Controller, target: Target) -> None:
    """Checks that the files in a folder can run on the target, and writes their manifest."""
    files = tree.everything(folder)
    _check_names(files, controller)
    if (program := _inside(controller.launch[0])) in files:
        files[program].chmod(0o755)
    manifest = {
        "format": FORMAT,
        "controller": controller.name,
        "arch": target.arch,
        "glibc": _check_binaries(files, controller.name, target),
        "files": {name: tree.digest(path) for name, path in files.items()},
        "executables": [name for name, path in files.items() if tree.is_executable(path)],
        "launch": controller.launch,
        "settings": controller.settings,
    }
    if controller.build.requirements:
        manifest["launch"] = (*python_packages.LAUNCH_PREFIX, *controller.launch)
        manifest["python"] = target.python
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n")


def _inside(word: str) -> str:
    return str(Path(word.removeprefix("{bundle}/"))) if word.startswith("{bundle}/") else ""


def _check_names(files: tree.Tree, controller: Controller) -> None:
    for name in files:
        if name == MANIFEST or "\\" in name or not name.isprintable():
            raise BuildError(f"{controller.name}: a bundle cannot hold {name!r}. Rename the file.")
    # Later words may name files that the controller is to write.
    program = controller.launch[1:2] if controller.launch[0] == "{python}" else controller.launch
    if program and (name := _inside(program[0])) and name not in files:
        raise BuildError(
            f"{controller.name}: launch starts {program[0]}, which is not in the bundle. It holds: "
            f"{', '.join(list(files)[:10]) or 'nothing'}. A build command writes to $HIL_OUT."
        )


def _check_binaries(files: tree.Tree, controller: str, target: Target) -> str | None:
    versions = []
    for name, path in files.items():
        if (needs := elf.needs_of(path)) is None:
            continue
        if needs.arch != target.arch:
            if python_packages.may_be_for_other_machines(name):
                continue
            raise BuildError(
                f"{controller}: {name} is built for {needs.arch}, and the board is Linux on "
                f"{target.arch}. Compile it with $CC, or give a prebuilt {target.arch} folder."
            )
        if needs.glibc and elf.release(needs.glibc)[:2] > elf.release(target.glibc):
            raise BuildError(
                f"{controller}: {name} needs glibc {needs.glibc}, and the profile promises only "
                f"{target.glibc}. Compile it with $CC, link it statically, or raise glibc in a "
                "profile of your own."
            )
        versions += [needs.glibc] if needs.glibc else []
    return max(versions, key=elf.release, default=None)
