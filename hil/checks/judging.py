"""From a record to a judged flight: measure it, check the measurements, store both."""

from hil.checks.attribution import checks_of
from hil.checks.flight import Flight
from hil.checks.own import own_checks
from hil.measure import Measurements, measure, measure_earlier_attempts
from hil.record import Check, Record, overall


def judge(record: Record) -> Flight:
    measured, checks = measure_and_check(record)
    if record.info.scenario.checks:
        so_far = record.info.model_copy(update={"checks": checks})
        checks += (*own_checks(Flight(Record(record.folder, so_far), measured)),)
    record = record.updated(
        outcome=overall(check.outcome for check in checks),
        measurements=measured.model_dump(mode="json"),
        checks=checks,
    )
    return Flight(record, measured)


def measure_and_check(record: Record) -> tuple[Measurements, tuple[Check, ...]]:
    """Leaves the record as it is on disk, and runs no code that it holds."""
    measured = measure(record)
    return measured, checks_of(record.info, measured, measure_earlier_attempts(record))
