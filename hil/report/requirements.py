"""Boils every check of a run down to one row per requirement: its worst case."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hil.config.scenario.conditions import TICK_MS
from hil.record import Check
from hil.report import titles
from hil.report.findings import Evidence

_SEVERITY = {"fail": 0, "error": 1, "pass": 2, "advisory": 3}
_TALLIES = ("points", "goals", "commands", "ticks")


@dataclass(frozen=True)
class Requirement:
    worst: Evidence
    count: int
    """How often it was checked."""
    broken: int
    """How many of those did not pass."""
    shared_by: list[str]
    """The boards, if it held equally well everywhere, so that no case is the worst."""

    @property
    def check(self) -> Check:
        return self.worst.check

    @property
    def group(self) -> str:
        return titles.group(self.check.name)


def requirements(evidence: Iterable[Evidence]) -> list[Requirement]:
    return _rows(each for each in evidence if each.check.outcome != "advisory")


def advisory_rows(evidence: Sequence[Evidence]) -> list[Requirement]:
    """The advisory checks worth showing: those that were never required, or broke their limit."""
    bound = {each.check.name for each in evidence if each.check.outcome != "advisory"}
    rows = _rows(each for each in evidence if each.check.outcome == "advisory")
    return [row for row in rows if row.check.name not in bound or (row.check.margin or 0) < 0]


def _rows(evidence: Iterable[Evidence]) -> list[Requirement]:
    by_name: dict[str, list[Evidence]] = {}
    for each in evidence:
        by_name.setdefault(each.check.name, []).append(each)
    rows = [
        Requirement(
            min(cases, key=lambda each: _worst_first(each.check)),
            len(cases),
            sum(each.check.outcome in ("fail", "error") for each in cases),
            _shared_by(cases),
        )
        for cases in by_name.values()
    ]
    return sorted(rows, key=lambda row: titles.position(row.check.name))


def tightest(rows: Iterable[Requirement], count: int) -> list[Requirement]:
    """Those that failed, then those with the least room. Separation is always among them."""
    ranked = sorted(filter(_has_a_margin, rows), key=lambda row: _worst_first(row.check))
    separation = [row for row in ranked[count:] if row.check.name == "min_separation"]
    return ranked[: count - len(separation)] + separation


def _shared_by(cases: list[Evidence]) -> list[str]:
    results = {(each.check.outcome, each.check.value, each.check.limit) for each in cases}
    if len(results) > 1 or len(cases) == 1 or cases[0].check.outcome != "pass":
        return []
    return sorted({board for each in cases for board in each.boards})


def _has_a_margin(row: Requirement) -> bool:
    """Of what has passed, only a quantity that could have had more room."""
    check, flight = row.check, row.worst.flight
    # One that answers every state is 1% from its limit. One that is given its via points gets the
    # next as soon as it is within the limit.
    is_flawless = check.name == "rate" and round(check.value or 0, 1) >= 1000 / TICK_MS
    is_led = check.name == "waypoints" and flight and all(u.takes_goals for u in flight.info.uavs)
    is_a_quantity = check.margin is not None and check.unit not in _TALLIES
    return check.outcome == "fail" or (is_a_quantity and not (is_flawless or is_led))


def _worst_first(check: Check) -> tuple[int, bool, float, float]:
    """Sorts the worst first. A limit of zero has no margin, so there the value itself decides."""
    room = (check.value or 0.0) * (1 if check.bound == "at_least" else -1)
    unscaled = -math.inf if check.outcome == "fail" else math.inf
    margin = unscaled if check.margin is None else check.margin
    return _SEVERITY[check.outcome], check.value is None, margin, room
