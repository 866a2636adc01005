"""How much a controller grew in flight, and how much of that looks like a leak."""

import numpy as np

from hil.measure.columns import Columns
from hil.measure.distribution import Floats
from hil.record.record import Rows

_MIN_SAMPLES = 4  # With fewer, one step cannot be told from steady growth.
# The end of a flight in which growth must show. Segments grow in coarse steps, and pages finely.
_SEGMENTS_END, _PAGES_END = 1 / 2, 1 / 4
_STOPPED_PACE = 1 / 4  # Of the pace of the whole flight.
_FILLED_SHARE = 1 / 4  # Growth that fills this much of new memory is why that memory was taken.


def memory_growth_kb(ticks: Columns, resident: Rows) -> tuple[float | None, float | None]:
    """All growth of the data segments, and the part of it that kept going.

    An allocator takes memory in large steps, so a leak may show as a single one. The pages in use
    then tell: they go on growing. They do so too in a buffer that was there from the start, which
    is why they never count for more than the segments grew.
    """
    sizes_kb = _in_flight(ticks["time_s"], ticks["memory_kb"])
    if sizes_kb.size < 2:
        return None, None
    grown_kb = float(sizes_kb.max() - sizes_kb[0])
    if sizes_kb.size < _MIN_SAMPLES:
        return grown_kb, grown_kb
    filling_kb = _continuing_kb(_in_flight(resident["time_s"], resident["resident_kb"]), _PAGES_END)
    if filling_kb >= _FILLED_SHARE * grown_kb:
        return grown_kb, grown_kb
    return grown_kb, min(grown_kb, max(_continuing_kb(sizes_kb, _SEGMENTS_END), filling_kb))


def _in_flight(time_s: Floats, values_kb: Floats) -> Floats:
    """From the release, so that what a controller sets up in its first ticks is not counted."""
    taken = np.isfinite(values_kb)
    held = int(np.count_nonzero(time_s[taken] < 0))
    return values_kb[taken][max(held - 1, 0) :]


def _continuing_kb(sizes_kb: Floats, end: float) -> float:
    """Leaves out what was given back, the largest single step, and growth that came to an end."""
    if sizes_kb.size < 2:
        return 0.0
    steps_kb = np.diff(np.minimum.accumulate(sizes_kb[::-1])[::-1])
    if (np.diff(sizes_kb) < 0).any():  # Then its latest growth may be garbage that waits its turn.
        steps_kb = steps_kb[: steps_kb.size - steps_kb.size // 4]
    steps_kb[steps_kb.argmax()] = 0
    whole_kb, late_kb = steps_kb.sum(), steps_kb[int((1 - end) * steps_kb.size) :].sum()
    return float(late_kb if late_kb < _STOPPED_PACE * end * whole_kb else whole_kb)
