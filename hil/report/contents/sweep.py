"""The findings of a sweep."""

from pathlib import Path

from hil.campaign.result import Point, Sweep, Trial, distinct
from hil.report.contents.flights import inside, open_named, problem_of_trial
from hil.report.findings import VERDICTS, Findings
from hil.report.junit import Case
from hil.report.text import counted, sentence

_MAX_OPENED = 16
"""A sweep may keep hundreds of records. Its worst show what the others would."""


def of_sweep(folder: Path) -> Findings:
    sweep = Sweep.open(folder)
    trials = sorted(
        ((point, trial) for point in sweep.points for trial in point.trials),
        key=lambda each: _worst_first(each[1]),
    )
    kept = [(trial.record, point.label) for point, trial in trials if trial.record]
    flights, unread = open_named(folder, dict(kept[:_MAX_OPENED]))
    problems = [
        problem_of_trial(point.label, trial, flights.get(trial.record or ""))
        for point, trial in trials
        if trial.outcome != "pass"
    ]
    left_out = distinct(clause for _, trial in trials for clause in trial.not_tested)
    findings = Findings(
        f"Sweep {sweep.name}",
        VERDICTS.get(sweep.outcome, "incomplete"),
        _reason(sweep, [trial for _, trial in trials]),
        sweep.controller,
        sweep.bench,
        sweep.finished,
        sweep.provenance,
        sweep.command,
        cases=tuple(_case(sweep, point) for point in sweep.points),
        problems=tuple(problems),
        flights=tuple(flights.values()),
        bundles={u.board: u.bundle for f in flights.values() for u in f.info.uavs if u.on_bench},
        not_tested=(
            *(_shortfall(point) for point in sweep.points if len(point.trials) < point.planned),
            *(f"In some trials, {clause}." for clause in left_out),
        ),
        sweep=sweep,
        parts=tuple(inside(folder, name) for name in sweep.records),
    )
    return findings.with_damaged_records(unread[0]) if unread else findings


def _worst_first(trial: Trial) -> tuple[bool, bool, float]:
    closest_m = float("inf") if trial.min_separation_m is None else trial.min_separation_m
    return trial.outcome != "fail", trial.outcome != "error", closest_m


def _reason(sweep: Sweep, worst_first: list[Trial]) -> str:
    flown, planned = len(worst_first), sum(point.planned for point in sweep.points)
    bad = [trial for trial in worst_first if trial.outcome != "pass"]
    if bad:
        cause = sentence(bad[0].message.partition("\n")[0])
        return f"{len(bad):,} of {counted(flown, 'trial')} did not pass; at worst, {cause}"
    if flown < planned or not flown:
        return f"The sweep stopped after {flown:,} of {counted(planned, 'trial')}."
    return f"Every required check passed in {counted(flown, 'trial')}."


def _shortfall(point: Point) -> str:
    return f"{point.label}: only {len(point.trials)} of {point.planned} trials were flown."


def _case(sweep: Sweep, point: Point) -> Case:
    bad = sorted((trial for trial in point.trials if trial.outcome != "pass"), key=_worst_first)
    return Case(
        sweep.name,
        f"{point.row}: {point.label}" if point.row not in point.label else point.label,
        "error" if point.outcome == "advisory" else point.outcome,
        f"{len(bad)} of {len(point.trials)} trials did not pass" if bad else _shortfall(point),
        "\n\n".join(f"{trial.message}\n{trial.command}" for trial in bad),
    )
