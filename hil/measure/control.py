"""Who flew a vehicle, and how, at each sample of its trajectory."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from hil.record.fcu import FcuStatus, FlownBy
from hil.record.layout import SAMPLE_PERIOD_S

Samples = NDArray[np.bool_]


def flown_by(who: FlownBy, statuses: Sequence[FcuStatus], start: int, count: int) -> Samples:
    """Where a record tells of no status, the program flew."""
    return whenever(lambda each: each.flown_by == who, statuses, start, count, who == "program")


def whenever(
    holds: Callable[[FcuStatus], bool],
    statuses: Sequence[FcuStatus],
    start: int,
    count: int,
    before_any: bool = False,
) -> Samples:
    by_status = np.array([before_any, *map(holds, statuses)])
    times_s = (start + np.arange(count)) * SAMPLE_PERIOD_S
    return by_status[np.searchsorted([status.time_s for status in statuses], times_s, "right")]
