"""Checks on the timing of a program with its own pace, which echoes no state."""

from collections.abc import Iterator

from hil.checks.outcomes import as_advisory, failure_as_error, worst
from hil.checks.wording import at
from hil.measure import Measurements
from hil.measure.measurements import Cadence, OwnPace
from hil.measure.own_pace import allowed_gap_ms, period_ms
from hil.record import Check, FlightInfo, UavInfo

CADENCE = ("setpoint_rate", "setpoint_gap", "setpoint_jitter")
NO_ECHO = "a program with its own pace does not say which state it answers"

_BUDGETS_RATE_HZ = 100.0  # The budget is written for this rate, and is scaled to the program's.
_STAND_IN_RATE_SHARE = 0.9
_DEARER_IN_COMPANY = 1.5
_HANG_S = 3.0  # ArduPilot's own timeout, for all but a position.


def own_pace_checks(uav: UavInfo, seen: OwnPace) -> Iterator[Check]:
    pairs = zip(_cadence(uav, seen.cadence), _cadence(uav, seen.cadence_at_best), strict=True)
    for check, at_best in pairs:
        if check.value is None:
            never = "never sent two setpoints in one spell in control"
            yield as_advisory(check.model_copy(update={"detail": f"uav {uav.uav} {never}"}))
        elif check.name == "setpoint_jitter" and uav.kind != "ssh":
            yield as_advisory(check)
        elif at_best.outcome == "fail":
            yield check
        else:
            yield failure_as_error(check, "the rig's computer was held up, which may be the cause")
    yield _cpu_share(uav, seen.cpu_share)
    missed_percent = 100 * uav.budget.missed_fraction
    yield as_advisory(Check.at_most("missed_deadlines", None, missed_percent, unit="%"), NO_ECHO)
    latency = Check.at_most("latency_p99", None, uav.budget.latency_p99_ms, unit="ms")
    yield as_advisory(latency, NO_ECHO)


def hang_checks(info: FlightInfo, measured: Measurements) -> Iterator[Check]:
    """ArduPilot holds a position for good. With no point to reach, nothing else shows a hang."""
    scenario, checks = info.scenario, []
    if scenario.end != "hover" or scenario.random_goals:
        return
    for uav, seen in at_own_pace(info, measured):
        if not scenario.has_a_route(uav.uav):
            silent_s, limit_s = seen.silent_at_end_s, max(_HANG_S, allowed_gap_ms(uav) / 1000)
            detail = f"uav {uav.uav} ended in control, {silent_s:.2f} s after its last setpoint"
            if silent_s > limit_s:
                detail += "\nIf its mission was over, it should have asked for a mode that holds"
            checks.append(
                Check.at_most(
                    "setpoints_stopped", silent_s, limit_s, unit="s", detail=detail, uav=uav.uav
                )
            )
    if checks:
        yield worst(checks)


def at_own_pace(info: FlightInfo, measured: Measurements) -> Iterator[tuple[UavInfo, OwnPace]]:
    for uav, of_uav in zip(info.uavs, measured.uavs, strict=True):
        if of_uav.timing.own_pace:
            yield uav, of_uav.timing.own_pace


def _cadence(uav: UavInfo, seen: Cadence) -> Iterator[Check]:
    who, rate_hz = f"uav {uav.uav}", 1000 / period_ms(uav)
    share = uav.budget.min_rate_hz / _BUDGETS_RATE_HZ
    share = share if uav.kind == "ssh" else min(share, _STAND_IN_RATE_SHARE)
    detail = f"{who} sent {seen.rate_hz or 0:.2f} setpoints a second, for rate_hz = {rate_hz:g}"
    yield Check.at_least(
        "setpoint_rate", seen.rate_hz, share * rate_hz, unit="Hz", detail=detail, uav=uav.uav
    )

    gap_ms, from_s = _ms(seen.gap_us.max), seen.gap_us.max_at_s
    yield Check.at_most(
        "setpoint_gap",
        gap_ms,
        allowed_gap_ms(uav),
        unit="ms",
        detail=f"{who} sent no setpoint for {gap_ms or 0:.0f} ms, starting{at(from_s)}",
        uav=uav.uav,
        time_s=from_s,
    )

    jitter, has_p99 = seen.jitter_us, seen.jitter_us.p99 is not None
    late_ms = _ms(jitter.p99 if has_p99 else jitter.max)
    basis = f"{'at p99' if has_p99 else 'at worst'} of {jitter.count:,}"
    yield Check.at_most(
        "setpoint_jitter",
        late_ms,
        uav.budget.jitter_p99_ms * _BUDGETS_RATE_HZ / rate_hz,
        unit="ms",
        detail=f"the setpoints of {who} came {late_ms or 0:.2f} ms late {basis}",
        uav=uav.uav,
    )


def _cpu_share(uav: UavInfo, share: float | None) -> Check:
    limit = 100 * uav.budget.cpu_share
    if share is None:
        unread = Check.at_most("cpu_share", None, limit, unit="%")
        return as_advisory(unread, f"the program of uav {uav.uav} ran too briefly to be read")
    detail = f"uav {uav.uav} used {100 * share:.1f}% of a core in its busiest 5 s"
    check = Check.at_most("cpu_share", 100 * share, limit, unit="%", detail=detail, uav=uav.uav)
    if uav.had_company and 100 * share < _DEARER_IN_COMPANY * limit:
        return failure_as_error(check, "other flights shared its caches, which may be the cause")
    return check


def _ms(value_us: float | None) -> float | None:
    return None if value_us is None else value_us / 1000
