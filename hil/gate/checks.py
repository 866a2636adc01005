"""Turns comparisons into checks, and checks into a sentence."""

from collections.abc import Sequence

from hil.gate.result import BoardComparison, Change, Finding
from hil.record import Check, Outcome

_OUTCOMES: dict[Finding, Outcome] = {
    "slower": "fail",
    "faster": "pass",
    "same": "pass",
    "unclear": "error",
}
_MEASURES = {
    "instructions": "instructions per tick",
    "cpu": "CPU time per tick",
    "latency": "latency",
    "compute": "reported compute time",
}


def checks_of(comparison: BoardComparison) -> list[Check]:
    # The rounds stop at the first regression, which says nothing bad of the bench.
    stopped_early = any(change.finding == "slower" for change in comparison.changes)
    return [
        Check(
            name=f"gate_{change.name}",
            value=change.change,
            limit=change.limit,
            unit=change.change_unit,
            outcome=(
                "advisory"
                if stopped_early and change.finding == "unclear"
                else _OUTCOMES[change.finding]
            ),
            detail=_sentence(comparison, change),
            board=comparison.board,
        )
        for change in comparison.changes
    ]


def not_compared(board: str, outcome: Outcome, why: str) -> Check:
    return Check(
        name="gate_replay",
        value=None,
        limit=None,
        unit="",
        outcome=outcome,
        detail=why,
        board=board,
    )


def summary(baseline: str, checks: Sequence[Check], boards: Sequence[BoardComparison]) -> str:
    for outcome, opening in (("fail", "Worse than"), ("error", "Not gated against")):
        if found := [check for check in checks if check.outcome == outcome]:
            return f'{opening} "{baseline}": {found[0].detail.splitlines()[0]}'
    for board in boards:
        if faster := [change for change in board.changes if change.finding == "faster"]:
            return f'Faster than "{baseline}": {_sentence(board, faster[0])}'
    return f'No slower than "{baseline}" on {", ".join(board.board for board in boards)}.'


def _sentence(comparison: BoardComparison, change: Change) -> str:
    what = f"the {change.statistic} of {_MEASURES[change.measure]}"
    what = "the time lost to stalls" if change.statistic == "stalls" else what
    text = f'on board "{comparison.board}", {what} changed by {change.interval}'
    if change.finding == "unclear":
        return (
            f"{text}, which is too noisy to tell after {comparison.rounds} rounds. "
            "Quieten the board, or raise --max-seconds."
        )
    if change.stage == "other":
        return f"{text}, outside the stages that the controller reports."
    return f"{text}, mostly in the {change.stage} stage." if change.stage else f"{text}."
