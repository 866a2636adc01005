"""The compiler: Zig's clang, which carries the headers and glibc stubs of every target."""

import functools
import importlib.metadata
import importlib.util
import os
import platform
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from hil import resources
from hil.errors import HilError

ARCHITECTURES = ("aarch64", "x86_64")
RIG_PYTHON = "{}.{}".format(*sys.version_info)


@dataclass(frozen=True)
class Target:
    arch: str
    glibc: str
    """The oldest glibc that the result must run on."""
    python: str = RIG_PYTHON
    """The version that Python packages are for."""

    @property
    def flags(self) -> list[str]:
        # Debug information holds the paths of this machine, which would change the bundle's hash.
        return ["-target", f"{self.arch}-linux-gnu.{self.glibc}", "-g0"]


def host_arch() -> str:
    arch = platform.machine()
    if platform.system() != "Linux" or arch not in ARCHITECTURES:
        raise HilError(
            f"the rig runs on Linux on {' or '.join(ARCHITECTURES)}, and this is "
            f"{platform.system()} on {arch}. Use a Linux machine or container."
        )
    return arch


@functools.cache
def version_of(package: str) -> str:
    return importlib.metadata.version(package)


@functools.cache
def zig() -> Path:
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise HilError("the compiler is missing. Install rvc-hil again, with its dependencies.")
    return Path(spec.origin).with_name("zig")


def zig_environment(work: Path) -> dict[str, str]:
    """Zig keeps each target's C runtime, which takes seconds to make, and no object files."""
    shared = os.environ.get("ZIG_GLOBAL_CACHE_DIR") or str(resources.cache_dir() / "zig")
    return {"ZIG_GLOBAL_CACHE_DIR": shared, "ZIG_LOCAL_CACHE_DIR": str(work / "zig-cache")}


def install_tools(target: Target, work: Path) -> dict[str, str]:
    """Writes CC, CXX, AR and RANLIB as one executable each, which is what make and CMake expect."""
    tools = compilers(target, work) | {"AR": ["ar"], "RANLIB": ["ranlib"]}
    (work / "bin").mkdir()
    environment = zig_environment(work)
    for variable, arguments in tools.items():
        environment[variable] = write_tool(work / "bin" / arguments[0], arguments)
    return environment


def compilers(target: Target, work: Path) -> dict[str, list[str]]:
    """Zig's arguments for CC and CXX."""
    flags = [*target.flags, f"-ffile-prefix-map={work}=."]
    return {"CC": ["cc", *flags], "CXX": ["c++", *flags]}


def write_tool(script: Path, arguments: list[str], first: str = "") -> str:
    """A script that runs the shell code `first` and then Zig. Gives its path."""
    script.write_text(f'#!/bin/sh\n{first}exec {shlex.join([str(zig()), *arguments])} "$@"\n')
    script.chmod(0o755)
    return str(script)
