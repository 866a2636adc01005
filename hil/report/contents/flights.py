"""The findings of one flight, or of a folder of them."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from hil.campaign.result import Trial
from hil.checks.unmet import left_out
from hil.errors import InputError
from hil.record import overall
from hil.report.contents.cases import check_case, check_line
from hil.report.findings import VERDICTS, Evidence, Findings, Problem
from hil.report.junit import Case
from hil.report.reported_flight import ReportedFlight, open_flight, with_distinct_names
from hil.report.text import counted, headline, sentence


def of_flights(found: Sequence[ReportedFlight]) -> Findings:
    spoiled = {f.record.folder.parent / name for f in found for name in f.info.spoiled_attempts}
    flights = sorted(
        (flight for flight in found if flight.record.folder not in spoiled),
        key=lambda flight: (flight.info.scenario.name, flight.info.seed, flight.info.started),
    )
    flights = with_distinct_names(flights)
    first = min(flights, key=lambda flight: flight.info.started).info
    problems = [problem_of(flight) for flight in flights if flight.outcome != "pass"]
    problems.sort(key=lambda problem: problem.outcome != "fail")
    by_age = sorted(flights, key=lambda flight: flight.info.started)
    return Findings(
        "Flight report" if len(flights) == 1 else f"Report on {len(flights):,} flights",
        VERDICTS[overall(flight.outcome for flight in flights)],
        _reason(flights, problems),
        ", ".join(dict.fromkeys(flight.info.controller for flight in flights)),
        ", ".join(dict.fromkeys(flight.info.bench for flight in flights)),
        first.started,
        first.provenance,
        first.command if len(flights) == 1 else "",
        cases=_flight_cases(flights),
        evidence=tuple(Evidence(check, flight) for flight in flights for check in flight.checks),
        problems=tuple(problems),
        flights=tuple(flights),
        bundles={u.board: u.bundle for f in by_age for u in f.info.uavs if u.on_bench},
        not_tested=tuple(
            f"{clause[:1].upper()}{clause[1:]}."
            for clause in left_out(check for flight in flights for check in flight.checks)
        ),
        notes=tuple(
            f"{flight.name} was flown again, after the rig spoiled {', '.join(attempts)}."
            for flight in flights
            if (attempts := flight.info.spoiled_attempts)
        ),
        parts=tuple(flight.record.folder for flight in found),
    )


def shortfall(flights: Iterable[ReportedFlight]) -> str:
    """A sentence, if a command set out to fly more than are here."""
    for series, count in Counter(flight.info.series for flight in flights).items():
        if series and count < series.planned:
            return f"Only {count:,} of the {series.planned:,} flights of one command are here."
    return ""


def problem_of(flight: ReportedFlight) -> Problem:
    checks = tuple(flight.problems)
    if flight.outcome == "fail":
        return Problem(flight.name, "fail", checks, command=flight.info.command, flight=flight)
    message = "" if checks else "No check passed."
    return Problem(flight.name, "error", checks, message, flight.info.command, flight)


def problem_of_trial(label: str, trial: Trial, flight: ReportedFlight | None) -> Problem:
    checks = tuple(flight.problems) if flight else ()
    return Problem(
        f"{label}, seed {trial.seed}",
        "fail" if trial.outcome == "fail" else "error",
        checks,
        "" if checks else trial.message,
        trial.command,
        flight,
    )


def inside(folder: Path, name: str) -> Path:
    if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
        raise InputError(f"{name}: is outside the run's folder.")
    return folder / name


def open_named(
    folder: Path, purposes: dict[str, str], variants: Mapping[str, str] | None = None
) -> tuple[dict[str, ReportedFlight], list[str]]:
    """The records that a run or a sweep names, and a sentence on each that cannot be read."""
    flights: dict[str, ReportedFlight] = {}
    unread = []
    for name, purpose in purposes.items():
        try:
            flight = open_flight(inside(folder, name), len(flights) + 1, purpose)
            flights[name] = replace(flight, variant=(variants or {}).get(name, ""))
        except InputError as error:
            unread.append(f"A record cannot be read. {error}")
    return dict(zip(flights, with_distinct_names(flights.values()), strict=True)), unread


def folders_of(flights: Iterable[ReportedFlight]) -> tuple[Path, ...]:
    """Of the records, and of their spoiled attempts."""
    return tuple(
        itertools.chain.from_iterable(
            [f.record.folder, *(f.record.folder.parent / name for name in f.info.spoiled_attempts)]
            for f in flights
        )
    )


def _reason(flights: Sequence[ReportedFlight], problems: Sequence[Problem]) -> str:
    if not problems:
        return f"Every required check passed in {counted(len(flights), 'flight')}."
    worst = problems[0]
    cause = sentence(headline(worst.checks[0]) if worst.checks else worst.message)
    if len(flights) == 1:
        return cause[:1].upper() + cause[1:]
    return f"{len(problems)} of {len(flights)} flights did not pass; in {worst.title}, {cause}"


def _flight_cases(flights: Sequence[ReportedFlight]) -> tuple[Case, ...]:
    """One for each check of a lone flight. Of several, one for each flight."""
    if len(flights) == 1 and flights[0].checks:
        info = flights[0].info
        return tuple(check_case(info.scenario.name, c, info.command) for c in flights[0].checks)
    return tuple(
        Case(
            flight.info.scenario.name,
            flight.name,
            "error" if flight.outcome == "advisory" else flight.outcome,
            headline(flight.problems[0]) if flight.problems else "",
            "\n".join([flight.info.command, "", *map(check_line, flight.checks)]),
            flight.info.wall_s,
        )
        for flight in flights
    )
