"""What the given and the fitted vehicle predict, against the part of a log that was not fitted."""

import io
import warnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from hil.identify.result import Identification, Prediction
from hil.measure.distribution import Floats
from hil.report.charts.canvas import BLUE, GRID, MUTED, RED, SAND
from hil.report.text import printable

_MOST_STRETCHES, _MOST_LABELS = 24, 12
_LONGEST_STEP_S = 0.075


def prediction_png(found: Identification) -> bytes:
    image, rows = io.BytesIO(), max(len(found.predictions), 1)
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9})
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((11, 1 + 1.8 * rows), dpi=100)
        figure.subplots_adjust(0.06, 0.5 / (1 + 1.8 * rows), 0.99, 1 - 1 / (1 + 1.8 * rows), 0, 0.3)
        figure.suptitle(f"{printable(found.log.name)}: stretches that were not fitted")
        if found.predictions:
            shown = _liveliest(found.predictions)
            panels = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
            for axes, prediction in zip(panels, found.predictions, strict=True):
                _draw(axes, prediction, shown)
            panels[-1].set_xlabel("time in the log at the start of each stretch, s")
            panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1.12), ncols=4, frameon=False)
        else:
            figure.text(0.5, 0.5, "A motor is near its limit in all of them.", ha="center")
        figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()


def _liveliest(predictions: tuple[Prediction, ...]) -> NDArray[np.intp]:
    measured = np.ma.masked_invalid([each.measured for each in predictions])
    shares = measured.std(axis=2) / (measured.std(axis=(1, 2))[:, np.newaxis] + 1e-9)
    return np.sort(np.argsort(-np.ma.filled(shares.sum(axis=0), 0))[:_MOST_STRETCHES])


def _draw(axes: Axes, prediction: Prediction, shown: NDArray[np.intp]) -> None:
    """The stretches stand side by side, with a gap where the log's time jumps."""
    time_s = prediction.time_s[shown].ravel()
    jumps = np.flatnonzero(np.diff(time_s) > _LONGEST_STEP_S) + 1

    def line(values: Floats) -> Floats:
        return np.insert(values[shown].ravel().astype(float), jumps, np.nan)

    axes.plot(
        line(prediction.measured), ".", color="black", markersize=3, label="measured", zorder=3
    )
    axes.plot(line(prediction.before), color=RED, linewidth=1, dashes=(3, 2), label="given")
    axes.plot(line(prediction.after), color=BLUE, linewidth=1.4, label="fitted")
    is_left_out = line(1.0 * (~prediction.counts & np.isfinite(prediction.after))) == 1
    axes.fill_between(
        np.arange(len(is_left_out)),
        1,
        where=is_left_out.tolist(),
        color=SAND,
        transform=axes.get_xaxis_transform(),
        label="a motor near its limit: not counted",
    )
    firsts = np.append(0, jumps)
    places = firsts + np.arange(len(firsts))
    for place in places[1:]:
        axes.axvline(place - 1, color=GRID)
    every = -(-len(firsts) // _MOST_LABELS)
    axes.set_xticks(places[::every], [f"{each:.1f}" for each in time_s[firsts[::every]]])
    axes.set_title(
        f"{prediction.name}, {prediction.unit}: rms error {prediction.error_before:.3g} as given, "
        f"{prediction.error_after:.3g} as fitted{', worse' if prediction.is_worse else ''}",
        loc="left",
        fontsize=9,
        color=RED if prediction.is_worse else MUTED,
    )
    axes.margins(x=0.005)
    axes.spines[:].set_color(GRID)
