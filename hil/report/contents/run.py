"""The findings of an acceptance run."""

from dataclasses import replace
from pathlib import Path

from hil.accept import results
from hil.accept.reliability import Reliability
from hil.errors import InputError
from hil.gate.result import GateResult
from hil.report.contents.cases import check_line
from hil.report.contents.flights import folders_of, inside, open_named, problem_of
from hil.report.contents.trials import evidence_of, kept_folders, problems_of, records_to_open
from hil.report.findings import Evidence, Findings, Problem
from hil.report.junit import Case
from hil.report.odds import odds_lines
from hil.report.reported_flight import ReportedFlight
from hil.report.text import counted, sentence


def of_run(folder: Path) -> Findings:
    result = results.Results.open(folder)
    purposes = {name: test.purpose for test in result.tests for name in test.flights}
    of_trials = records_to_open(result.reliability)
    variants = {n: _condition(t) for t in result.tests if t.is_of_a_mission for n in t.flights}
    variants |= dict.fromkeys(of_trials, "trial")
    flights, unread = open_named(folder, purposes | of_trials, variants)
    odds = {each.scenario: each for each in result.reliability}
    evidence: list[Evidence] = []
    problems: list[Problem] = []
    for test in result.tests:
        flown = [flights[name] for name in test.flights if name in flights]
        found = [Evidence(c, next((f for f in flown if c in f.checks), None)) for c in test.checks]
        evidence += found
        its_odds = odds.get(test.trials_of or "")
        evidence += evidence_of(its_odds, flights) if its_odds else ()
        its_trials = problems_of(its_odds, flights) if its_odds else []
        problems += its_trials or _problems_of_test(test, found, flown)
    of_suite = (name for test in result.tests if test.is_of_the_suite for name in test.flights)

    gate, parts = None, folders_of(flights.values()) + kept_folders(folder, result.reliability)
    if result.gate is not None:
        try:
            parts += (inside(folder, result.gate),)
            gate = GateResult.open(parts[-1])
        except InputError as error:
            unread.append(f"The gate's result cannot be read. {error}")
    skipped = (test for test in result.tests if test.outcome == "skipped")
    findings = Findings(
        "Pre-flight report",
        result.verdict,
        sentence(result.reason),
        result.controller,
        result.bench,
        result.started,
        result.provenance,
        result.command,
        cases=(
            *(_test_case(t, odds.get(t.trials_of or "")) for t in result.tests),
            *_verdict_case(result),
        ),
        evidence=tuple(evidence),
        problems=tuple(sorted(_merged(problems), key=lambda problem: problem.outcome != "fail")),
        flights=tuple(flights.values()),
        boards=result.boards,
        bundles=result.bundles,
        not_tested=(*(f"{_short(t)}: {sentence(t.message)}" for t in skipped), *result.not_tested),
        conditions=tuple(each for each in result.evidence if each.flights or each.trials),
        notes=result.notes,
        clearances=result.clearances,
        suite=tuple(flights[name] for name in of_suite if name in flights),
        settings=result.settings,
        reliability=result.reliability,
        trials={name: flights[name] for name in of_trials if name in flights},
        gate=gate,
        parts=parts,
    )
    return findings.with_damaged_records(unread[0]) if unread else findings


def _short(test: results.Case) -> str:
    return test.name.partition("::")[2] or test.name


def _condition(test: results.Case) -> str:
    """Such as "in wind", from the name of a mission's test."""
    words = test.name.partition("[")[0].rpartition("its_mission")[2].removeprefix("_is_safe")
    return words.replace("_", " ").strip() or "as planned"


def _test_case(test: results.Case, odds: Reliability | None) -> Case:
    module = test.name.partition("::")[0].removesuffix(".py").replace("/", ".").lstrip(".")
    lines = [*map(check_line, test.checks), *(odds_lines(odds) if odds else ())]
    lines += (f"\n{t.message}\n{t.command}" for t in (odds.not_passed[1:] if odds else ()))
    details = "\n".join([test.message, "", *lines]).strip()
    headline = test.message.partition("\n")[0]
    return Case(module, _short(test), test.outcome, headline, details, test.duration_s)


def _verdict_case(result: results.Results) -> list[Case]:
    """CI servers show skipped tests as green, so a bad verdict that no test shows gets a case."""
    outcomes = {test.outcome for test in result.tests}
    if result.verdict == "no-go" and "fail" not in outcomes:
        return [Case("hil", "verdict", "fail", result.reason)]
    if (result.verdict == "incomplete" or result.exit_code == 3) and "error" not in outcomes:
        return [Case("hil", "verdict", "error", result.reason)]
    return []


def _problems_of_test(
    test: results.Case, found: list[Evidence], flown: list[ReportedFlight]
) -> list[Problem]:
    if test.outcome != "fail" and test.outcome != "error":
        return []
    problems = [problem_of(flight) for flight in flown if flight.outcome != "pass"]
    own = tuple(e.check for e in found if not e.flight and e.check.outcome in ("fail", "error"))
    told = any(p.outcome == test.outcome and p.command in test.message for p in problems)
    if own or not told:
        flight = flown[-1] if flown else None
        command = flight.info.command if flight and flight.info.command not in test.message else ""
        problems.append(Problem(_short(test), test.outcome, own, test.message, command, flight))
    return problems


def _merged(problems: list[Problem]) -> list[Problem]:
    """One board out of reach ends every test with the same words, which are shown once."""
    alike: dict[Problem, list[str]] = {}
    for problem in problems:
        alike.setdefault(replace(problem, title=""), []).append(problem.title)
    return [
        replace(problem, title=f"{first} and {counted(len(rest), 'more test')}" if rest else first)
        for problem, (first, *rest) in alike.items()
    ]
