"""Unbroken spans in a series."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


def true_spans(flags: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each span of true values starts, and where the first false one after it is."""
    padded = np.concatenate(([False], flags, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]
