"""The rig's own C, as one library: `lib` has its functions, and `ffi` its types.

Each C file lies in the package that it belongs to. All are compiled when first needed.
"""

import functools
from collections.abc import Iterator
from typing import Any

ffi: Any
lib: Any


def __getattr__(name: str) -> Any:
    if name not in ("ffi", "lib"):
        raise AttributeError(f"module 'hil.native' has no attribute {name!r}")
    globals()["ffi"], globals()["lib"] = _loaded()
    return globals()[name]


def new(kind: str, **fields: Any) -> Any:
    """A struct that is zero but for `fields`. Its buffers end with it.

    What its pointers point to must be kept by the caller.
    """
    ffi, lib = _loaded()
    offsets = _buffer_offsets(kind)

    def free(struct: Any) -> None:
        for offset in offsets:
            lib.buffer_free(ffi.cast("buffer *", ffi.cast("char *", struct) + offset))

    struct = ffi.new(f"{kind} *", fields)
    return ffi.gc(struct, free) if offsets else struct


def address(array: Any) -> Any:
    """Of a C-contiguous NumPy array, which must be kept by the caller, and be of the right type."""
    ffi = _loaded()[0]
    return ffi.cast("void *", ffi.from_buffer(array))


class Rows:
    """Gives C arrays of float64 whose rows may lie apart, as a `rows`.

    It remembers the last array, since a call of NumPy is much of what a tick costs.
    """

    def __init__(self) -> None:
        self._array: Any = None
        self._rows: Any = None

    def of(self, array: Any) -> Any:
        if array is not self._array:
            if array.dtype != "float64" or not array[:1].flags.c_contiguous:
                raise TypeError("C takes rows of adjacent float64.")
            ffi = _loaded()[0]
            first, width = ffi.cast("double *", array.ctypes.data), array.size // len(array)
            self._array = array
            self._rows = ffi.new("rows *", (first, len(array), width, array.strides[0] // 8))
        return self._rows


def content(buffer: Any) -> bytes:
    return _loaded()[0].buffer(buffer.bytes, buffer.size)[:]  # type: ignore[no-any-return]


def taken(buffer: Any) -> bytes:
    """Its content, which it then no longer holds."""
    data, buffer.size = content(buffer), 0
    return data


def append(buffer: Any, data: bytes) -> None:
    """To a buffer that is a field of a struct."""
    ffi, lib = _loaded()
    lib.buffer_append(ffi.addressof(buffer), data, len(data))


@functools.cache
def _loaded() -> tuple[Any, Any]:
    from hil.native.compiling import load

    return load()


@functools.cache
def _buffer_offsets(kind: str) -> list[int]:
    def within(struct: Any, at: int) -> Iterator[int]:
        if struct.cname == "buffer":
            yield at
        elif struct.kind == "struct":
            for _, field in struct.fields:
                yield from within(field.type, at + field.offset)

    return list(within(_loaded()[0].typeof(kind), 0))
