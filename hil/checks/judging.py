"""From a record to a judged flight: measure it, check the measurements, store both."""

from collections.abc import Sequence

from hil.checks.attribution import attributed, checks_of
from hil.checks.flight import Flight
from hil.checks.own import own_checks
from hil.measure import Measurements, measure, measure_earlier_attempts
from hil.record import Check, Record, overall

_LAST = "record_complete"


def judge(record: Record) -> Flight:
    measured, checks = measure_and_check(record)
    if record.info.scenario.checks:
        so_far = record.info.model_copy(update={"checks": checks})
        own = own_checks(Flight(Record(record.folder, so_far), measured))
        checks = (*checks[:-1], *attributed(own, record.info, measured), checks[-1])
    record = record.updated(
        outcome=overall(check.outcome for check in checks),
        measurements=measured.model_dump(mode="json"),
        checks=checks,
    )
    return Flight(record, measured)


def added_by_tests(checks: Sequence[Check]) -> list[str]:
    """Those that `Flight.require` put after the last one of `judge`."""
    names = [check.name for check in checks]
    return names[names.index(_LAST) + 1 :] if _LAST in names else []


def measure_and_check(record: Record) -> tuple[Measurements, tuple[Check, ...]]:
    """Leaves the record as it is on disk, and runs no code that it holds."""
    measured = measure(record)
    return measured, checks_of(record.info, measured, measure_earlier_attempts(record))
