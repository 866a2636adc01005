"""Lends a NumPy generator to C, by the functions that NumPy exports for that."""

import ctypes
import functools
from typing import Any

import numpy as np

from hil import native


def draws_of(random: np.random.Generator) -> Any:
    """A `draws`. The caller keeps the generator."""
    bits = native.ffi.cast("void *", random.bit_generator.ctypes.bit_generator.value)
    return [
        bits,
        _exported("random_standard_normal_fill"),
        _exported("random_standard_uniform_fill"),
    ]


@functools.cache
def _exported(name: str) -> Any:
    function = getattr(ctypes.CDLL(np.random._generator.__file__), name)
    return native.ffi.cast("void *", ctypes.cast(function, ctypes.c_void_p).value)
