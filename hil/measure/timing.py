"""How one controller kept time, and how the rig did."""

import numpy as np

from hil.config.scenario.conditions import TICK_MS
from hil.config.timing_budget import TimingBudget
from hil.measure.columns import Columns, columns_of
from hil.measure.distribution import Floats, distribution
from hil.measure.load import overloaded_from_s
from hil.measure.measurements import Response, Timing
from hil.measure.memory import memory_growth_kb
from hil.measure.own_pace import allowed_gap_ms, measure_own_pace, stalled_s
from hil.measure.spans import Flags, true_spans
from hil.record import FlightInfo, Record, UavInfo
from hil.record.layout import RESIDENT
from hil.record.record import Rows

REBOOT_GRACE_S = 1.5
"""A controller has this long after an FCU reboot to ask for its streams again."""

_KEPT_OVERRUNS = 20
_TICK_S = TICK_MS / 1e3
_TICK_US = TICK_MS * 1e3
_STAGES = ("compute_us", "plan_us", "constraints_us", "solve_us", "reported_cpu_us", "iterations")


def measure_timing(record: Record, uav: UavInfo, rows: Columns) -> Timing:
    """`rows` are the vehicle's ticks."""
    info, on_host = record.info, None
    if uav.not_counted:
        with columns_of(record.host_tick_pieces(uav.uav)) as host_rows:
            on_host = _timing(info, uav, host_rows, resident=np.empty(0, RESIDENT), on_host=None)
    timing = _timing(info, uav, rows, record.resident_memory(uav.uav), on_host)
    if info.is_thrifty:
        flown = rows[rows["time_s"] >= 0]
        rig_us = np.fmax(flown["lateness_us"], flown["rig_stall_us"])
        from_s = overloaded_from_s(record, uav, flown["time_s"], rig_us)
        timing = timing.model_copy(update={"disturbed_from_s": from_s})
    return _at_its_own_pace(record, uav, timing) if uav.pace == "own" else timing


def _at_its_own_pace(record: Record, uav: UavInfo, timing: Timing) -> Timing:
    own = measure_own_pace(record, uav)
    response = Response(rate_hz=own.cadence.rate_hz, missed_deadlines=None, missed_in_a_row=None)
    late = timing.rig_lateness_us
    held_up_s = late.max_at_s if (late.max or 0) > 1000 * allowed_gap_ms(uav) else None
    moments_s = [s for s in (own.held_up_from_s, held_up_s) if s is not None]
    moments_s += [] if timing.disturbed_from_s is None else [timing.disturbed_from_s]
    changes = {"response": response, "response_at_best": response, "own_pace": own}
    return timing.model_copy(update=changes | {"disturbed_from_s": min(moments_s, default=None)})


def in_control(uav: UavInfo, time_s: Floats) -> tuple[Flags, float]:
    """The ticks that needed an answer, and the time before the last of them in which none did."""
    if uav.pace == "own":
        return np.zeros(time_s.size, bool), 0.0
    if all(status.wants_setpoints for status in uav.statuses) and not uav.link_stalls_s:
        return np.ones(time_s.size, bool), 0.0
    from_s = np.array([status.time_s for status in uav.statuses]) - _TICK_S / 2
    wanted = np.array([status.wants_setpoints for status in uav.statuses])
    due = wanted[(np.searchsorted(from_s, time_s, "right") - 1).clip(0)] & ~_stalled(uav, time_s)
    edges_s = np.append(from_s + _TICK_S / 2, np.inf).clip(0, time_s[due].max(initial=0))
    excused_s = stalled_s(uav, edges_s[:-1], edges_s[1:])[wanted].sum()
    return due, float(np.diff(edges_s)[~wanted].sum() + excused_s)


def _stalled(uav: UavInfo, time_s: Floats) -> Flags:
    return stalled_s(uav, time_s, time_s + _TICK_S / 10) > _TICK_S / 20


