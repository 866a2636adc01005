"""The findings of an acceptance run's trials."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from hil.accept.reliability import Reliability
from hil.report.contents.flights import inside, problem_of_trial
from hil.report.findings import Evidence, Problem
from hil.report.reported_flight import ReportedFlight

_MAX_SHOWN = 5
"""Of a scenario's trials that did not pass. The rest would show the same."""


def records_to_open(reliability: Sequence[Reliability]) -> dict[str, str]:
    """With the purpose of each."""
    return {
        trial.record: f"One of {odds.planned:,} scattered trials."
        for odds in reliability
        for trial in (*odds.not_passed[:_MAX_SHOWN], *odds.closest_calls)
        if trial.record
    }


def kept_folders(folder: Path, reliability: Sequence[Reliability]) -> tuple[Path, ...]:
    return tuple(inside(folder, name) for odds in reliability for name in odds.kept)


def problems_of(odds: Reliability, flights: Mapping[str, ReportedFlight]) -> list[Problem]:
    return [
        problem_of_trial(f"{odds.scenario}, trial", trial, flights.get(trial.record or ""))
        for trial in odds.not_passed[:_MAX_SHOWN]
    ]


def evidence_of(odds: Reliability, flights: Mapping[str, ReportedFlight]) -> Iterator[Evidence]:
    """What failed, and what came closest."""
    for name, trial in odds.kept.items():
        if flight := flights.get(name):
            telling = (c for c in flight.checks if c.outcome == "fail" or c == trial.closest_call)
            yield from (Evidence(check, flight) for check in telling)
