"""What a flight was meant to be: its trajectories, its points and its fences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.trajectory import position_at
from hil.measure.distribution import Floats
from hil.record.layout import SAMPLE_PERIOD_S
from hil.report.charts.canvas import RED, Canvas
from hil.report.charts.thinning import Envelope, with_extremes
from hil.report.reported_flight import ReportedFlight

_UP = 2
_MEANT = "#17202b"
_FENCE_WITHIN = 4
"""A fence that is over so many times as large as the flight would shrink its paths to a dot."""


class Meant:
    def __init__(self, scenario: Scenario) -> None:
        uavs = range(1, scenario.count + 1)
        self._paths = [path[:, 1:] for uav in scenario.uavs if (path := uav.path) is not None]
        self._points = np.reshape([p for uav in uavs for p in scenario.waypoints_of(uav)], (-1, 3))
        self._zones = [*dict.fromkeys(zone for uav in uavs for zone in scenario.zones_of(uav))]

    @property
    def keys(self) -> dict[str, str]:
        """For a chart's legend."""
        has = {"meant": self._paths, "point": len(self._points), "fence": self._zones}
        words = {"meant": "meant", "point": "to reach", "fence": "fence"}
        return {swatch: words[swatch] for swatch, is_there in has.items() if is_there}

    def corners_m(self, flown_m: Floats) -> Floats:
        """The lowest and highest x, y and z of it and of those."""
        shown = np.vstack([flown_m, *self._paths, self._points])
        low, high = shown.min(axis=0), shown.max(axis=0)
        for edge in self._edges(low):
            wider = np.minimum(low, edge.min(axis=0)), np.maximum(high, edge.max(axis=0))
            if (wider[1] - wider[0]).max() <= _FENCE_WITHIN * np.ptp(shown, axis=0).max():
                low, high = wider
        return np.array([low, high])

    def draw(self, canvas: Canvas, axes: tuple[int, int], points: int) -> None:
        fence: dict[str, Any] = {"color": RED, "linewidth": 1, "zorder": 1}
        for zone in self._zones:
            outline = np.reshape(zone.outline(), (-1, 2))
            if _UP not in axes:
                canvas.axes.plot(*outline.T, **fence)
            elif not zone.keeps_out:
                for height_m in filter(np.isfinite, (zone.floor_m, zone.ceiling_m)):
                    canvas.axes.axhline(height_m, **fence)
                for side_m in np.sort(outline[:, axes[0]])[[0, -1] if outline.size else []]:
                    canvas.axes.axvline(side_m, **fence)
        for path in self._paths:
            kept = path[with_extremes(path, max(points // len(self._paths), 12))][:, axes]
            canvas.axes.plot(*kept.T, color=_MEANT, linewidth=0.8, dashes=(3, 2), zorder=3)
        if len(self._points):
            kept = self._points[with_extremes(self._points, max(points // 10, 12))][:, axes]
            canvas.axes.plot(*kept.T, "o", color=_MEANT, markersize=5, fillstyle="none", zorder=3)

    def _edges(self, inside: Floats) -> Iterator[Floats]:
        for zone in self._zones:
            if outline := zone.outline():
                yield np.array([(*corner, inside[_UP]) for corner in outline])
            if np.isfinite(zone.ceiling_m):
                yield np.array([(*inside[:_UP], zone.ceiling_m)])


def tracking_errors(flight: ReportedFlight, duration_s: float, spans: int) -> Envelope:
    """Of all vehicles, in metres. Empty if none was held to a trajectory."""
    errors = Envelope(0, duration_s, spans)
    tracked = [
        (uav.uav - 1, uav.tracking.start_s, path)
        for uav in flight.measured.uavs
        if uav.tracking and (path := flight.info.scenario.uavs[uav.uav - 1].path) is not None
    ]
    for first, states in flight.record.trajectory_pieces() if tracked else ():
        times_s = (first + np.arange(len(states))) * SAMPLE_PERIOD_S
        for index, start_s, path in tracked:
            away = states["position_m"][:, index] - position_at(path, times_s - start_s).T
            is_due = (start_s <= times_s) & (times_s <= start_s + path[-1, 0])
            errors.add(times_s[is_due], np.linalg.norm(away[is_due], axis=1))
    return errors
