"""Finds the parts of an acados install, and refuses parts that do not belong together.

acados installs into its own checkout unless it is told otherwise. Only the checkout holds the
templates, and the renderer once that has been downloaded. An install does not state its version,
so its headers have to speak for it.
"""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from hil.build import elf, sdk, tree
from hil.build.toolchain import ARCHITECTURES, host_arch
from hil.config.controller import Controller
from hil.errors import InputError

_INTERFACE = ("ocp_nlp_interface.h", "external_function_interface.h")
_NEEDED = ("lib/libacados.so", *(f"include/acados_c/{header}" for header in _INTERFACE))
_TEMPLATES = "interfaces/acados_template/acados_template"
_RENDERER = "bin/t_renderer"
_WRITTEN_BY_CMAKE = ("link_libs.json", "git_commit_hash")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DECLARATION = re.compile(r"\b((?:ocp_nlp|external_function)_\w+)\s*\(([^()]*)\)\s*;")


@dataclass(frozen=True)
class Install:
    prefix: Path
    """Holds include/ and lib/, for the board."""
    templates: Path
    """The package `acados_template`."""
    renderer: Path
    """Runs on this computer."""
    checkout: Path | None = None
    """The team's sources of acados. None when the templates are the rig's."""

    def libraries(self) -> dict[str, Path]:
        return _libraries(self.prefix / "lib", "libacados.so")

    def link_flags(self) -> dict[str, Path]:
        """What the generator reads from lib/. CMake writes it to the checkout alone."""
        folders = (root / "lib" for root in (self.checkout, self.prefix) if root)
        files = (folder / name for folder in folders for name in _WRITTEN_BY_CMAKE)
        return {file.name: file for file in files if file.is_file()}

    def files(self) -> tree.Tree:
        """All that a build may read, under names that do not depend on where the install is."""
        return {
            **tree.sources(self.prefix, [self.prefix / "include", self.prefix / "lib"]),
            **tree.sources(self.templates.parent, [self.templates]),
            **self.link_flags(),
            _RENDERER: self.renderer,
        }


def pinned(arch: str) -> Install:
    """The rig's own."""
    return _with_rigs_generator(sdk.acados_sdk(arch) / "install")


def own(controller: Controller, arch: str) -> Install | None:
    """The install that the controller's file names. None if the rig's serves."""
    (other_arch,) = set(ARCHITECTURES) - {arch}
    prefix, other = controller.acados.of(arch), controller.acados.of(other_arch)
    place = f"{controller.name}: acados.{arch}"
    if other and _lacking(other):  # a computer needs only the installs that it builds for
        other = None
    if prefix is None:
        if other and _changed_since_pinned(other):
            raise InputError(
                f"{place}: is missing. The rig would use its acados {sdk.RELEASE} there, and "
                f"acados.{other_arch} is another version, so flights on one would say nothing of "
                f"the other. Build the same version for {arch}, and name its folder."
            )
        return None
    if name := _lacking(prefix):
        raise InputError(
            f"{place}: {prefix} has no {name}. "
            "Name the folder that acados was installed to, as shared libraries."
        )
    changed = _changed_since_pinned(prefix)
    if (
        other
        and (changed or _changed_since_pinned(other))
        and _functions(other) != _functions(prefix)
    ):
        raise InputError(
            f"{place}: {prefix} is not the same version as acados.{other_arch}, so flights on one "
            "would say nothing of the other. Build both from the same sources."
        )
    if not changed and not (prefix / _TEMPLATES).is_dir():
        return _with_rigs_generator(prefix)
    return _with_own_generator(place, prefix, other, changed)


def _with_rigs_generator(prefix: Path) -> Install:
    host = sdk.acados_sdk(host_arch())
    return Install(prefix, host / "acados_template", host / "install" / _RENDERER)


def _with_own_generator(
    place: str, prefix: Path, other: Path | None, changed: list[str]
) -> Install:
    folders = [folder for folder in (prefix, other) if folder]
    holder = next((folder for folder in folders if (folder / _TEMPLATES).is_dir()), None)
    if holder is None:
        raise InputError(
            f"{place}: {prefix} has no {_TEMPLATES}. The rig's templates are for acados "
            f"{sdk.RELEASE}, and this one lacks or has changed {', '.join(changed[:3])}. Link "
            f"those of the sources that it was built from: ln -s SOURCES/interfaces {prefix}"
        )
    checkout = (holder / "interfaces").resolve().parent
    renderers = [folder / _RENDERER for folder in (prefix, checkout, *folders)]
    if not changed:
        renderers.append(_with_rigs_generator(prefix).renderer)
    renderer = next(filter(_runs_here, renderers), None)
    if renderer is None:
        raise InputError(
            f"{place}: {checkout / _RENDERER} is missing, or is no program for this computer. "
            f"acados's `make install` does not bring it. Put the t_renderer for Linux on "
            f"{host_arch()} there, whatever the board is, and make it executable. It is among the "
            "releases of acados/tera_renderer."
        )
    return Install(prefix, holder / _TEMPLATES, renderer, checkout)


def _lacking(prefix: Path) -> str | None:
    return next((name for name in _NEEDED if not (prefix / name).is_file()), None)


def _runs_here(program: Path) -> bool:
    if not (program.is_file() and os.access(program, os.X_OK)):
        return False
    needs = elf.needs_of(program)
    return needs is None or needs.arch == host_arch()


def _changed_since_pinned(prefix: Path) -> list[str]:
    """The functions that the rig's templates may call, and that this install would refuse."""
    expected, found = _functions(pinned(host_arch()).prefix), _functions(prefix)
    return sorted(name for name in expected if found.get(name) != expected[name])


def _functions(prefix: Path) -> dict[str, int]:
    """The number of parameters of each function that generated code may call."""
    headers = (prefix / "include" / "acados_c" / header for header in _INTERFACE)
    text = _COMMENT.sub("", "\n".join(path.read_text(errors="replace") for path in headers))
    return {name: parameters.count(",") + 1 for name, parameters in _DECLARATION.findall(text)}


def _libraries(folder: Path, name: str) -> dict[str, Path]:
    """A library, and all that it needs from the same folder."""
    found = {name: folder / name}
    needs = elf.needs_of(folder / name)
    for needed in needs.libraries if needs else ():
        if (folder / needed).is_file():
            found |= _libraries(folder, needed)
    return found
