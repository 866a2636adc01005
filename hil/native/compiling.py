"""Compiles the rig's C, and reads its headers, so that no struct is declared twice."""

import contextlib
import io
import re
import runpy
from pathlib import Path
from typing import Any

import _cffi_backend

from hil.build import cache
from hil.build.native import host_library

_HIL = Path(__file__).parents[1]
_FOLDERS = ("native", "mavlink", "record", "world", "deploy/link", "deploy/process", "fcu/model")
_HEADERS = (
    *("native/buffer", "mavlink/frames", "mavlink/setpoints", "record/rows", "record/row_file"),
    *("world/plant", "deploy/link/udp", "deploy/process/cpu_clock"),
    *("fcu/model/globe", "fcu/model/fcu"),
    *("fly/post", "fly/recorded_link", "fly/tick_log", "fly/setpoint_log", "fly/companion"),
    "fly/lockstep",
)
"""Those that Python sees, each after those that it includes. They hold only declarations."""

_BINDINGS = "bindings.py"


def load() -> tuple[Any, Any]:
    folders = (_HIL / folder for folder in (*_FOLDERS, "fly"))
    sources = [source for folder in folders for source in sorted(folder.glob("*.c"))]
    library = host_library(sources, ["-D_GNU_SOURCE", "-fno-math-errno", "-Wl,-Bsymbolic"])
    key = cache.key(library.parent.name, _HEADERS, _cffi_backend.__version__)
    folder = cache.entry("native", key, _write_bindings, lambda at: (at / _BINDINGS).is_file())
    ffi = runpy.run_path(str(folder / _BINDINGS))["ffi"]
    return ffi, ffi.dlopen(str(library))


def _write_bindings(folder: Path) -> None:
    """Parsing C takes as long as a short flight, so the result is kept."""
    import cffi

    parser = cffi.FFI()
    text = "".join((_HIL / f"{name}.h").read_text(encoding="utf-8") for name in _HEADERS)
    parser.cdef(re.sub(r"^#.*", "", text, flags=re.MULTILINE))
    parser.set_source("bindings", None)
    bindings = io.StringIO()
    with contextlib.redirect_stdout(io.StringIO()):
        parser.emit_python_code(bindings)
    (folder / _BINDINGS).write_text(bindings.getvalue(), encoding="utf-8")
