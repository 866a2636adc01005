"""Holds a record's measurements against its scenario's requirements and its boards' budgets."""

from hil.checks.flight import Flight, Inconclusive
from hil.checks.judging import judge, measure_and_check

__all__ = ["Flight", "Inconclusive", "judge", "measure_and_check"]
