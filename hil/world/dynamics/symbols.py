"""Rows of CasADi's symbols, and the few words that code on them needs beyond arithmetic."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import casadi
import numpy as np
from casadi import SX, fmax, fmin, if_else, vertcat, vertsplit

from hil.world import state

Symbol = Any
"""A number that is not known yet, or a column of them."""


class Row:
    """It has a column of symbols for each field of a dtype. A step assigns new ones."""

    def __init__(self, layout: np.dtype[np.void], values: Symbol = None) -> None:
        self._layout = layout
        self.before = SX.sym("row", width(layout)) if values is None else values
        self.take(self.before)

    if TYPE_CHECKING:  # Its fields are known only from the dtype.

        def __getattr__(self, name: str) -> Symbol: ...

        def __setattr__(self, name: str, value: Symbol) -> None: ...

    @property
    def now(self) -> Symbol:
        fields = (getattr(self, name) for name in self._layout.names or ())
        return vertcat(*(field.now if isinstance(field, Row) else field for field in fields))

    def take(self, values: Symbol) -> None:
        for name, (field, offset, *_) in (self._layout.fields or {}).items():
            part = values[offset // 8 : offset // 8 + width(field)]
            if not field.names:
                setattr(self, name, part)
            elif hasattr(self, name):
                getattr(self, name).take(part)
            else:
                setattr(self, name, Row(field, part))


def width(layout: np.dtype[Any]) -> int:
    return layout.itemsize // 8


@contextmanager
def only_if(condition: Symbol, row: Row) -> Iterator[None]:
    """The `if` of symbols: what is assigned to the row within holds only under the condition."""
    before = vertsplit(row.now)
    yield
    pairs = zip(vertsplit(row.now), before, strict=True)
    row.take(vertcat(*(o if casadi.is_equal(n, o) else if_else(condition, n, o) for n, o in pairs)))


def clamp(value: Symbol, low: Symbol, high: Symbol) -> Symbol:
    return fmin(fmax(value, low), high)


def then(first: Symbol, *others: Symbol) -> Symbol:
    """The product of quaternions: each turn is about the axes that those before it leave."""
    turn = _parts(first)
    for other in others:
        turn = state.product(turn, _parts(other))
    return vertcat(*turn)


def undone(turn: Symbol) -> Symbol:
    return vertcat(turn[0], -turn[1:])


def body_axes(attitude: Symbol) -> Symbol:
    """The matrix that turns a body's vectors into the world's."""
    rows = (state.in_body(_parts(attitude), axis) for axis in np.eye(3).tolist())
    return casadi.blockcat([list(row) for row in rows])


def _parts(column: Symbol) -> Sequence[Symbol]:
    return vertsplit(column)
