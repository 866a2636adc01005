"""Changes to a check's outcome, and the choice of one check to stand for several."""

from collections.abc import Iterable

from hil.record import Check, Outcome

_SEVERITY: dict[Outcome, int] = {"pass": 0, "advisory": 1, "error": 2, "fail": 3}


def worst(checks: Iterable[Check]) -> Check:
    """The most severe, and of those the nearest to its limit or the furthest beyond it."""

    def badness(check: Check) -> tuple[int, float]:
        excess = (check.value or 0) - (check.limit or 0)
        return _SEVERITY[check.outcome], excess if check.bound == "at_most" else -excess

    return max(checks, key=badness)


def as_advisory(check: Check, because: str = "") -> Check:
    """Shown, but not required to pass."""
    return _with_outcome(check, "advisory", because)


def failure_as_error(check: Check, because: str) -> Check:
    """A failure that may not be the controller's becomes an error. Any other outcome stands."""
    return _with_outcome(check, "error", because) if check.outcome == "fail" else check


def _with_outcome(check: Check, outcome: Outcome, because: str) -> Check:
    detail = "; ".join(part for part in (check.detail, because) if part)
    return check.model_copy(update={"outcome": outcome, "detail": detail})
