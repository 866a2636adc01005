"""Checks on take-offs, landings and disarming."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from hil.checks.outcomes import as_advisory, worst
from hil.checks.wording import at
from hil.config.scenario import Scenario
from hil.config.vehicle import GRAVITY_MPS2
from hil.measure import Approach, Measurements
from hil.measure.measurements import Ground
from hil.record import Check, FlightInfo, UavInfo

_Flown = Sequence[tuple[UavInfo, Ground]]


def ground_checks(info: FlightInfo, measured: Measurements) -> Iterator[Check]:
    scenario, pairs = info.scenario, zip(info.uavs, measured.uavs, strict=True)
    if not (flown := [(uav, of_uav.ground) for uav, of_uav in pairs if of_uav.ground]):
        yield Check.at_least("ground", None, 0.0, unit="m", detail="there is no trajectory")
        return
    if scenario.begin == "ground":
        yield worst(_takeoff(scenario, *each) for each in flown)
    yield _contact(scenario, flown, measured.ground)
    if scenario.may_land:
        yield _touchdown_speed(scenario, flown)
    if scenario.end == "landed":
        yield worst(_landed(scenario, *each) for each in flown if each[0].cut_off_s is None)


def disarming_checks(info: FlightInfo, measured: Measurements) -> Iterator[Check]:
    """Motors may stop only so low that the fall is no hard touchdown."""
    limit_m = info.scenario.require.max_touchdown_mps**2 / (2 * GRAVITY_MPS2)
    checks = [
        Check.at_most(
            "disarm_height",
            each.height_m,
            limit_m,
            unit="m",
            detail=f"uav {uav.uav} was disarmed {each.height_m:.2f} m up{at(each.time_s)}",
            uav=uav.uav,
            time_s=each.time_s,
        )
        for uav in measured.uavs
        for each in uav.disarmings
    ]
    if checks:
        yield worst(checks)


def _takeoff(scenario: Scenario, uav: UavInfo, ground: Ground) -> Check:
    time_s = ground.takeoff_s
    check = Check.at_most("takeoff", time_s, scenario.duration_s, unit="s", uav=uav.uav)
    if time_s is not None:
        return check.model_copy(update={"detail": f"uav {uav.uav} took off last,{at(time_s)}"})
    modes = dict.fromkeys(status.mode for status in uav.statuses if status.armed)
    how = f"though it was armed in {', then '.join(modes)}" if modes else "and was never armed"
    detail = f"uav {uav.uav} never took off, {how}"
    if uav.finished_s is not None:
        detail += f". Its program exited{at(uav.finished_s)}"
    detail += f"\nWhat it printed is in the record, as uav-{uav.uav}.log"
    return check.model_copy(update={"outcome": "fail", "detail": detail})


def _contact(scenario: Scenario, flown: _Flown, lowest: Approach | None) -> Check:
    check = Check.at_least("ground", lowest.distance_m if lowest else 0.0, 0.0, unit="m")
    faults = [
        (*fault, uav.uav) for uav, ground in flown for fault in _faults(scenario, uav, ground)
    ]
    if lowest and lowest.distance_m < 0 and not faults:
        faults = [(lowest.time_s, "struck the ground with a propeller{}", lowest.uav)]
    if not faults:
        return check.model_copy(update={"detail": "only take-offs and landings met the ground"})
    time_s, what, uav = min(faults)
    detail = f"uav {uav} {what.format(at(time_s))}"
    return check.model_copy(
        update={"outcome": "fail", "detail": detail, "uav": uav, "time_s": time_s}
    )


def _faults(scenario: Scenario, uav: UavInfo, ground: Ground) -> Iterator[tuple[float, str]]:
    """When each came, and a clause with a place for that time."""
    yield from (
        (t.time_s, "hit the ground{} and fell over") for t in ground.touchdowns if t.tipped_over
    )
    times_s = [each.time_s for each in ground.touchdowns if each.ends_a_flight]
    if not scenario.may_land:
        what = 'hit the ground{}. If that was a landing, set end = "landed"'
        yield from ((time_s, what) for time_s in times_s)
    next_ones_s = [*times_s[1:], *([float("inf")] if ground.is_in_flight else [])]
    for time_s, next_s in zip(times_s, next_ones_s, strict=False):
        if not any(status.landed and time_s <= status.time_s < next_s for status in uav.statuses):
            yield time_s, "touched the ground{}, and flew on without having landed"


def _touchdown_speed(scenario: Scenario, flown: _Flown) -> Check:
    name, limit = "touchdown_speed", scenario.require.max_touchdown_mps
    checks = [
        Check.at_most(
            name,
            each.speed_mps,
            limit,
            unit="m/s",
            detail=f"uav {uav.uav} touched down at {each.speed_mps:.2f} m/s{at(each.time_s)}",
            uav=uav.uav,
            time_s=each.time_s,
        )
        for uav, ground in flown
        for each in ground.touchdowns
    ]
    unmeasured = Check.at_most(name, None, limit, unit="m/s")
    return worst(checks) if checks else as_advisory(unmeasured, "no vehicle touched down")


def _landed(scenario: Scenario, uav: UavInfo, ground: Ground) -> Check:
    check = Check.at_most("landed", None, scenario.duration_s, unit="s", uav=uav.uav)
    if ground.takeoff_s is None:
        return as_advisory(check, f"uav {uav.uav} never took off")
    if not uav.statuses:
        return check.model_copy(update={"detail": "the record does not tell of its FCU"})
    last = uav.statuses[-1]
    if last.armed or not ground.is_down:
        where = "on the ground, but armed" if ground.is_down else "in the air"
        detail = f"uav {uav.uav} ended {where}, in {last.mode}"
        return check.model_copy(update={"outcome": "fail", "detail": detail})
    changes = pairwise(uav.statuses)
    time_s = max((now.time_s for before, now in changes if before.armed), default=0.0)
    detail = f"uav {uav.uav} was the last to be down and disarmed,{at(time_s)}"
    return check.model_copy(update={"value": time_s, "outcome": "pass", "detail": detail})
