"""Decides from rounds whether a build is slower.

Ticks are correlated, so a round gives one number per statistic and the rounds are the sample. Both
builds answer the same inputs, so each tick is compared with its twin.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from hil.config.board import BoardKind
from hil.gate.result import Change, Finding, Measure, Statistic

Values = NDArray[np.float64]
Pair = tuple[Values, Values]
"""One round: the cost of each tick for the baseline, and for the candidate."""

# Far above the usual 95%, since several statistics are each looked at several times.
TIME_CONFIDENCE = 0.999
# Counts vary by a few hundred instructions in a million, and a round of them is slow.
COUNT_CONFIDENCE = 0.95
STALL_US = 1_000.0

_TICK_US = 10_000.0
_TRIMMED = 0.02
_LEAST = 1e-3  # a cost of zero has no logarithm
_MAX_LOG = 20.0  # nor may an interval overflow


@dataclass(frozen=True)
class Rule:
    measure: Measure
    statistic: Statistic
    limit: float
    """The smallest change that matters, in percent, or for stalls in ms per second of flight."""


RULES: dict[BoardKind, tuple[Rule, ...]] = {
    "emulated": (
        Rule("instructions", "median", 0.5),
        Rule("instructions", "mean", 0.5),
        Rule("instructions", "max", 2.0),
    ),
    "local": (
        Rule("cpu", "median", 2.5),
        Rule("cpu", "mean", 5.0),
        Rule("cpu", "p95", 10.0),
        Rule("latency", "median", 10.0),
        Rule("latency", "stalls", 1.0),
        Rule("compute", "median", 2.5),
    ),
    "ssh": (
        Rule("latency", "median", 2.5),
        Rule("latency", "p95", 10.0),
        Rule("latency", "stalls", 1.0),
        Rule("compute", "median", 2.5),
        Rule("compute", "mean", 5.0),
        Rule("compute", "p95", 10.0),
    ),
}


def change(rule: Rule, rounds: Sequence[Pair]) -> Change:
    stalls, counted = rule.statistic == "stalls", rule.measure == "instructions"
    unit, confidence = ("instructions", COUNT_CONFIDENCE) if counted else ("us", TIME_CONFIDENCE)
    olds, news = np.array([_levels(rule.statistic, *pair) for pair in rounds]).T
    # In logarithms, since a mean of plain ratios would read noise as a slowdown.
    sample = news - olds if stalls else np.log(news / olds)
    interval = sample.mean() + half_width(sample, confidence) * np.array([-1, 0, 1])
    low, estimate, high = interval if stalls else 100 * np.expm1(np.minimum(interval, _MAX_LOG))
    baseline = olds.mean() if stalls else np.exp(np.log(olds).mean())
    return Change(
        measure=rule.measure,
        statistic=rule.statistic,
        unit="ms/s" if stalls else unit,
        baseline=baseline,
        candidate=baseline + estimate if stalls else baseline * (1 + estimate / 100),
        change_unit="ms/s" if stalls else "%",
        change=estimate,
        low=low,
        high=high,
        limit=rule.limit,
        confidence=confidence,
        finding=_finding(low, estimate, high, rule.limit),
    )


def half_width(sample: Values, confidence: float) -> float:
    """Of Student's interval for the mean."""
    quantile = stdtrit(len(sample) - 1, (1 + confidence) / 2)
    return float(quantile * sample.std(ddof=1) / np.sqrt(len(sample)))


def _finding(low: float, estimate: float, high: float, limit: float) -> Finding:
    """Failing takes ruling out no change. Passing takes ruling out twice the limit."""
    if estimate > limit:
        return "slower" if low > 0 else "unclear"
    if estimate < -limit and high < 0:
        return "faster"
    return "same" if high < 2 * limit else "unclear"


def _levels(statistic: Statistic, old: Values, new: Values) -> tuple[float, float]:
    """What one round says of the baseline, and of the candidate."""
    old, new = np.maximum(old, _LEAST), np.maximum(new, _LEAST)
    match statistic:
        case "median":
            return float(np.median(old)), float(np.median(old) * np.median(new / old))
        case "mean":
            kept = np.sort([old, new])[:, : len(old) - int(_TRIMMED * len(old))]
            return float(kept[0].mean()), float(kept[1].mean())
        case "p95":
            return float(np.percentile(old, 95)), float(np.percentile(new, 95))
        case "max":
            return float(old.max()), float(new.max())
        case "stalls":
            behind = new - old - np.median(new - old)
            return _stalled(-behind), _stalled(behind)


def _stalled(behind_us: Values) -> float:
    """The time by which one build fell far behind the other, in ms per second of flight.

    A percentile would lose a rare stall among the host's own. A sum cannot: those of the host
    fall on both builds alike, and cancel.
    """
    stalls = np.minimum(behind_us[behind_us > STALL_US], _TICK_US)
    return float(1e3 * stalls.sum() / (len(behind_us) * _TICK_US))
