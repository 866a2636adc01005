"""Gives acados to a build command: libraries for the board, and the generator that fits them."""

import functools
from pathlib import Path

from hil.build import sdk, tree
from hil.build.acados import generator, installs, licences
from hil.build.acados.remedies import advice
from hil.build.toolchain import host_arch, version_of
from hil.config.controller import Controller
from hil.errors import HilError

__all__ = ["advice", "check_host_cpu", "inputs", "provide"]


def inputs(controller: Controller, arch: str) -> object:
    """All that could make acados give another result."""
    here = Path(__file__).parent
    shaping: list[object] = [sdk.VERSION, version_of("casadi")]
    shaping.append(tree.fingerprint(tree.sources(here, [here])))
    if install := installs.own(controller, arch):
        shaping += [tree.fingerprint(install.files()), licences.notices(install)]
    return shaping


def provide(controller: Controller, arch: str, work: Path, out: Path) -> dict[str, str]:
    """Puts the libraries and their licences in the bundle, and gives the build's variables."""
    install = installs.own(controller, arch) or installs.pinned(arch)
    tree.copy(install.libraries(), out / "lib")
    licences.write(install, out / "licences")
    # The generator hands paths to a shell unquoted, so it must see them under plain names.
    (work / "acados").symlink_to(install.prefix)
    return {"HIL_ACADOS": str(work / "acados")} | generator.set_up(install, work / "generator")


def check_host_cpu(controller: Controller, arch: str) -> None:
    """The rig's x86-64 libraries would die of an illegal instruction, in the middle of a solve."""
    if arch != "x86_64" or host_arch() != arch or controller.acados.x86_64:
        return
    if missing := sorted({"avx2", "fma"} - cpu_features()):
        raise HilError(
            f"this CPU lacks {' and '.join(missing).upper()}, which the rig's acados for x86_64 "
            "needs. In a virtual machine, pass the host's CPU through. Otherwise build acados "
            "with BLASFEO_TARGET and HPIPM_TARGET set to GENERIC, and name it in the "
            'controller\'s file: [acados] x86_64 = "folder".'
        )


@functools.cache
def cpu_features() -> frozenset[str]:
    with Path("/proc/cpuinfo").open() as lines:
        return frozenset(next((line for line in lines if line.startswith("flags")), "").split())
