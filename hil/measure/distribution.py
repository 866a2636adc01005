"""Percentiles by nearest rank, so that each is a value that was seen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hil.measure.measurements import Distribution

Floats = NDArray[np.floating[Any]]

_EMPTY = Distribution()


def distribution(values: Floats, times_s: Floats | None = None) -> Distribution:
    """Of the finite values."""
    ordered = values[np.isfinite(values)]
    ordered.sort()
    if not ordered.size:
        return _EMPTY
    return Distribution(
        count=ordered.size,
        p50=_all_but_one_in(2, ordered),
        p99=_all_but_one_in(100, ordered),
        p999=_all_but_one_in(1000, ordered),
        max=float(ordered[-1]),
        max_at_s=None if times_s is None else float(times_s[np.argmax(values == ordered[-1])]),
    )


def _all_but_one_in(many: int, ordered: Floats) -> float | None:
    beyond = ordered.size // many
    return float(ordered[-1 - beyond]) if beyond else None