def _timing(
    info: FlightInfo, uav: UavInfo, rows: Columns, resident: Rows, on_host: Timing | None
) -> Timing:
    ticks = rows[int(np.searchsorted(rows["time_s"], -_TICK_S / 2)) :]
    if uav.link_stalls_s and uav.pace == "state":
        ticks = ticks[~_stalled(uav, ticks["time_s"])]
    if ticks.size and np.isnan(ticks["latency_us"][-1]):  # The flight ended while it waited.
        ticks = ticks[:-1]
    time_s = ticks["time_s"]
    rig_us = np.fmax(ticks["lateness_us"], ticks["rig_stall_us"])
    is_due, idle_s = in_control(uav, time_s)
    due, cpu_us = ticks if is_due.all() else ticks[is_due], ticks["cpu_us"]
    if info.clock == "realtime":
        response, at_best = _responses_in_real_time(info, uav.budget, due, rig_us[is_due], idle_s)
        disturbed_from_s = _disturbed_from_s(uav, due, rig_us[is_due])
        cpu_us = cpu_us if uav.pace == "own" else _whole_ticks(cpu_us, ticks["latency_us"])
    else:
        response = at_best = _response_in_lockstep(info, due, idle_s)
        disturbed_from_s = None
    over_p99_s = time_s[cpu_us > uav.budget.cpu_p99_ms * 1e3]
    over_max_s = time_s[cpu_us > uav.budget.cpu_max_ms * 1e3]
    status = ticks["solver_status"][~np.isnan(ticks["solver_status"])]
    grown_kb, leaked_kb = memory_growth_kb(rows, resident)
    return Timing(
        ticks=ticks.size,
        last_tick_s=float(rows["time_s"][-1]) if rows.size else None,
        response=response,
        response_at_best=at_best,
        rig_lateness_us=distribution(rig_us, time_s),
        disturbed_from_s=disturbed_from_s,
        idle_round_trip_us=distribution(np.array(uav.idle_round_trips_us)),
        cpu_us=distribution(cpu_us, time_s),
        cpu_over_p99=over_p99_s.size,
        cpu_over_max=over_max_s.size,
        cpu_over_p99_at_s=tuple(over_p99_s[:_KEPT_OVERRUNS].tolist()),
        cpu_over_max_at_s=tuple(over_max_s[:_KEPT_OVERRUNS].tolist()),
        instructions=distribution(ticks["instructions"], time_s),
        memory_growth_kb=grown_kb,
        memory_leak_kb=leaked_kb,
        on_host=on_host,
        own_pace=None,
        ticks_in_control=None if is_due.all() else due.size,
        solver_failures=int(np.count_nonzero(status)) if status.size else None,
        **{stage: distribution(ticks[stage], time_s) for stage in _STAGES},
    )


def _response_in_lockstep(info: FlightInfo, ticks: Columns, idle_s: float) -> Response:
    latency_us = ticks["latency_us"]
    return _response(info, ticks["time_s"], latency_us, np.isnan(latency_us), np.inf, -idle_s)


