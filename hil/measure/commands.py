"""Whether one controller's commands were ones that an FCU should be given."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from hil.config.scenario import Scenario
from hil.measure.distribution import Floats
from hil.measure.measurements import Commands, Travel, Violation
from hil.measure.spans import Flags, true_spans
from hil.record import FlightInfo
from hil.record.record import Rows

BODY_RATES_AND_THRUST = 128

_AXES = ("roll", "pitch", "yaw")
_ROUNDING = 1e-4  # A command at its limit has been through a 32-bit float and the thrust curve.

_Rule = tuple[str, Flags, Callable[[int], str]]


def measure_commands(info: FlightInfo, uav: int, rows: Rows, travel: Travel | None) -> Commands:
    sent = ~np.isnan(rows["type_mask"]) | ~np.isnan(rows["latency_us"])
    time_s = rows["time_s"][sent]
    fields = (*(f"{axis}_rate_radps" for axis in _AXES), "thrust")
    values = np.array([rows[field][sent] for field in fields])
    rules = (
        *_rules_of_form(uav, rows["type_mask"][sent], rows["target_system"][sent]),
        *_rules_of_value(info.scenario, values),
    )
    offences = {}
    for rule, broken, describe in rules:
        if count := int(np.count_nonzero(broken)):
            first = int(broken.argmax())
            offences[rule] = Violation(count=count, time_s=time_s[first], example=describe(first))
    frozen_s, frozen_from_s = _frozen(info, time_s, values, travel)
    return Commands(
        count=time_s.size, offences=offences, frozen_s=frozen_s, frozen_from_s=frozen_from_s
    )


def _rules_of_form(uav: int, mask: Floats, target: Floats) -> Iterator[_Rule]:
    yield (
        "mask",
        mask != BODY_RATES_AND_THRUST,
        lambda at: f"type mask {mask[at]:.0f} in place of {BODY_RATES_AND_THRUST}",
    )
    yield "target", target != uav, lambda at: f"a command addressed to system {target[at]:.0f}"


def _rules_of_value(scenario: Scenario, values: Floats) -> Iterator[_Rule]:
    vehicle, curve = scenario.vehicle, scenario.fcu.thrust_curve
    rates, thrust = values[:3], values[3]
    yield (
        "finite",
        ~np.isfinite(values.sum(axis=0, dtype=np.float64)),
        lambda at: "rates {:.3g}, {:.3g}, {:.3g} and thrust {:.3g}".format(*values[:, at]),
    )

    share = thrust.clip(0, 1)
    force_n = vehicle.full_thrust_n * ((1 - curve) * share + curve * share * share)
    low_n, high_n = vehicle.collective_min_n, vehicle.collective_max_n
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
    info: FlightInfo, time_s: Floats, values: Floats, travel: Travel | None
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
    if crashed_at_s is not None or (due and travel and travel.arrival_s is None):
        wrong |= stops == time_s.size - 1
    if not wrong.any():
        return 0.0, None
    longest = int(np.argmax(spans_s * wrong))
    return float(spans_s[longest]), float(time_s[starts[longest]])
