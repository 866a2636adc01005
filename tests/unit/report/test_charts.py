"""The charts keep every extreme, and the page keeps to its size."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hil.report import page, write_reports
from hil.report.charts.canvas import BLUE, SAND, open_canvas
from hil.report.charts.flight import flight_charts
from hil.report.charts.thinning import Envelope, with_extremes
from hil.report.contents import read_folder
from hil.report.reported_flight import open_flight
from tests.synthetic import made_up

VALUES = arrays(float, st.integers(1, 400), elements=st.floats(-1e6, 1e6))


def drawn(chart, style):
    """The points of the chart's paths of one style, read back from its SVG in the data's units."""
    paths = re.findall(rf'<path d="([^"]+)"[^>]*{style}', chart.svg)
    x, y = np.array(re.findall(r"[ML](\S+) ([-\d.]+)", " ".join(paths)), float).T
    return (x - chart.x.offset) / chart.x.gain, (y - chart.y.offset) / chart.y.gain


def charts_of(record):
    with open_canvas() as canvas:
        return flight_charts(canvas, open_flight(record.folder, 1), points=1500)


@given(VALUES, st.integers(1, 50))
def test_thinning_keeps_the_lowest_and_the_highest(values, count):
    times_s = np.arange(len(values)) / 100
    envelope = Envelope(0, times_s[-1], count)
    envelope.add(times_s, values)
    _, low, high = envelope.filled()
    assert (low.min(), high.max(), len(low) <= count + 1) == (values.min(), values.max(), True)
    kept = values[with_extremes(values[:, None], count)]
    assert (kept.min(), kept.max(), len(kept) <= count + 2) == (values.min(), values.max(), True)


def test_one_bad_tick_in_three_hours_shows(tmp_path):
    def one_of_each(rows):
        rows["latency_us"][333_333] = 40_000
        rows["roll_rate_radps"][777_777] = -3 * 6

    record = made_up.flight(
        tmp_path / "long", duration_s=3 * 3600, gap_m=0.3, crossing_s=5000.005, ticks=one_of_each
    )
    charts = charts_of(record)
    (cost,), (_, rates) = charts.costs, charts.commands
    times_s, tick_ms = drawn(cost, f"stroke: {BLUE}")
    assert tick_ms.max() == pytest.approx(40, abs=0.1)
    assert times_s[tick_ms.argmax()] == pytest.approx(3333, abs=60)
    bars_s, bars_ms = drawn(cost, f"fill: {BLUE}")
    assert bars_ms[bars_s > bars_s.min() + 50].max() == pytest.approx(40, abs=1.1)
    assert drawn(rates, f"stroke: {BLUE}")[1].min() == pytest.approx(-300, abs=1)
    assert 10 ** drawn(charts.distances[0], f"stroke: {BLUE}")[1].min() == pytest.approx(
        0.3, abs=0.002
    )
    assert charts.replay.times_s[charts.replay.opening] == pytest.approx(5000.005, abs=0.001)
    assert charts.window_s == pytest.approx((4990, 5010), abs=0.02)


def test_separation_is_shaded_while_constraints_were_active(tmp_path):
    times_s, _ = drawn(charts_of(made_up.flight(tmp_path / "swap")).distances[0], f"fill: {SAND}")
    assert (times_s.min(), times_s.max()) == pytest.approx((0.5, 1.5), abs=0.05)


def test_an_emulated_board_is_never_shown_with_a_time(tmp_path):
    def counted(rows):
        rows["instructions"] = 1e6

    board = made_up.facts(kind="emulated")
    record = made_up.flight(tmp_path / "arm", count=1, board=board, clock="lockstep", ticks=counted)
    assert [chart.title for chart in charts_of(record).costs] == ["ARM instructions per tick"]


def test_absurd_commands_still_draw(tmp_path):
    def absurd(rows):
        rows["thrust"][10:13] = 3e38, -np.inf, np.inf
        rows["yaw_rate_radps"] = np.nan
        rows["latency_us"][100:] = np.nan

    charts = charts_of(made_up.flight(tmp_path / "absurd", ticks=absurd))
    assert ("cross", "no answer") in charts.costs[0].keys
    assert not any("nan" in chart.svg for chart in (*charts.costs, *charts.commands))


def test_a_hundred_vehicles_fit_and_the_replay_opens_on_the_right_pair(tmp_path):
    folder = made_up.flight(tmp_path / "swarm", count=100).folder
    write_reports(folder)
    html = (folder / "report.html").read_text()
    assert len(html) < 1_500_000
    assert "uav 99 and uav 100, 0.90 m apart</output>" in html


def test_a_page_over_its_size_gives_up_charts_but_not_the_failure(tmp_path, monkeypatch):
    for seed in range(6):
        made_up.flight(tmp_path / str(seed), seed=seed, gap_m=0.3 if seed == 4 else 1.0)
    monkeypatch.setattr(page, "MAX_BYTES", 300_000)
    monkeypatch.setattr(page, "MAX_CHARTED", 6)
    html = page.page_html(read_folder(tmp_path))
    assert len(html.encode()) <= 300_000
    assert html.count('type="range"') < html.count('<details class="flight"') == 6
    assert 'aria-label="Time in swap, seed 4"' in html
