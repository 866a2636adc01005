"""Whether one controller's commands were ones that an FCU should be given."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from hil.config.scenario import Scenario
from hil.measure.columns import Columns, columns_of
from hil.measure.distribution import Floats
from hil.measure.measurements import Commands, Travel, Violation
from hil.measure.spans import Flags, true_spans
from hil.record import FlightInfo, Record, UavInfo

_AXES = ("roll", "pitch", "yaw")
_ROUNDING = 1e-4  # A command at its limit has been through a 32-bit float and the thrust curve.

_Rule = tuple[str, Flags, Callable[[int], str]]


def measure_commands(
    record: Record, uav: UavInfo, travel: Travel | None, is_bound: bool
) -> Commands:
    """`is_bound` tells whether the vehicle must arrive."""
    with columns_of(record.setpoint_pieces(uav.uav)) as setpoints:
        return _commands(record.info, uav, setpoints, travel, is_bound)


def _commands(
    info: FlightInfo, uav: UavInfo, rows: Columns, travel: Travel | None, is_bound: bool
) -> Commands:
    scenario, time_s = info.scenario.for_uav(uav.uav), rows["time_s"]
    values = np.array([rows[field] for field in (*(f"{a}_rate_radps" for a in _AXES), "thrust")])
    values[:, rows["spell"] == 0] = np.nan
    offences = _refused(uav)
    for rule, broken, describe in _limits(scenario, values, rows["force_n"]):
        if count := int(np.count_nonzero(broken)):
            first = int(broken.argmax())
            offences[rule] = Violation(count=count, time_s=time_s[first], example=describe(first))
    frozen_s, frozen_from_s = _frozen(info, uav.uav, time_s, values, travel, is_bound)
    return Commands(
        count=time_s.size, offences=offences, frozen_s=frozen_s, frozen_from_s=frozen_from_s
    )


def _refused(uav: UavInfo) -> dict[str, Violation]:
    offences: dict[str, Violation] = {}
    for rule in {each.rule for each in uav.ignored if each.rule}:
        broken = [each for each in uav.ignored if each.rule == rule]
        example = f"a setpoint that its FCU refused, as {broken[0].reason},"
        count = sum(each.count for each in broken)
        offences[rule] = Violation(count=count, time_s=broken[0].time_s, example=example)
    return dict(sorted(offences.items()))


def _limits(scenario: Scenario, values: Floats, force_n: Floats) -> Iterator[_Rule]:
    """A vehicle that stands on the ground needs no thrust at all."""
    vehicle, rates, thrust = scenario.vehicle, values[:3], values[3]
    low_n = 0 if scenario.meets_the_ground else vehicle.collective_min_n
    high_n = vehicle.collective_max_n
    out_of_range = (thrust < 0) | (thrust > 1)
    yield (
        "thrust",
        out_of_range | (force_n < low_n * (1 - _ROUNDING)) | (force_n > high_n * (1 + _ROUNDING)),
        lambda at: (
            f"thrust {thrust[at]:.4g}, outside 0 to 1"
            if out_of_range[at]
            else f"thrust for {force_n[at]:.4g} N, outside {low_n:g} to {high_n:g} N"
        ),
    )

    too_fast = np.abs(rates) > np.reshape(vehicle.max_rates_radps, (3, 1)) * (1 + _ROUNDING)

    def describe_rate(at: int) -> str:
        axis = int(too_fast[:, at].argmax())
        limit = vehicle.max_rates_radps[axis]
        return f"a {_AXES[axis]} rate of {rates[axis, at]:.4g} rad/s, beyond {limit:g}"

    yield "rates", too_fast.any(axis=0), describe_rate


def _frozen(
    info: FlightInfo,
    uav: int,
    time_s: Floats,
    values: Floats,
    travel: Travel | None,
    is_bound: bool,
) -> tuple[float, float | None]:
    """A sound controller may repeat a command exactly: in hover, in cruise, or at its limits.

    It does not do so until the vehicle has turned over, or to the end of a flight that goes wrong.
    """
    crashed_at_s = travel.crashed_at_s if travel else None
    first, stop = np.searchsorted(time_s, [0, math.inf if crashed_at_s is None else crashed_at_s])
    time_s, values = time_s[first:stop], values[:, first:stop]
    starts, stops = true_spans((values[:, 1:] == values[:, :-1]).all(axis=0))
    spans_s = time_s[stops] - time_s[starts]
    wrong = np.hypot(values[0, starts], values[1, starts]) * spans_s > math.pi
    due = info.finished and not info.faults and not info.scenario.random_goals
    due = due and info.scenario.end == "hover"
    has_crashed = crashed_at_s is not None and crashed_at_s <= info.cut_off_s.get(uav, math.inf)
    if has_crashed or (due and travel and travel.arrival_s is None and is_bound):
        wrong |= stops == time_s.size - 1
    if not wrong.any():
        return 0.0, None
    longest = int(np.argmax(spans_s * wrong))
    return float(spans_s[longest]), float(time_s[starts[longest]])
