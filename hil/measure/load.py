"""When the rig's computer was too busy for a flight to count, whatever came of that flight."""

import numpy as np

from hil.measure.distribution import Floats
from hil.measure.spans import Flags
from hil.record import Record, UavInfo
from hil.record.layout import SAMPLE_PERIOD_S, WAIT_PERIOD_S

_MOST_LATE_MS = 75.0
_MOST_HELD_MS = 500 * WAIT_PERIOD_S
"""Half of the time between two readings. A lesser wait counts if it makes a gap too long."""
_MOST_MEAN_LATENESS_MS, _MEAN_OVER_S = 20.0, 1.0
_MOST_HELD_AT_ANY_TIME_MS, _ANY_TIME_OVER_S = 1500.0, 2.0
"""A fleet's programs hold each other up as they start and exit, which harms no vehicle that is on
the ground, or that its FCU is landing."""


def overloaded_from_s(record: Record, uav: UavInfo, time_s: Floats, rig_us: Floats) -> float | None:
    """`rig_us` is how late the rig was in each tick. It gives when the first overload began."""
    rig_ms, waits = np.nan_to_num(rig_us) / 1000, record.waits(uav.uav)
    read_s, held_ms = waits["time_s"], waits["waited_us"] / 1000
    mean_ms = _sums(rig_ms, time_s, _MEAN_OVER_S) * SAMPLE_PERIOD_S / _MEAN_OVER_S
    in_flight = (held_ms > _MOST_HELD_MS) & _was_under_way(uav, read_s)
    starved = _sums(held_ms, read_s, _ANY_TIME_OVER_S) > _MOST_HELD_AT_ANY_TIME_MS
    moments_s = np.concatenate(
        [
            (time_s - rig_ms / 1000)[rig_ms > _MOST_LATE_MS],
            time_s[mean_ms > _MOST_MEAN_LATENESS_MS] - _MEAN_OVER_S,
            (read_s - held_ms / 1000)[in_flight] - WAIT_PERIOD_S,
            (read_s - held_ms / 1000)[starved] - _ANY_TIME_OVER_S,
        ]
    )
    return max(float(moments_s.min()), 0.0) if moments_s.size else None


def _sums(values: Floats, time_s: Floats, span_s: float) -> Floats:
    """Over the span that ends with each."""
    so_far = np.concatenate([[0], np.cumsum(values, dtype=float)])
    sums: Floats = so_far[1:] - so_far[np.searchsorted(time_s, time_s - span_s + 1e-6)]
    return sums


def _was_under_way(uav: UavInfo, time_s: Floats) -> Flags:
    flying = np.array([True, *(not (each.landed or each.landing) for each in uav.statuses)])
    return flying[np.searchsorted([status.time_s for status in uav.statuses], time_s, "right")]
