"""How a program with its own pace kept time, by the rig's clock and the kernel's count."""

from itertools import pairwise

import numpy as np

from hil.config.controller import DEFAULT_RATE_HZ
from hil.measure.columns import Columns, columns_of
from hil.measure.distribution import Floats, distribution
from hil.measure.measurements import Cadence, OwnPace
from hil.record import Record, UavInfo

_BUSIEST_S = 5.0
_SHORTEST_CPU_SPAN_S = 0.9
_STAND_IN_GAP_MS = 100.0
_LEAST_SLOWING_STALL_US = 10_000
"""A thrifty rig is a little late all the time. That shifts setpoints, and loses none."""
_MOST_BEHIND_S = 0.2  # Setpoints are timed by the rig's clock, and statuses by the flight's.


def period_ms(uav: UavInfo) -> float:
    return 1000 / (uav.rate_hz or DEFAULT_RATE_HZ)


def allowed_gap_ms(uav: UavInfo) -> float:
    """As many setpoints may be missing in a row as answers. A stand-in shares its computer."""
    gap_ms = (uav.budget.missed_in_a_row + 1) * period_ms(uav)
    return gap_ms if uav.kind == "ssh" else max(gap_ms, _STAND_IN_GAP_MS)


def stalled_s(uav: UavInfo, from_s: Floats, to_s: Floats) -> Floats:
    """How much of each of those spans the scenario's stalls of the FCU link excuse."""
    parts = (to_s.clip(*stall) - from_s.clip(*stall) for stall in uav.link_stalls_s)
    return sum(parts, np.zeros(from_s.size))


def gaps_in_control(
    uav: UavInfo, setpoints: Columns, least_stall_us: float = 0
) -> tuple[Floats, Floats, Floats]:
    """Between the obeyed setpoints of each spell: when each gap began, its length in ms, and for
    how much of it the rig's computer was held up. A program may wait out a stalled link."""
    obeyed = setpoints[(setpoints["spell"] > 0) & (setpoints["time_s"] >= 0)]
    same_spell = np.diff(obeyed["spell"]) == 0
    before, after = obeyed[:-1][same_spell], obeyed[1:][same_spell]
    stall_us = after["rig_stall_us"]
    held_up_us = np.where(stall_us > least_stall_us, stall_us, 0) + np.nan_to_num(
        after["queued_us"]
    )
    from_s, to_s = before["time_s"], after["time_s"]
    gaps_ms, excused_ms = 1000 * (to_s - from_s), 1000 * stalled_s(uav, from_s, to_s)
    gaps_ms = np.maximum(gaps_ms - excused_ms, np.minimum(gaps_ms, period_ms(uav)))
    return from_s, gaps_ms, held_up_us / 1000


def measure_own_pace(record: Record, uav: UavInfo) -> OwnPace:
    with columns_of(record.setpoint_pieces(uav.uav)) as setpoints:
        obeyed = int(np.count_nonzero(setpoints["spell"]))
        longest_s, at_end_s = _untimed_s(uav, setpoints, record.info.simulated_s)
        from_s, gaps_ms, held_up_ms = gaps_in_control(uav, setpoints)
        slowed_ms = gaps_in_control(uav, setpoints, _LEAST_SLOWING_STALL_US)[2]
    period, cpu = period_ms(uav), record.cpu_use(uav.uav)
    least_ms, for_the_rate_ms = (
        np.maximum(gaps_ms - excused_ms, np.minimum(gaps_ms, period))
        for excused_ms in (held_up_ms, slowed_ms if record.info.is_thrifty else held_up_ms)
    )
    best_rate = {"rate_hz": _cadence(for_the_rate_ms, from_s, period).rate_hz}
    by_the_host = from_s[(gaps_ms > allowed_gap_ms(uav)) & (least_ms <= allowed_gap_ms(uav))]
    return OwnPace(
        setpoints=obeyed,
        in_control_s=float(gaps_ms.sum()) / 1000,
        cadence=_cadence(gaps_ms, from_s, period),
        cadence_at_best=_cadence(least_ms, from_s, period).model_copy(update=best_rate),
        held_up_from_s=float(by_the_host[0]) if by_the_host.size else None,
        cpu_share=_busiest_share(cpu["clock_s"], cpu["used_s"]),
        longest_untimed_s=longest_s,
        silent_at_end_s=at_end_s,
    )


def _untimed_s(uav: UavInfo, setpoints: Columns, end_s: float) -> tuple[float, float]:
    """As `OwnPace` has them: the longest, and that at the end of the flight."""
    if not (obeyed := setpoints[setpoints["spell"] > 0]).size:
        return 0.0, 0.0
    last_s = obeyed["time_s"][np.diff(obeyed["spell"], append=0) != 0]
    changes = pairwise(uav.statuses)
    ends_s = [now.time_s for was, now in changes if was.wants_setpoints > now.wants_setpoints]
    after = np.searchsorted(ends_s, last_s - _MOST_BEHIND_S)
    until_s = np.maximum(np.array([*ends_s, end_s])[after], last_s)
    untimed_s = until_s - last_s - stalled_s(uav, last_s, until_s)
    was_streaming = np.count_nonzero(obeyed["spell"] == obeyed["spell"][-1]) > 1
    is_open = was_streaming and after[-1] == len(ends_s) and uav.statuses[-1].wants_setpoints
    return float(untimed_s.max()), float(untimed_s[-1]) if is_open else 0.0


def _cadence(gaps_ms: Floats, from_s: Floats, period: float) -> Cadence:
    if not gaps_ms.sum() > 0:
        return Cadence()
    return Cadence(
        rate_hz=1000 * gaps_ms.size / float(gaps_ms.sum()),
        gap_us=distribution(1000 * gaps_ms, from_s),
        # Libraries send at once when the setpoint changes, so only a late one is jitter.
        jitter_us=distribution(1000 * np.maximum(gaps_ms - period, 0), from_s),
    )


def _busiest_share(clock_s: Floats, used_s: Floats) -> float | None:
    if not clock_s.size or (span_s := float(clock_s[-1] - clock_s[0])) < _SHORTEST_CPU_SPAN_S:
        return None
    used_s = np.maximum.accumulate(used_s)  # A detached process takes its count with it.
    ends = np.searchsorted(clock_s, clock_s + min(span_s, _BUSIEST_S) - 1e-6)
    begins = np.flatnonzero(ends < clock_s.size)
    ends = ends[begins]
    return float(((used_s[ends] - used_s[begins]) / (clock_s[ends] - clock_s[begins])).max())
