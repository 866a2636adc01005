"""Charts against flight time. Each shades from the lowest to the highest value of any vehicle."""

import numpy as np

from hil.config.scenario import Scenario
from hil.report.charts import paths
from hil.report.charts.canvas import (
    BLUE,
    MUTED,
    PALE_BLUE,
    RED,
    SAND,
    Canvas,
    Chart,
    Range,
    round_values,
)
from hil.report.charts.motion import Motion
from hil.report.charts.thinning import Envelope
from hil.report.charts.ticks import BINS, Cost, Measure, Ticks
from hil.report.text import clipped, number, quantity

HEIGHT = 210
HALF_HEIGHT = 92

_SPREAD_ROOM = 0.3  # of the time axis, added on its right for the distribution
_SPREAD_BARS = 45


def separation(canvas: Canvas, motion: Motion, ticks: Ticks, scenario: Scenario) -> Chart:
    """On a logarithmic axis, which gives most room to the last metre."""
    times_s, low, high = motion.separation.filled()
    limit_m = scenario.require.min_separation_m
    low, high = (np.log10(np.maximum(metres, limit_m / 100)) for metres in (low, high))
    bottom, top = min(low.min(), np.log10(limit_m)) - 0.2, max(high.max(), np.log10(limit_m)) + 0.1
    _begin(canvas, paths.HEIGHT, motion.duration_s, (bottom, top))
    steps = (1, 2, 5) if top - bottom < 3 else (1,)
    marks = np.log10(np.outer(10.0 ** np.arange(-5, 12), steps)).ravel()
    canvas.y_ticks([mark for mark in marks if bottom <= mark <= top], lambda y: number(10**y))
    active = ticks.constraints.high > 0
    half_s = np.diff(ticks.constraints.times_s[:2]).sum() / 2
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    edges_s = np.repeat(ticks.constraints.times_s[0] + (2 * edges - 1) * half_s, 2)
    heights = np.resize([bottom, top, top, bottom], len(edges_s))
    canvas.axes.fill(edges_s, heights, color=SAND, linewidth=0, zorder=0)
    canvas.axes.fill_between(times_s, low, high, color=PALE_BLUE, linewidth=0)
    canvas.axes.plot(times_s, low, color=BLUE, linewidth=1.5)
    canvas.limit(np.log10(limit_m), f"limit {quantity(limit_m, 'm')}")
    keys = {"active": "constraints active"} if active.any() else {}
    return canvas.finish("Separation", "m, closest pair", **keys)


def tracking(canvas: Canvas, errors: Envelope, limit_m: float, duration_s: float) -> Chart:
    _begin(canvas, paths.HEIGHT, duration_s, (0, 1.15 * _highest(errors, limit_m)))
    _band(canvas, errors)
    canvas.limit(limit_m, f"limit {quantity(limit_m, 'm')}")
    return canvas.finish("Tracking error", "m, from where it was meant to be")


def cost(canvas: Canvas, measure: Measure, spent: Cost, duration_s: float) -> Chart:
    """Over time, with its distribution on the right against the same axis and limit."""
    top = 1.15 * _highest(spent.envelope, spent.limit)
    end_s = _begin(canvas, HEIGHT, duration_s, (0, top), _SPREAD_ROOM)
    _band(canvas, spent.envelope)
    canvas.limit(spent.limit, f"{measure.limit_name} {number(spent.limit)}")

    worst = _highest(spent.envelope, 0)
    counts, edges = np.histogram(
        np.minimum(BINS[:-1], worst), _SPREAD_BARS, (0, top), weights=spent.counts
    )
    # Bars are logarithmic, so that one slow tick in a million shows.
    lengths = np.where(counts > 0, np.log10(counts + 1) + 0.1, 0)
    base_s, room_s = 1.04 * end_s, (_SPREAD_ROOM - 0.05) * end_s
    tips_s = base_s + np.repeat(lengths / max(lengths.max(), 1), 2) * room_s
    canvas.axes.fill([base_s, *tips_s, base_s], np.repeat(edges, 2), color=BLUE, linewidth=0)
    canvas.axes.axvline(base_s, color=MUTED, linewidth=0.6)

    keys = {
        "band": f"{clipped(', '.join(spent.boards), 40)}: worst {number(worst or None)}",
        "bars": f"{spent.counts.sum():,.0f} {measure.counted}, log count",
    }
    if _crosses(canvas, spent.unanswered):
        keys["cross"] = "no answer"
    return canvas.finish(measure.title, measure.unit, **keys)


def thrust(
    canvas: Canvas, ticks: Ticks, scenario: Scenario, duration_s: float, height: int
) -> Chart:
    vehicles = scenario.vehicles
    limits = (min(v.collective_min_n for v in vehicles), max(v.collective_max_n for v in vehicles))
    _command(canvas, ticks.thrust_n, limits, duration_s, height)
    return canvas.finish("Thrust commands", "N")


def rates(canvas: Canvas, ticks: Ticks, duration_s: float, height: int) -> Chart:
    _command(canvas, ticks.rates_percent, (-100, 100), duration_s, height)
    return canvas.finish("Body rate commands", "% of each axis's limit")


def _command(
    canvas: Canvas, values: Envelope, limits: Range, duration_s: float, height: int
) -> None:
    low, high = float(np.nanmin([*values.low, limits[0]])), _highest(values, limits[1])
    room = 0.08 * (high - low)
    _begin(canvas, height, duration_s, (low - room, high + room))
    _band(canvas, values, both_edges=True)
    for limit in limits:
        canvas.limit(limit)


def _begin(canvas: Canvas, height: int, duration_s: float, y: Range, room: float = 0) -> float:
    end_s = max(duration_s, 0.1)
    canvas.begin(height, (0, end_s * (1.02 + room)), y)
    unit, seconds = ("min", 60) if end_s > 600 else ("s", 1)
    marks_s = [mark * seconds for mark in round_values((0, end_s / seconds), 5)]
    canvas.x_ticks(marks_s, lambda time_s: f"{time_s / seconds:g} {unit}")
    return end_s


def _band(canvas: Canvas, values: Envelope, both_edges: bool = False) -> None:
    times_s, low, high = values.filled()
    canvas.axes.fill_between(times_s, low, high, color=PALE_BLUE, linewidth=0)
    for edge in (low, high) if both_edges else (high,):
        canvas.axes.plot(times_s, edge, color=BLUE, linewidth=0.9)


def _crosses(canvas: Canvas, moments: Envelope) -> bool:
    """Marks moments along the top of the chart, and tells whether there were any."""
    times_s = moments.filled()[0]
    place = canvas.axes.get_xaxis_transform()
    if len(times_s):
        heights = np.full(len(times_s), 0.97)
        canvas.axes.plot(times_s, heights, "x", color=RED, transform=place, clip_on=False)
    return len(times_s) > 0


def _highest(values: Envelope, at_least: float) -> float:
    return float(np.nanmax([*values.high, at_least]))
