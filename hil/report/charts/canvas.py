"""One pair of axes, drawn on again and again, because making axes takes longer than drawing."""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import matplotlib
from markupsafe import Markup
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hil.report.text import number

MUTED, GRID = "#5b6675", "#e6e9ee"
BLUE, PALE_BLUE, RED, SAND = "#24599e", "#c4d6ee", "#c22a1f", "#fbeecb"

WIDTH = 360
_LEFT, _RIGHT, _TOP, _BOTTOM = 38, 8, 8, 20
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 11,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "xtick.major.pad": 2,
    "ytick.major.pad": 1,
    "lines.solid_capstyle": "round",
    "path.simplify": False,
}
_DECIMALS = re.compile(r"(?<=\.\d)\d+")
_FONT = re.compile(r"font[\w-]*:[^;]*;? ?")

Range = tuple[float, float]


@dataclass(frozen=True)
class Scale:
    """From data to the SVG's coordinates, for what the page draws over a chart."""

    gain: float
    offset: float

    def __call__(self, value: float) -> float:
        return round(self.gain * value + self.offset, 1)


@dataclass(frozen=True)
class Chart:
    title: str
    svg: Markup
    """The inside of an `<svg>` that is `WIDTH` wide."""
    height: int
    x: Scale
    y: Scale
    note: str = ""
    keys: tuple[tuple[str, str], ...] = ()
    """The legend, as the name of a swatch in the style sheet and its meaning."""


class Canvas:
    def __init__(self) -> None:
        self._figure = Figure(dpi=72, frameon=False)
        self._svg = FigureCanvasSVG(self._figure)
        self._charts = itertools.count()
        self.axes = self._figure.add_axes((0, 0, 1, 1), frameon=False)
        self.axes.set_autoscale_on(False)
        # Matplotlib measures all text to place titles and labels, unless they have their places.
        self.axes.set_title("", y=1)
        self.axes.xaxis.set_label_coords(0, 0)
        self.axes.yaxis.set_label_coords(0, 0)

    def begin(self, height: int, x: Range, y: Range) -> None:
        for artist in (
            *self.axes.lines,
            *self.axes.collections,
            *self.axes.patches,
            *self.axes.texts,
        ):
            artist.remove()
        self._height = height
        self._figure.set_size_inches(WIDTH / 72, height / 72)
        wide, high = plot_size(height)
        self.axes.set_position((_LEFT / WIDTH, _BOTTOM / height, wide / WIDTH, high / height))
        self.axes.set(xlim=x, ylim=y)
        self.x_ticks(round_values(x, 6))
        self.y_ticks(round_values(y, max(high // 42, 3)))

    def x_ticks(self, values: Sequence[float], label: Callable[[float], str] | None = None) -> None:
        self.axes.set_xticks(values, list(map(label or _plain, values)))

    def y_ticks(self, values: Sequence[float], label: Callable[[float], str] | None = None) -> None:
        self.axes.set_yticks(values, list(map(label or _plain, values)))

    def limit(self, value: float, label: str = "") -> None:
        self.axes.axhline(value, color=RED, linewidth=1, dashes=(4, 3))
        if label:
            place = self.axes.get_yaxis_transform()
            above = value + 0.025 * (self.axes.get_ylim()[1] - self.axes.get_ylim()[0])
            self.axes.text(0.01, above, label, color=RED, transform=place)

    def finish(self, title: str, note: str = "", **keys: str) -> Chart:
        # The salt keeps the ids of clip paths apart between the charts of one page.
        matplotlib.rcParams["svg.hashsalt"] = str(next(self._charts))
        document = io.StringIO()
        self._svg.print_svg(document, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))  # type: ignore[no-untyped-call]
        (left, bottom), (right, top) = self.axes.bbox.get_points()
        x = _scale(self.axes.get_xlim(), (left, right))
        y = _scale(self.axes.get_ylim(), (self._height - bottom, self._height - top))
        return Chart(
            title, _inline(document.getvalue()), self._height, x, y, note, (*keys.items(),)
        )


@contextmanager
def open_canvas() -> Iterator[Canvas]:
    """In the report's style, whatever the user's own matplotlib settings are."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser picks the fonts
        yield Canvas()


def plot_size(height: int) -> tuple[int, int]:
    return WIDTH - _LEFT - _RIGHT, height - _TOP - _BOTTOM


def round_values(span: Range, most: int) -> list[float]:
    values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*span)
    return [round(float(value), 9) + 0.0 for value in values if span[0] <= value <= span[1]]


def _plain(value: float) -> str:
    return (f"{value:g}" if abs(value) < 1e4 else number(value, 2)).replace("-", "\N{MINUS SIGN}")


def _scale(data: Range, drawn: Range) -> Scale:
    gain = float((drawn[1] - drawn[0]) / (data[1] - data[0]))
    return Scale(gain, float(drawn[0] - gain * data[0]))


def _inline(document: str) -> Markup:
    """Drops what a page has no use for: names, fonts, and digits finer than a pixel."""
    root = ElementTree.fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        given = {key.rpartition("}")[2]: value for key, value in element.items()}
        if element.tag == "g":
            given.pop("id", None)
        for key in given.keys() & {"d", "x", "y", "transform"}:
            given[key] = _DECIMALS.sub("", " ".join(given[key].split()))
        if "d" in given:
            given["d"] = given["d"].replace(" L ", "L").replace("M ", "M")
        if element.tag == "text":
            given["style"] = _FONT.sub("", given["style"])
        else:
            element.text = None
        element.attrib, element.tail = given, None
    drawn = (child for child in root if child.find("style") is None)
    return Markup("".join(ElementTree.tostring(child, "unicode") for child in drawn))
