"""What `hil sweep`, `hil experiment` and `hil margin` print."""

import sys
from collections.abc import Iterator, Sequence

import click
from rich.console import Console
from rich.text import Text

from hil.campaign.margin import Margin
from hil.campaign.result import CONFIDENCE, Point, Rate, Spread, Sweep, Trial
from hil.report.terminal.style import plain_table

_FAILURES_SHOWN = 100
_STYLES = {"pass": "green", "fail": "red", "error": "yellow"}


def show_sweep(sweep: Sweep) -> None:
    """What went wrong comes first, so that the table is what stays on the screen."""
    console = _console()
    for text in _failures(sweep.points):
        console.print(Text(text), soft_wrap=True)
    _show_points(sweep.points, console)
    for text in (*_endurance(sweep.points), *_published(sweep.points)):
        console.print(Text(text), soft_wrap=True)
    console.print(Text(totals(sweep.points), _STYLES[sweep.outcome]), soft_wrap=True)


def show_margin(margin: Margin, sweep: Sweep) -> None:
    _show_points(sweep.points, _console())
    if margin.command:
        click.echo(f"{margin.failure}\nFly it again: {margin.command}\n")
    click.echo(margin.sentence)


def _console() -> Console:
    """A log or a pipe has no width of its own to squeeze a table into."""
    return Console(highlight=False, width=None if sys.stdout.isatty() else 200)


def _show_points(points: Sequence[Point], console: Console) -> None:
    table = plain_table(compact=True)
    axes = list(dict.fromkeys(axis for point in points for axis in point.settings))
    named = any(point.row for point in points) or not axes
    for heading in ["point"] * named + [
        axis.replace(".", ".\n").replace("+", "+\n") for axis in axes
    ]:
        table.add_column(Text(heading), overflow="fold")
    figures = {
        "success": [_count(point.success) for point in points],
        f"{CONFIDENCE:.0%}\ninterval": [_interval(point.success) for point in points],
        "every\ncheck": [_count(point.passed) for point in points],
        "errors": [str(point.errors or "") for point in points],
        "not\nflown": [str(point.planned - len(point.trials) or "") for point in points],
        "flight\ntime, s": [_mean(point.flight_time_s) for point in points],
        "separation, m\nmean / worst": [_separation(point.separation_m) for point in points],
    }
    figures = {heading: cells for heading, cells in figures.items() if any(cells)}
    for heading in figures:
        table.add_column(heading, justify="right", no_wrap=True)
    for point, *cells in zip(points, *figures.values(), strict=True):
        names = [point.row or point.label] * named + [point.setting_text(axis) for axis in axes]
        style = None if point.outcome == "pass" else _STYLES[point.outcome]
        table.add_row(*map(Text, [*names, *cells]), style=style)
    console.print(table, "", crop=False)


def totals(points: Sequence[Point]) -> str:
    trials = [trial for point in points for trial in point.trials]
    planned = sum(point.planned for point in points)
    successes = sum(point.success.count for point in points if point.success)
    passes = sum(point.passed.count for point in points if point.passed)
    text = f"Of {planned} trials, {successes} succeeded and {passes} passed every check."
    extras = {
        "ended in error, and count in no rate": sum(point.errors for point in points),
        "were not flown": planned - len(trials),
        "were flown again after an error": sum(t.spoiled_attempts > 0 for t in trials),
    }
    return " ".join([text, *(f"{count} {what}." for what, count in extras.items() if count)])


def cause_and_command(trial: Trial) -> str:
    """The first thing that went wrong, then the command that flies it again."""
    cause = trial.message.partition("\n")[0]
    return f"{trial.outcome}: {cause}\n  {trial.command}"


def _failures(points: Sequence[Point]) -> Iterator[str]:
    not_passed = [trial for point in points for trial in point.trials if trial.outcome != "pass"]
    yield from map(cause_and_command, not_passed[:_FAILURES_SHOWN])
    if unshown := len(not_passed[_FAILURES_SHOWN:]):
        yield f"{unshown} more are in trials.csv, each with its command."
    if not_passed:
        yield ""


def _endurance(points: Sequence[Point]) -> Iterator[str]:
    for point in points:
        runs = [(t.simulated_s, t.endurance) for t in point.trials if t.endurance and t.simulated_s]
        if runs:
            flown_s, goals = sum(s for s, _ in runs), sum(run.goals_reached for _, run in runs)
            speed_mps = sum(s * (run.mean_speed_mps or 0) for s, run in runs) / flown_s
            peak_mb = max(run.rig_peak_memory_mb for _, run in runs)
            yield (
                f"{point.label}: {goals:,} goals in {flown_s:,.0f} s "
                f"({3600 * goals / flown_s:,.0f} an hour), at {speed_mps:.1f} m/s on average. "
                f"The rig held at most {peak_mb:.0f} MB."
            )


def _published(points: Sequence[Point]) -> Iterator[str]:
    rows: dict[str, dict[str, None]] = {}
    for point in points:
        if point.published:
            rows.setdefault(point.published, {})[point.row] = None
    for figures, names in rows.items():
        yield f"Published{' for ' * any(names)}{', '.join(names)}: {figures}"


def _count(rate: Rate | None) -> str:
    return f"{rate.count}/{rate.of}" if rate else "-"


def _interval(rate: Rate | None) -> str:
    """Rounded outward."""
    return f"{int(100 * rate.low)}-{100 - int(100 * (1 - rate.high))}%" if rate else "-"


def _mean(spread: Spread | None) -> str:
    if spread is None:
        return "-"
    return f"{spread.mean:.2f}" + (
        "" if spread.high is None else f"±{spread.high - spread.mean:.2f}"
    )


def _separation(spread: Spread | None) -> str:
    return f"{spread.mean:.2f} / {spread.least:.2f}" if spread else "-"
