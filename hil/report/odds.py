"""A scenario's odds as plain text, for the terminal and for JUnit."""

from collections.abc import Iterator

from hil.accept.reliability import OF_THE_MODEL, Reliability
from hil.campaign.result import Trial
from hil.report.text import headline, quantity


def odds_lines(odds: Reliability) -> Iterator[str]:
    yield f"The odds of {odds.scenario}: {odds.statement}."
    if not odds.trials:
        return
    yield f"  {OF_THE_MODEL} {odds.flown_on}"
    yield f"  {odds.outlook}"
    yield f"  {odds.scatter}"
    if odds.closest_calls:
        yield "  The closest calls:"
    for trial in odds.closest_calls:
        yield f"    seed {trial.seed}: {close_call(trial)}"
        yield f"      {trial.command}"


def close_call(trial: Trial) -> str:
    """What happened, and against which limit."""
    if not (check := trial.closest_call):
        return ""
    failed = f"; it failed {', '.join(trial.failed_checks)}" if trial.failed_checks else ""
    limit = f", with a limit of {quantity(check.limit, check.unit)}" if check.limit else ""
    return f"{check.detail or headline(check)}{limit}{failed}"