def _responses_in_real_time(
    info: FlightInfo, budget: TimingBudget, ticks: Columns, rig_us: Floats, idle_s: float
) -> tuple[Response, Response]:
    """As measured, and at best. A late rig can only add to a latency, so the truth is between."""
    time_s, latency_us = ticks["time_s"], ticks["latency_us"]
    deadline_us = budget.deadline_ms * 1e3
    unanswered = np.isnan(latency_us)
    behind_s = float(np.nan_to_num(ticks["lateness_us"][-1:]).sum()) / 1e6
    measured = _response(info, time_s, latency_us, unanswered, deadline_us, behind_s - idle_s)

    late = rig_us > budget.rig_lateness_ms * 1e3
    doubtful = late.copy()
    doubtful[1:] |= late[:-1]  # The state after a late one comes early, and queues behind it.
    # The rig notes only the longest stall of each wait. A tick more covers the lesser ones.
    credit_us = np.where(doubtful, np.nan_to_num(ticks["rig_stall_us"]) + _TICK_US, 0)
    least_us = np.maximum(latency_us - credit_us, 0)
    never_sent = np.rint(np.diff(time_s) / _TICK_S - 1)[doubtful[1:]].clip(0).sum()
    # A deadline that passed while an earlier answer was surely still owed is missed in any case.
    sent_us = ticks["sent_s"] * 1e6
    overdue = np.fmax.accumulate(sent_us + least_us) > sent_us + deadline_us
    ignored = unanswered & (overdue | ~doubtful)
    unowed_s = max(never_sent * _TICK_S, idle_s)
    at_best = _response(info, time_s, least_us, ignored, deadline_us, -unowed_s)
    jitter_us = np.where(doubtful[1:] | doubtful[:-1], 0, np.abs(np.diff(latency_us)))
    return measured, at_best.model_copy(update={"jitter_us": distribution(jitter_us, time_s[1:])})


def _response(
    info: FlightInfo,
    time_s: Floats,
    latency_us: Floats,
    unanswered: Flags,
    deadline_us: float,
    extra_s: float = 0.0,
) -> Response:
    if not time_s.size:
        return Response()
    span_s = float(time_s[-1]) + _TICK_S
    counted = np.ones(time_s.size, bool)
    if (reboot_s := info.scenario.fcu.reboot_at_s) is not None:
        from_s = reboot_s - _TICK_S / 2
        counted = (time_s < from_s) | (time_s >= from_s + REBOOT_GRACE_S)
        span_s -= min(max(span_s - reboot_s, 0), REBOOT_GRACE_S)
    span_s += extra_s
    missed = (unanswered & counted) | (latency_us > deadline_us)
    starts, stops = true_spans(missed)
    longest = int(np.argmax(stops - starts)) if starts.size else None
    answers = int(np.count_nonzero(counted & ~unanswered))
    return Response(
        rate_hz=round(answers / span_s, 6) if span_s > _TICK_S / 2 else None,
        missed_deadlines=int(np.count_nonzero(missed)),
        missed_in_a_row=0 if longest is None else int(stops[longest] - starts[longest]),
        missed_from_s=None if longest is None else float(time_s[starts[longest]]),
        latency_us=distribution(latency_us, time_s),
        # The gap between two commands less that between their states is the change in latency.
        jitter_us=distribution(np.abs(np.diff(latency_us)), time_s[1:]),
    )


def _whole_ticks(cpu_us: Floats, latency_us: Floats) -> Floats:
    """CPU time is read at each state. Work that ran on past later states goes to its own."""
    runs_on = (cpu_us > _TICK_US / 2) & ~(latency_us <= _TICK_US)
    whole_us = cpu_us.copy()
    for start, stop in zip(*true_spans(runs_on), strict=True):
        whole_us[start] = np.nansum(cpu_us[start : stop + 1])
        whole_us[start + 1 : stop + 1] = 0
    return whole_us


def _disturbed_from_s(uav: UavInfo, ticks: Columns, rig_us: Floats) -> float | None:
    """A vehicle must bear the misses that its own controller is allowed, so less is no excuse."""
    budget, time_s = uav.budget, ticks["time_s"]
    allowed = budget.missed_in_a_row
    deadline_us = max(budget.deadline_ms, budget.rig_lateness_ms) * 1e3
    lost = rig_us > deadline_us
    if uav.kind == "local":  # It shares the host, and the CPU checks say if it was slow itself.
        lost |= ~(ticks["latency_us"] <= deadline_us)
    lost_s = time_s[lost]
    crowded = lost_s[allowed:] - lost_s[: max(lost_s.size - allowed, 0)] <= 1.0
    long_stalls_s = time_s[rig_us > (allowed + 1) * deadline_us]
    moments_s = [*lost_s[: crowded.size][crowded][:1], *long_stalls_s[:1]]
    return float(min(moments_s)) if moments_s else None
