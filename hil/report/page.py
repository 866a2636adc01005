"""The page: one HTML file that needs no network, and no script but for its replays."""

import base64
import hashlib
import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from importlib import resources

from markupsafe import Markup

from hil.errors import InputError
from hil.report.boards import board_summaries
from hil.report.charts.canvas import WIDTH, open_canvas
from hil.report.charts.flight import flight_charts
from hil.report.charts.paths import SPEED_COLOURS
from hil.report.charts.trend import trend
from hil.report.findings import Findings
from hil.report.log_excerpt import excerpt_for
from hil.report.reported_flight import ReportedFlight
from hil.report.requirements import advisory_rows, requirements, tightest
from hil.report.scope import scope_of
from hil.report.templating import html_templates

MAX_BYTES = 7_500_000
MAX_CHARTED = 40
"""Of more flights, those that did not pass and then the closest get charts."""

_MAX_LISTED = 500
_MAX_PROBLEMS = 40
_POINTS_IN_ALL = 60_000
_POINTS_PER_FLIGHT = 24_000


def page_html(findings: Findings) -> str:
    """Shows fewer flights in full until the page fits. The requirements always cover them all."""
    ranked = sorted(findings.flights, key=_worst_first)[: _MAX_LISTED + 1]
    damaged = {*filter(_is_damaged, ranked)} if findings.integrity.problems else set()
    share = 1.0
    while True:
        html = _render(findings, ranked, damaged, share)
        if (size := len(html.encode())) <= MAX_BYTES or share <= 0.01:
            return html
        share *= 0.8 * MAX_BYTES / size


def _render(
    findings: Findings, ranked: list[ReportedFlight], damaged: set[ReportedFlight], share: float
) -> str:
    listed = set(ranked[: int(_MAX_LISTED * share) + 1])
    drawable = [f for f in ranked if f in listed and f not in damaged and f.record.samples > 1]
    charted = drawable[: max(int(MAX_CHARTED * share), 1)]
    points = min(_POINTS_IN_ALL // max(len(charted), 1), _POINTS_PER_FLIGHT)
    with open_canvas() as canvas:
        charts = {flight: flight_charts(canvas, flight, points) for flight in charted}
        gate = findings.gate
        trends = [trend(canvas, gate, b) for b in gate.boards[:24] if b.changes] if gate else []
    required = requirements(findings.evidence)
    script = _source("replay.js")
    problems = findings.problems[: int((5 if findings.sweep else _MAX_PROBLEMS) * share) + 1]
    return (
        html_templates()
        .get_template("page.html.j2")
        .render(
            findings=findings,
            scope=scope_of(findings),
            requirements=required,
            advisory=advisory_rows(findings.evidence),
            tightest=tightest(required, 4),
            problems=[(p, None if p.flight in damaged else excerpt_for(p)) for p in problems],
            boards=board_summaries(findings),
            bundles=_bundles(findings),
            flights=[flight for flight in findings.flights if flight in listed],
            charts=charts,
            damaged=damaged,
            opened=_opened(findings.flights, charted),
            trends=trends,
            sweep_plots={name: _address_of(png) for name, png in findings.plots.items()},
            fields_of=vars,
            speed_colours=SPEED_COLOURS,
            chart_width=WIDTH,
            style=_source("page.css"),
            script=script,
            script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        )
    )


def _is_damaged(flight: ReportedFlight) -> bool:
    record = flight.record
    pieces: list[Iterator[object]] = [record.trajectory_pieces()]
    for uav in record.info.uavs:
        pieces += [record.tick_pieces(uav.uav), record.setpoint_pieces(uav.uav)]
    try:
        deque(itertools.chain(*pieces), maxlen=0)
    except InputError:
        return True
    return False


def _worst_first(flight: ReportedFlight) -> tuple[bool, bool, bool, float]:
    """Sorts the worst first. A trial that has kept its record is a close call."""
    separation_m = flight.measured.min_separation_m
    limit_m = flight.info.scenario.require.min_separation_m
    room = float("inf") if separation_m is None else separation_m / limit_m
    return flight.outcome != "fail", flight.outcome != "error", flight.variant != "trial", room


def _opened(
    flights: Sequence[ReportedFlight], charted: Sequence[ReportedFlight]
) -> list[ReportedFlight]:
    """The first flight, so that the reader sees what the rows hold, and the worst."""
    return [*flights[:1], *charted[:1]]


def _bundles(findings: Findings) -> dict[str, list[str]]:
    """Each hash, with the boards that ran it."""
    ran = [(uav.board, uav.bundle) for flight in findings.flights for uav in flight.info.uavs]
    boards: dict[str, list[str]] = {}
    for board, bundle in dict.fromkeys([*findings.bundles.items(), *ran]):
        boards.setdefault(bundle, []).append(board)
    return boards


def _address_of(png: bytes) -> Markup:
    return Markup(f"data:image/png;base64,{base64.b64encode(png).decode()}")


def _source(name: str) -> Markup:
    return Markup((resources.files("hil.report") / "templates" / name).read_text(encoding="utf-8"))
