"""Plots of a sweep. Which are drawn follows from how many numeric axes its points have."""

import io
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from hil.campaign.result import CONFIDENCE, Point, Sweep
from hil.measure.measurements import HISTOGRAM_STEP_M

K = TypeVar("K")

_MAX_PANELS = 6
_MAX_SERIES = 10
_MAX_LINES = 40
_MAX_NUMBERED_CELLS = 150
_SUCCESS = f"success, % ({CONFIDENCE:.0%} interval)"


def plots(sweep: Sweep) -> dict[str, bytes]:
    """As PNG files, by name."""
    images = {}
    for name, figure in figures(sweep).items():
        # `savefig` would draw it twice, the first time only for its layout.
        FigureCanvasAgg(figure).print_png(png := io.BytesIO())  # type: ignore[no-untyped-call]
        images[name] = png.getvalue()
    return images


def figures(sweep: Sweep) -> dict[str, Figure]:
    """By name. A very large sweep is drawn in part, and the title says so."""
    flown = [point for point in sweep.points if point.success]
    rows = _grouped(flown, lambda point: point.row).values()
    kinds = {id(point): min(len(_numeric_axes(row)), 2) for row in rows for point in row}
    with_random_goals = [
        point for point in sweep.points if any(trial.endurance for trial in point.trials)
    ]
    of_kind = _grouped(flown, lambda point: kinds[id(point)])
    drawings = {
        "points": (_points, of_kind.get(0)),
        "curves": (_curves, of_kind.get(1)),
        "matrix": (_matrix, of_kind.get(2)),
        "endurance": (_endurance, with_random_goals),
    }
    drawn = {}
    for name, (draw, points) in drawings.items():
        if points:
            drawn[name] = figure = Figure(layout="constrained", dpi=150)
            shown = draw(figure, points)
            part = f" (the first {shown} of {len(points)} points)" * (shown < len(points))
            figure.suptitle(_plain(sweep.name, 80) + part, fontweight="bold")
    return drawn


def _points(figure: Figure, points: Sequence[Point]) -> int:
    points = points[:_MAX_LINES]
    figure.set_size_inches(10, 1.4 + 0.35 * len(points))
    success, time, separation = figure.subplots(1, 3, sharey=True)
    for line, point in enumerate(points):
        share, low, high = _success(point)
        success.plot([low, high], [line, line], "C0-", [share], [line], "C0o")
        for axes, spread in ((time, point.flight_time_s), (separation, point.separation_m)):
            if spread:
                axes.plot(
                    [spread.least, spread.most], [line, line], "C0-", spread.mean, line, "C0o"
                )
    success.set_yticks(range(len(points)), [_plain(point.label) for point in points])
    success.set(xlim=(-3, 103), ylim=(len(points) - 0.5, -0.5), xlabel=_SUCCESS)
    time.set_xlabel("flight time, s (mean and range)")
    separation.set_xlabel("closest approach, m (mean and range)")
    for axes in (time, separation):
        axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
    _tidy(figure)
    return len(points)


def _curves(figure: Figure, points: Sequence[Point]) -> int:
    rows = list(_grouped(points, lambda point: point.row).items())[:_MAX_PANELS]
    figure.set_size_inches(3.4 + 2.6 * len(rows), 7)
    columns = figure.subplots(3, len(rows), sharex="col", sharey="row", squeeze=False).T
    shown = 0
    for (name, row), (success, separation, time) in zip(rows, columns, strict=True):
        axis = _numeric_axes(row)[0]
        for index, (label, series) in enumerate(_series(row, [axis])[:_MAX_SERIES]):
            series.sort(key=lambda point: _number(point, axis))
            x, colour = [_number(point, axis) for point in series], f"C{index}"
            share, low, high = zip(*map(_success, series), strict=True)
            success.plot(x, share, f"{colour}o-", label=label)
            success.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
            separation.plot(x, _part(series, "separation_m", "mean"), f"{colour}o-")
            separation.plot(x, _part(series, "separation_m", "least"), f"{colour}v:")
            time.plot(x, _part(series, "flight_time_s", "mean"), f"{colour}o-")
            shown += len(series)
        success.set(title=_plain(name), ylim=(-3, 103))
        time.set_xlabel(_plain(axis, 90).replace("+", " and\n"))
        if label:
            success.legend(loc="lower left", fontsize="small")
    names = (_SUCCESS, "closest approach, m\n(mean, and worst dotted)", "mean flight time, s")
    for axes, name in zip(columns[0], names, strict=True):
        axes.set_ylabel(name)
    for axes in columns[0][1:]:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    _tidy(figure)
    return shown


