"""Robust least squares, with uncertainties that allow for errors that last."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from hil.errors import HilError
from hil.measure.distribution import Floats

CONFIDENCE = 0.95

Indices = NDArray[np.intp]
Values = dict[str, float]
Errors = Callable[[Values], Floats]
"""Prediction less measurement, with a row for each stretch in order of time. NaN is passed over."""

_OUTLIER_SPREADS = 3.0
_FAINT = 1e-3


class NothingToFitError(HilError):
    """There are fewer measurements than it takes to judge a solution."""


@dataclass(frozen=True)
class Unknown:
    start: float
    low: float
    high: float
    scale: float
    """A change that would matter."""
    is_near_start: bool = False
    """Whether it is known beforehand to lie within about `scale` of its start."""


@dataclass(frozen=True)
class Solution:
    values: Values
    uncertainties: Values
    """Half the width of an interval at `CONFIDENCE`."""


def solve(errors: Errors, unknowns: Mapping[str, Unknown], noise: float, runs: int = 4) -> Solution:
    """An error below `noise` is never taken for an outlier. Errors may last for a part of a run."""
    names = list(unknowns)
    start, low, high, scale = np.array(
        [(it.start, it.low, it.high, it.scale) for it in unknowns.values()]
    ).T
    start = start.clip(low, high)
    pulls = noise * np.array([1 if it.is_near_start else _FAINT for it in unknowns.values()])

    def named(steps: Floats) -> Values:
        return dict(zip(names, (start + (steps - 1) * scale).tolist(), strict=True))

    def residuals(steps: Floats) -> Floats:
        """A faint pull towards the start keeps what the data say nothing of from wandering."""
        found = np.nan_to_num(errors(named(steps))[is_known], nan=1e3)
        return np.concatenate([found, pulls * (steps - 1)])

    steps, spread = np.ones(len(names)), noise
    is_known = np.isfinite(errors(named(steps)))
    if np.count_nonzero(is_known) <= len(names):
        raise NothingToFitError
    bounds = (1 + (low - start) / scale, 1 + (high - start) / scale)
    for loss in ("soft_l1", "cauchy"):
        steps = optimize.least_squares(
            residuals, steps, bounds=bounds, loss=loss, f_scale=spread, ftol=1e-5, xtol=1e-4
        ).x
        left = residuals(steps)
        typical = stats.median_abs_deviation(left[: -len(names)], scale="normal")
        spread = max(_OUTLIER_SPREADS * typical, noise)

    # Under the Cauchy loss, a large error both pulls less and holds the solution less firmly.
    squares = (left / spread) ** 2
    firmness = np.sqrt(np.maximum(1 - squares, _FAINT)) / (1 + squares)
    slopes = np.reshape(optimize.approx_fprime(steps, residuals, 1e-5), (len(left), -1))
    pulling = left / (1 + squares) / firmness
    row, column, *_ = np.nonzero(is_known)
    halves = 2 * row + 2 * column // is_known.shape[1]
    widths = _jackknife(slopes * firmness[:, np.newaxis], pulling, halves, noise, runs)
    return Solution(named(steps), dict(zip(names, (widths * scale).tolist(), strict=True)))


def _jackknife(
    slopes: Floats, left: Floats, half_of_row: Indices, noise: float, runs: int
) -> Floats:
    """How far the solution moves if a part of the flight is left out.

    The parts are halves of a stretch, and then a few long runs of equal worth to the unknown in
    question, which show errors that last. The wider of the two intervals counts.
    """
    firsts = np.unique(half_of_row, return_index=True)[1]
    rows = slice(len(half_of_row))
    whole = slopes.T @ slopes
    informations = np.add.reduceat(np.einsum("ri,rj->rij", slopes[rows], slopes[rows]), firsts)
    pulls = np.add.reduceat(slopes[rows] * left[rows, np.newaxis], firsts)
    inverse = np.linalg.pinv(whole, rcond=1e-15, hermitian=True)

    def width(unknown: int, worths: Floats, starts: Indices) -> float:
        without = whole - np.add.reduceat(informations, starts)
        inverses = np.linalg.pinv(without, rcond=1e-15, hermitian=True)
        moves = np.einsum("pj,pj->p", inverses[:, unknown], np.add.reduceat(pulls, starts))
        parts = max(1 / np.sum(np.add.reduceat(worths, starts) ** 2), 2)
        quantile = stats.t.ppf((1 + CONFIDENCE) / 2, max(parts - 1, 2))
        return float(quantile * np.sqrt(np.sum(moves**2) * (parts - 1) / parts))

    widths = []
    for unknown, row in enumerate(inverse):
        worths = np.einsum("i,sij,j->s", row, informations, row).clip(0) + 1e-300
        worths /= worths.sum()
        run_of_half = np.floor(runs * (np.cumsum(worths) - worths / 2))
        long = np.unique(run_of_half, return_index=True)[1]
        # A perfect fit to data that hardly vary shows nothing, so some noise is always assumed.
        least = 0.2 * noise * np.sqrt(row[unknown])
        singles = np.arange(len(worths))
        widths.append(max(width(unknown, worths, singles), width(unknown, worths, long), least))
    return np.array(widths)
