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
_HEADERS = {
    "native": ("buffer", "rows"),
    "mavlink": ("axes", "frames", "setpoints"),
    "record": ("layout", "row_file"),
    "world": ("plant", "draws", "delays", "radio", "goals"),
    "deploy/link": ("udp",),
    "deploy/process": ("cpu_clock",),
    "fcu/model": ("globe", "fcu"),
    "fly": ("post", "recorded_link", "tick_log", "setpoint_log", "companion", "lockstep"),
}
"""The folders of the library, with the headers that Python sees. Each comes after those that it
includes, and holds only declarations."""

_FLAGS = ("-D_GNU_SOURCE", "-fno-math-errno", "-flto", "-Wl,-Bsymbolic")
_BINDINGS = "bindings.py"


def load() -> tuple[Any, Any]:
    sources = [source for folder in _HEADERS for source in sorted((_HIL / folder).glob("*.c"))]
    library = host_library(sources, _FLAGS)
    key = cache.key(library.parent.name, _HEADERS, _cffi_backend.__version__)
    folder = cache.entry("native", key, _write_bindings, lambda at: (at / _BINDINGS).is_file())
    ffi = runpy.run_path(str(folder / _BINDINGS))["ffi"]
    return ffi, ffi.dlopen(str(library))


def _write_bindings(folder: Path) -> None:
    """Parsing C takes as long as a short flight, so the result is kept."""
    import cffi

    parser = cffi.FFI()
    headers = (_HIL / at / f"{name}.h" for at, names in _HEADERS.items() for name in names)
    text = "".join(header.read_text(encoding="utf-8") for header in headers)
    parser.cdef(re.sub(r"^#.*", "", text, flags=re.MULTILINE))
    parser.set_source("bindings", None)
    with contextlib.redirect_stdout(io.StringIO()):  # It says what it is doing.
        parser.emit_python_code(bindings := io.StringIO())
    (folder / _BINDINGS).write_text(bindings.getvalue(), encoding="utf-8")
