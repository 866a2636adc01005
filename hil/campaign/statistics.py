"""Sums trials up, with confidence intervals. SciPy loads late, so that no flight waits for it."""

import importlib
import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev

from hil.campaign.plan import Cell
from hil.campaign.result import CONFIDENCE, Point, Rate, Spread, Trial

_TAIL = (1 - CONFIDENCE) / 2


def load_scipy() -> None:
    """Ahead of its first use, for a process that has time to spare."""
    importlib.import_module("scipy.special")


def point_of(cell: Cell, trials: Sequence[Trial]) -> Point:
    judged = [trial for trial in trials if trial.outcome != "error" and trial.success is not None]
    successes = [trial for trial in judged if trial.success]
    return Point(
        label=cell.label,
        row=cell.row,
        settings=dict(cell.settings),
        published=cell.published,
        planned=len(cell.seeds),
        errors=len(trials) - len(judged),
        success=rate(len(successes), len(judged)),
        passed=rate(sum(trial.outcome == "pass" for trial in judged), len(judged)),
        flight_time_s=spread(trial.flight_time_s for trial in successes),
        distance_m=spread(trial.mean_distance_m for trial in successes),
        separation_m=spread(trial.min_separation_m for trial in judged),
        trials=tuple(trials),
    )


def rate(count: int, of: int) -> Rate | None:
    """The interval is Clopper and Pearson's, which errs on the wide side."""
    if not of:
        return None
    low = _beta_quantile(count, of - count + 1, _TAIL) if count else 0
    high = _beta_quantile(count + 1, of - count, 1 - _TAIL) if count < of else 1
    return Rate(count=count, of=of, low=low, high=high)


def failure_rate_below(failures: int, trials: int) -> float:
    """The exact one-sided upper bound (Clopper-Pearson). No trials bound nothing."""
    if failures >= trials:
        return 1.0
    return _beta_quantile(failures + 1, trials - failures, CONFIDENCE)


def trials_needed(bound: float, failures: int = 0) -> int:
    """The fewest in all that bring the bound down to `bound`, if no more of them fail."""
    enough = failures + 1
    while failure_rate_below(failures, enough) > bound:
        enough *= 2
    return bisect_left(range(enough), True, key=lambda n: failure_rate_below(failures, n) <= bound)


def spread(figures: Iterable[float | None]) -> Spread | None:
    values = [value for value in figures if value is not None]
    if not values:
        return None
    count, mean = len(values), fmean(values)
    low = high = None
    if count > 1:
        from scipy.special import stdtrit

        half = stdtrit(count - 1, 1 - _TAIL) * stdev(values) / math.sqrt(count)
        low, high = mean - half, mean + half
    return Spread(count=count, mean=mean, low=low, high=high, least=min(values), most=max(values))


def _beta_quantile(a: int, b: int, share: float) -> float:
    from scipy.special import betaincinv

    return float(betaincinv(a, b, share))
