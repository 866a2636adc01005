"""All the charts of one flight."""

from collections.abc import Iterator
from dataclasses import dataclass

from hil.report.charts import paths, series
from hil.report.charts.canvas import Canvas, Chart
from hil.report.charts.meant import Meant, tracking_errors
from hil.report.charts.motion import Motion, motion_of
from hil.report.charts.paths import Replay
from hil.report.charts.ticks import Ticks
from hil.report.reported_flight import ReportedFlight


@dataclass(frozen=True)
class FlightCharts:
    above: Chart
    side: Chart
    side_axis: int
    distances: list[Chart]
    """Between vehicles, and from their trajectories."""
    costs: list[Chart]
    commands: list[Chart]
    replay: Replay
    top_speed_mps: float
    window_s: tuple[float, float] | None
    """The part of a long flight that the paths and the replay show."""


def flight_charts(canvas: Canvas, flight: ReportedFlight, points: int) -> FlightCharts:
    """`points` bounds the size: that many places in the replay, and fewer in each chart."""
    record, scenario, closest = flight.record, flight.info.scenario, flight.measured.closest
    spans = min(max(points // 12, 60), 320)
    motion = motion_of(record, closest.time_s if closest else 0.0, spans)
    duration_s = motion.duration_s
    ticks = Ticks(record, duration_s, spans)
    names = [record.body_name(body) for body in range(record.bodies)]
    height = series.HEIGHT if len(ticks.costs) < 2 else series.HALF_HEIGHT
    meant, errors = Meant(scenario), tracking_errors(flight, duration_s, spans)
    distances = [series.separation(canvas, motion, ticks, scenario)] if record.bodies > 1 else []
    if len(errors.filled()[0]):
        limit_m = scenario.require.max_tracking_error_m
        distances.append(series.tracking(canvas, errors, limit_m, duration_s))
    return FlightCharts(
        paths.from_above(canvas, motion, scenario, meant, points // 3),
        paths.from_the_side(canvas, motion, scenario, meant, points // 3),
        paths.side_axis(motion),
        distances,
        [series.cost(canvas, measure, spent, duration_s) for measure, spent in ticks.costs.items()],
        list(_commands(canvas, ticks, flight, duration_s, height)),
        paths.replay_of(motion, names, scenario.count, points),
        motion.top_speed_mps,
        _window(motion),
    )


def _commands(
    canvas: Canvas, ticks: Ticks, flight: ReportedFlight, duration_s: float, height: int
) -> Iterator[Chart]:
    """A program that sends positions or velocities has neither chart."""
    if len(ticks.thrust_n.filled()[0]):
        yield series.thrust(canvas, ticks, flight.info.scenario, duration_s, height)
    if len(ticks.rates_percent.filled()[0]):
        yield series.rates(canvas, ticks, duration_s, height)


def _window(motion: Motion) -> tuple[float, float] | None:
    return None if motion.is_whole else (motion.times_s[0], motion.times_s[-1])
