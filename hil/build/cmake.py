"""Gives a CMake project a toolchain file for the board."""

import os
import re
from pathlib import Path

from hil.build import process
from hil.build.toolchain import Target
from hil.config.controller import Controller
from hil.errors import HilError

_OLDEST = (3, 21)  # The first to read CMAKE_TOOLCHAIN_FILE from the environment.

_TOOLCHAIN = """\
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR {arch})
set(CMAKE_AR {work}/bin/ar CACHE FILEPATH "")
set(CMAKE_RANLIB {work}/bin/ranlib CACHE FILEPATH "")
foreach(language C CXX)
  set(CMAKE_${{language}}_COMPILER_AR ${{CMAKE_AR}} CACHE FILEPATH "")
  set(CMAKE_${{language}}_COMPILER_RANLIB ${{CMAKE_RANLIB}} CACHE FILEPATH "")
  # Without it, CMake's own probes make Zig build a second, unoptimised C++ library.
  set(CMAKE_${{language}}_FLAGS_INIT -O2)
endforeach()
set(CMAKE_C_COMPILER {work}/bin/cc)
set(CMAKE_CXX_COMPILER {work}/bin/c++)

# This computer's libraries are not the board's. Its header-only packages suit any machine.
list(APPEND CMAKE_FIND_ROOT_PATH {work})
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)

# Zig has neither the linker's dependency files nor clang-scan-deps.
set(CMAKE_LINK_DEPENDS_USE_LINKER FALSE)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
"""


def inputs(controller: Controller) -> object:
    """All that could make CMake give another result. Raises if it cannot do the build."""
    cmake = process.run(["cmake", "--version"], 60)
    version = re.search(r"version (\d+)\.(\d+)\S*", cmake.output)
    if not version or (int(version[1]), int(version[2])) < _OLDEST:
        found = f"has {version[0]}" if version else "has none that runs"
        raise HilError(
            f"{controller.name}: the build needs CMake {_OLDEST[0]}.{_OLDEST[1]} or later, and "
            f"this computer {found}. Install it, with apt install cmake or pip install cmake."
        )
    return version[0], _TOOLCHAIN


def provide(target: Target, work: Path) -> dict[str, str]:
    toolchain = work / "toolchain.cmake"
    toolchain.write_text(_TOOLCHAIN.format(arch=target.arch, work=work))
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0))
    return {"CMAKE_TOOLCHAIN_FILE": str(toolchain), "CMAKE_BUILD_PARALLEL_LEVEL": str(jobs)}
