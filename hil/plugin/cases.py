"""Turns pytest's items and reports into the run's cases."""

import inspect
from typing import Any

import pytest

from hil.accept.cases import case_of, is_failure, no_better_than
from hil.accept.results import Case, CaseOutcome
from hil.accept.rig import RunRig
from hil.errors import HilError


def case_of_item(
    name: str, item: pytest.Item, rig: RunRig, duration_s: float, ending: tuple[CaseOutcome, str]
) -> Case:
    function = getattr(item, "function", None)
    purpose = ((inspect.getdoc(function) if function else None) or "").partition("\n")[0]
    board = getattr(getattr(item, "callspec", None), "params", {}).get("hil_board")
    return no_better_than(case_of(name, rig, purpose, board, duration_s), *ending)


def ending_of(report: pytest.TestReport, call: pytest.CallInfo[Any]) -> tuple[CaseOutcome, str]:
    """The outcome of one phase of a test, and the reason."""
    error = call.excinfo.value if call.excinfo else None
    if hasattr(report, "wasxfail"):
        return "skipped", f"it is marked as expected to fail: {report.wasxfail}".rstrip(": ")
    if report.skipped:
        return "skipped", f"it was skipped: {error}".rstrip(": ")
    if report.passed:
        return "pass", ""
    if isinstance(error, pytest.fail.Exception) or is_failure(error):
        return "fail", str(error) or report.longreprtext
    if isinstance(error, HilError):
        return "error", str(error)
    return "error", f"{error!r}\n{report.longreprtext}" if error else report.longreprtext