def _matrix(figure: Figure, points: Sequence[Point]) -> int:
    panels = [
        (f"{_plain(name)} {label}".strip(), axes, series)
        for name, row in _grouped(points, lambda point: point.row).items()
        for axes in [_numeric_axes(row)[:2]]
        for label, series in _series(row, axes)
    ][:_MAX_PANELS]
    figure.set_size_inches(1 + 4.6 * len(panels), 4.6)
    grid = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (title, (down, across), series) in zip(grid, panels, strict=True):
        ys, xs = (sorted({_number(point, axis) for point in series}) for axis in (down, across))
        shares = np.full((len(ys), len(xs)), np.nan)
        for point in series:
            y, x = ys.index(_number(point, down)), xs.index(_number(point, across))
            shares[y, x] = share = _success(point)[0]
            if point.success and shares.size <= _MAX_NUMBERED_CELLS:
                text = f"{point.success.count}/{point.success.of}"
                text += f"\n{point.separation_m.least:.2f} m" if point.separation_m else ""
                colour = "black" if share > 55 else "white"
                axes.text(x, y, text, ha="center", va="center", color=colour, fontsize=8)
        image = axes.imshow(shares, cmap="cividis", vmin=0, vmax=100, origin="lower", aspect="auto")
        for scale, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
            step = -(-len(values) // 12)
            scale.set_ticks(range(0, len(values), step), [f"{v:g}" for v in values[::step]])
        axes.set(title=title, xlabel=_plain(across), ylabel=_plain(down))
    figure.colorbar(image, ax=grid, label="success, % (with the worst separation)")
    return sum(len(series) for _, _, series in panels)


def _endurance(figure: Figure, points: Sequence[Point]) -> int:
    figure.set_size_inches(10, 3.8)
    histogram, memory = figure.subplots(1, 2, width_ratios=(3, 2))
    for point in points[:_MAX_SERIES]:
        runs = [trial.endurance for trial in point.trials if trial.endurance]
        if counted := [run.separation_histogram for run in runs if run.separation_histogram]:
            counts = np.sum(counted, axis=0)
            edges = HISTOGRAM_STEP_M * np.arange(counts.size)  # without the last, open bin
            label = f"{_plain(point.label)}, {sum(t.simulated_s for t in point.trials):,.0f} s"
            histogram.stairs(100 * counts[:-1] / counts.sum(), edges, label=label, linewidth=1.5)
        memory.plot(*zip(*runs[0].rig_memory_mb, strict=True))
    histogram.set(xlabel="distance of the closest pair, m", ylabel="% of the time", xlim=(0, 6))
    if histogram.patches:
        histogram.set_yscale("log")
        histogram.legend(fontsize="small", loc="lower center")
    memory.set(xlabel="flight time, s", ylabel="the rig's memory, MB")
    memory.set_ylim(0, 1.3 * memory.get_ylim()[1])
    _tidy(figure)
    return len(points[:_MAX_SERIES])


def _grouped(points: Iterable[Point], key: Callable[[Point], K]) -> dict[K, list[Point]]:
    groups: dict[K, list[Point]] = {}
    for point in points:
        groups.setdefault(key(point), []).append(point)
    return groups


def _series(row: Sequence[Point], along: Sequence[str]) -> list[tuple[str, list[Point]]]:
    """The points that differ only along these axes, with what they share."""

    def shared(point: Point) -> str:
        return " ".join(f"{a}={point.setting_text(a)}" for a in point.settings if a not in along)

    return [(_plain(label), series) for label, series in _grouped(row, shared).items()]


def _numeric_axes(row: Sequence[Point]) -> list[str]:
    return [
        axis
        for axis in row[0].settings
        if all(type(point.settings[axis]) in (int, float) for point in row)
        and len({_number(point, axis) for point in row}) > 1
    ]


def _number(point: Point, axis: str) -> float:
    value: Any = point.settings[axis]
    return float(value)


def _success(point: Point) -> tuple[float, float, float]:
    rate = point.success
    return (100 * rate.share, 100 * rate.low, 100 * rate.high) if rate else (np.nan,) * 3


def _part(series: Sequence[Point], figure: str, part: str) -> list[float]:
    return [getattr(getattr(point, figure), part, np.nan) for point in series]


def _plain(text: str, width: int = 50) -> str:
    """Matplotlib would read dollars as mathematics."""
    return textwrap.fill(text, width, max_lines=2, placeholder="…").replace("$", r"\$")


def _tidy(figure: Figure) -> None:
    axes: Axes
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
