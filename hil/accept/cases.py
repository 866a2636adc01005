"""Makes a test's case from what it flew, and from how it ended."""

import os

from hil.accept.results import Case, CaseOutcome
from hil.accept.rig import RunRig
from hil.checks.wording import sentence
from hil.errors import BuildError

_SEVERITY: tuple[CaseOutcome, ...] = ("pass", "skipped", "error", "fail")
_MAX_MESSAGE = 10_000


def case_of(
    name: str, rig: RunRig, purpose: str = "", board: str | None = None, duration_s: float = 0.0
) -> Case:
    """Of all that was flown since the last case. A test is as bad as its worst flight or gate."""
    flights, gate_checks = rig.take_unreported()
    reliability, rig.reliability = rig.reliability, None
    case = Case(
        name=name,
        outcome="pass",
        purpose=purpose,
        board=board,
        flights=tuple(os.path.relpath(flight.record.folder, rig.out.parent) for flight in flights),
        checks=tuple(gate_checks),
        duration_s=duration_s,
        trials_of=reliability.scenario if reliability else None,
        reliability=reliability,
    )
    if reliability and reliability.outcome != "pass":
        case = no_better_than(case, reliability.outcome, reliability.message)
    for flight in flights:
        if flight.outcome != "pass":
            outcome: CaseOutcome = "fail" if flight.outcome == "fail" else "error"
            case = no_better_than(case, outcome, flight.message)
    for check in gate_checks:
        if check.outcome == "fail" or check.outcome == "error":
            case = no_better_than(case, check.outcome, sentence(check))
    return case


def is_failure(error: BaseException | None) -> bool:
    """Of what can end a test, only an assertion or a failed build is the controller's fault."""
    return isinstance(error, AssertionError | BuildError)


def no_better_than(case: Case, outcome: CaseOutcome, message: str) -> Case:
    if _SEVERITY.index(outcome) <= _SEVERITY.index(case.outcome):
        return case
    text = message[:_MAX_MESSAGE].encode(errors="replace").decode() or f"it ended in {outcome}"
    return case.model_copy(update={"outcome": outcome, "message": text})


def joined(earlier: Case, later: Case) -> Case:
    """One test's phases as one case."""
    return no_better_than(earlier, later.outcome, later.message).model_copy(
        update={
            "duration_s": earlier.duration_s + later.duration_s,
            "flights": earlier.flights + later.flights,
            "checks": earlier.checks + later.checks,
            "trials_of": earlier.trials_of or later.trials_of,
            "reliability": earlier.reliability or later.reliability,
        }
    )
