"""How packing.c is to see the rows of each kind of packed file. Stored records depend on it."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from hil import native
from hil.record import layout

_COMMAND = ("type_mask", "roll_rate_radps", "pitch_rate_radps", "yaw_rate_radps", "thrust")
_FLOAT = 4


@functools.cache
def of_ticks() -> Any:
    alike = {"compute_us": "cpu_us", "solve_us": "compute_us", "reported_cpu_us": "compute_us"}
    return _of_fields(layout.TICK, alike, ())


@functools.cache
def of_setpoints() -> Any:
    """Their guide is the ticks that were answered."""
    return _of_fields(layout.SETPOINT, {"force_n": "thrust"}, ("time_s", *_COMMAND))


@functools.cache
def of_samples(bodies: int) -> Any:
    lib, columns = native.lib, []
    for body in range(bodies):
        position, velocity, attitude, rates = (
            body * layout.STATE.itemsize + _place(layout.STATE, name)[0]
            for name in layout.STATE.names or ()
        )
        for axis in range(0, 3 * _FLOAT, _FLOAT):
            for vector in (velocity, attitude + _FLOAT, rates):
                columns.append([(vector + axis, _FLOAT), lib.UNRELATED])
            columns.append([(position + axis, _FLOAT), lib.INTEGRAL, (velocity + axis, _FLOAT)])
        columns.append([(attitude, _FLOAT), lib.COMPLETES_UNIT, (attitude + _FLOAT, _FLOAT)])
    return native.ffi.new("column[]", columns)


def _of_fields(row: np.dtype[np.void], alike: Mapping[str, str], in_ticks: tuple[str, ...]) -> Any:
    lib, columns = native.lib, []
    for name in row.names or ():
        if name in in_ticks:
            columns.append([_place(row, name), lib.IN_GUIDE, _place(layout.TICK, name)])
        elif name in alike:
            columns.append([_place(row, name), lib.ALIKE, _place(row, alike[name])])
        else:
            columns.append([_place(row, name), lib.UNRELATED])
    return native.ffi.new("column[]", columns)


def _place(row: np.dtype[np.void], name: str) -> tuple[int, int]:
    assert row.fields is not None
    return row.fields[name][1], row[name].base.itemsize
