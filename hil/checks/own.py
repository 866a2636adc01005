"""Runs a team's own checks, from the files that its scenario names."""

import functools
import sys
import traceback
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

from hil.checks.flight import Flight
from hil.config.scenario.own_checks import OwnChecks
from hil.record import Check

OWN_CHECKS = "own_checks"
"""The check that ends in error when one of them gives no answer."""


def own_checks(flight: Flight) -> Iterator[Check]:
    """A flight that was cut short is no pass anyway, and may lack what they read."""
    info, names = flight.record.info, {check.name for check in flight.checks}
    if info.faults or not info.finished:
        return
    for file in info.scenario.checks:
        for function in file.functions:
            try:
                found = _checks_in(getattr(_module_of(file), function)(flight))
                if taken := names & {check.name for check in found}:
                    raise ValueError(f'the flight has a check "{min(taken)}". Name yours apart')
            except (Exception, SystemExit) as error:
                yield _unanswered(file, function, error)
            else:
                names |= {check.name for check in found}
                yield from found


@functools.lru_cache(maxsize=32)
def _module_of(file: OwnChecks) -> ModuleType:
    module = ModuleType(f"hil_own_checks_{abs(hash(file))}")
    sys.modules[module.__name__] = module  # A dataclass looks its module up there.
    exec(compile(file.text, file.name, "exec"), vars(module))
    return module


def _checks_in(returned: Any) -> list[Check]:
    is_several = isinstance(returned, Iterable) and not isinstance(returned, Check)
    found = [*returned] if is_several else [returned]
    if not (found and all(isinstance(each, Check) for each in found)):
        raise TypeError(f"it should return a Check, or several, and gave {returned!r:.60}")
    return found


def _unanswered(file: OwnChecks, function: str, error: BaseException) -> Check:
    """As in a test, a failed assertion is the program's fault, and any other error is not."""
    frames = traceback.extract_tb(error.__traceback__)
    line = "".join([f", line {each.lineno}" for each in frames if each.filename == file.name][-1:])
    return Check(
        name=OWN_CHECKS,
        value=None,
        limit=None,
        unit="",
        outcome="fail" if isinstance(error, AssertionError) else "error",
        detail=f"{function} in {file.name}{line}: {type(error).__name__}: {error}"[:2000],
    )
