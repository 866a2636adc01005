"""Compiles the functions of functions.py when first needed, and calls them on rows of arrays."""

import ctypes
import functools
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil.build import cache, tree
from hil.build.native import host_library
from hil.build.toolchain import version_of

_HIL = Path(__file__).parents[2]
_ALSO_READ = (
    *("world/state.py", "world/rate_loops.py", "build/native.py"),
    *("config/thrust_curve.py", "config/vehicle.py", "config/scenario/conditions.py"),
)
"""With this folder, all that decides the library."""
_LIBRARY = "dynamics.so"


def bind(
    name: str, inputs: Sequence[NDArray[Any]], outputs: Sequence[NDArray[Any]]
) -> list[Callable[[], object]]:
    """A call of the function for each vehicle, on its row of each array. The caller keeps those."""
    library, sizes = load(), [ctypes.c_longlong() for _ in range(4)]
    library[f"{name}_work"](*map(ctypes.byref, sizes))
    most_inputs, most_outputs, integers, reals = (size.value for size in sizes)
    work = (ctypes.c_longlong * integers)(), (ctypes.c_double * reals)()
    return [
        functools.partial(
            library[name],
            _addresses(inputs, index, most_inputs),
            _addresses(outputs, index, most_outputs),
            *work,
            0,
        )
        for index in range(len(inputs[0]))
    ]


@functools.cache
def load() -> ctypes.CDLL:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), *(_HIL / name for name in _ALSO_READ)]
    key = cache.key(
        [tree.digest(each) for each in sources], *map(version_of, ("casadi", "ziglang"))
    )
    folder = cache.entry("dynamics", key, _compile, lambda at: (at / _LIBRARY).is_file())
    return ctypes.PyDLL(str(folder / _LIBRARY))  # A call is over before a thread could use it.


def _compile(folder: Path) -> None:
    from hil.world.dynamics.functions import write_source

    write_source(source := folder / "dynamics.c")
    shutil.copy(host_library([source], ["-fno-math-errno"]), folder / _LIBRARY)


def _addresses(arrays: Sequence[NDArray[np.generic]], index: int, room: int) -> ctypes.Array[Any]:
    assert all(array.flags.c_contiguous for array in arrays)
    return (ctypes.c_void_p * room)(*(a.ctypes.data + index * a.strides[0] for a in arrays))
