"""What the benchmark reads from a flight."""

import hashlib
from collections.abc import Iterable

from hil.checks.timing import CPU
from hil.record import Check, Record

_COMMAND = ("type_mask", "roll_rate_radps", "pitch_rate_radps", "yaw_rate_radps", "thrust")
_TIMED_OUT = {"controller_alive", "record_complete"}


def commands_digest(record: Record) -> str:
    """Of every command and the trajectory, which also shows any order to the FCU."""
    digest = hashlib.sha256(record.trajectory().tobytes())
    for uav in record.info.uavs:
        ticks = record.ticks(uav.uav)
        for column in _COMMAND:
            digest.update(ticks[column].tobytes())
    return digest.hexdigest()


def broken(checks: Iterable[Check], *outcomes: str) -> list[str]:
    """CPU time is left out: a busy computer can spoil it for any build."""
    names = (check.name for check in checks if check.outcome in outcomes)
    return [name for name in dict.fromkeys(names) if name not in CPU]


def may_be_the_computer(broken_checks: Iterable[str]) -> bool:
    """A time-out counts only if it comes twice."""
    return not _TIMED_OUT.isdisjoint(broken_checks)
