"""Where the vehicles went: from above, from the side, and as frames to replay."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.patches import Circle, Rectangle

from hil.config.scenario import Scenario
from hil.config.scenario.placement import Obstacle
from hil.measure.distribution import Floats
from hil.report.charts.canvas import GRID, MUTED, Canvas, Chart, Range, plot_size
from hil.report.charts.meant import Meant
from hil.report.charts.motion import Motion, nearest_pairs
from hil.report.charts.thinning import with_extremes

SPEED_COLOURS = [to_hex(matplotlib.colormaps["plasma"](x)) for x in np.linspace(0.02, 0.86, 12)]
HEIGHT = 300

_EAST, _NORTH, _UP = range(3)
_SOLID = "#c9ced6"


@dataclass(frozen=True)
class Replay:
    """The page's script reads this as JSON."""

    opening: int
    """The frame of the closest approach."""
    names: list[str]
    times_s: list[float]
    places_cm: list[list[list[int]]]
    """As [frame, body, axis]."""
    pairs: list[list[int]]
    distances_m: list[float]
    """Between each frame's closest pair. Empty for a lone vehicle."""


def replay_of(motion: Motion, names: list[str], vehicles: int, points: int) -> Replay:
    opening = np.searchsorted(motion.times_s, motion.moment_s)
    even = np.linspace(0, len(motion.times_s) - 1, max(points // len(names), 20))
    frames = np.union1d(even.round().astype(int), [opening])
    distances_m, pairs = nearest_pairs(motion.positions_m[frames], vehicles)
    return Replay(
        int(np.searchsorted(frames, opening)),
        names,
        motion.times_s[frames].round(3).tolist(),
        (motion.positions_m[frames] * 100).clip(-1e9, 1e9).round().astype(int).tolist(),
        pairs.tolist(),
        distances_m.round(5).tolist() if len(names) > 1 else [],
    )


def from_above(
    canvas: Canvas, motion: Motion, scenario: Scenario, meant: Meant, points: int
) -> Chart:
    """To scale, so that a gap looks the same in every direction."""
    size_px = np.array(plot_size(HEIGHT))
    low, high = meant.corners_m(motion.corners_m)[:, :2]
    half = max(((high - low + 1) * 1.06 / size_px).max(), 0.01) * size_px / 2
    east, north = ((mid - h, mid + h) for mid, h in zip((low + high) / 2, half, strict=True))
    canvas.begin(HEIGHT, east, north)
    _draw(canvas, motion, scenario, (_EAST, _NORTH), points)
    meant.draw(canvas, (_EAST, _NORTH), points)
    return canvas.finish("From above", "north against east, m")


def from_the_side(
    canvas: Canvas, motion: Motion, scenario: Scenario, meant: Meant, points: int
) -> Chart:
    """With height stretched to fill the chart."""
    low, high = meant.corners_m(motion.corners_m)
    along = side_axis(motion)
    canvas.begin(HEIGHT, _padded(low[along], high[along]), _padded(low[_UP], high[_UP]))
    canvas.axes.axhspan(min(canvas.axes.get_ylim()[0], 0), 0, color=_SOLID, linewidth=0)
    _draw(canvas, motion, scenario, (along, _UP), points)
    meant.draw(canvas, (along, _UP), points)
    return canvas.finish(
        "From the side", f"height against {('east', 'north')[along]}, m", **meant.keys
    )


def side_axis(motion: Motion) -> int:
    extent = motion.corners_m[1] - motion.corners_m[0]
    return _NORTH if extent[_NORTH] > 1.5 * extent[_EAST] else _EAST


def _padded(low: float, high: float) -> Range:
    room = max(0.06 * (high - low), 0.5)
    return low - room, high + room


def _draw(
    canvas: Canvas, motion: Motion, scenario: Scenario, axes: tuple[int, int], points: int
) -> None:
    if not motion.is_whole:
        low, high = motion.corners_m[:, axes]
        reach = Rectangle(low, *(high - low), fill=False, color=MUTED, linestyle=":", linewidth=1)
        canvas.axes.add_artist(reach)
    for obstacle in scenario.obstacle:
        _draw_obstacle(canvas, obstacle, axes)
    for intruder in motion.positions_m[[0, -1], scenario.count :].swapaxes(0, 1):
        canvas.axes.plot(*intruder[:, axes].T, color=MUTED, linewidth=1, dashes=(2, 3))

    # One line per colour, broken by NaN, is far smaller and quicker than one per segment.
    strokes: list[list[Floats]] = [[] for _ in SPEED_COLOURS]
    gap = np.full((1, 2), np.nan)
    for body in range(scenario.count):
        track = np.column_stack([motion.positions_m[:, body, axes], motion.speeds_mps[:, body]])
        closest = np.searchsorted(motion.times_s, motion.moment_s)
        kept = np.union1d(with_extremes(track, max(points // scenario.count, 12)), [closest])
        fastest = np.maximum.reduceat(track[:, 2], kept)[:-1]
        shades = np.minimum(
            fastest / max(motion.top_speed_mps, 0.1) * len(strokes), len(strokes) - 1
        )
        starts = np.flatnonzero(np.diff(shades.astype(int), prepend=-1))
        for start, stop in zip(starts, [*starts[1:], len(shades)][: len(starts)], strict=True):
            strokes[int(shades[start])] += [track[kept[start : stop + 1], :2], gap]
    for colour, parts in zip(SPEED_COLOURS, strokes, strict=True):
        if parts:
            width = 1.6 if scenario.count <= 20 else 0.7
            canvas.axes.plot(*np.concatenate(parts).T, color=colour, linewidth=width)


def _draw_obstacle(canvas: Canvas, obstacle: Obstacle, axes: tuple[int, int]) -> None:
    x, y = (obstacle.at[axis] for axis in axes)
    radius_m = obstacle.radius_m or 0.0
    if obstacle.normal is not None:
        across, up = (obstacle.normal[axis] for axis in axes)
        if np.isclose(np.hypot(across, up), np.linalg.norm(obstacle.normal)):  # seen edge on
            canvas.axes.axline((x, y), (x - up, y + across), color=_SOLID, linewidth=4, zorder=1)
    elif obstacle.kind == "cylinder" and _UP in axes:
        canvas.axes.axvspan(x - radius_m, x + radius_m, facecolor=GRID, edgecolor=_SOLID)
    else:
        canvas.axes.add_artist(Circle((x, y), radius_m, facecolor=GRID, edgecolor=_SOLID))
