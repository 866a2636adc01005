"""Reads a log to its end, and says what is wrong with it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hil.errors import InputError
from hil.identify.logs.opening import open_log
from hil.identify.logs.signals import Channel, Log, Setup
from hil.identify.mixer import with_rate_loop
from hil.identify.sampling import Loads, Sample, sample
from hil.identify.stretches import LENGTH_S, Stretches

_LEAST_FLIGHT_S = 4.0
_NEEDED: dict[Channel, str] = {
    "force_mps2": "accelerometer",
    "thrust": "thrust command",
    "airborne": "landing detector",
}
_PAGE_BYTES = 528  # A log on a flash chip is padded to the end of its last page.


@dataclass(frozen=True)
class LoggedFlight:
    setup: Setup
    stretches: Stretches
    loads: Loads
    flight_s: float
    notes: tuple[str, ...]


def read_flight(path: Path) -> LoggedFlight:
    log = open_log(path)
    found = sample(log.pieces())
    faults, setup = _faults(log, found), log.setup()
    if found.stretches and found.flight_s >= _LEAST_FLIGHT_S:
        stretches = with_rate_loop(found.stretches, setup.rate_tuning)
        if LENGTH_S * len(stretches) * np.mean(~stretches.is_saturated) >= _LEAST_FLIGHT_S / 2:
            notes = tuple(f"The log {fault}. The rest of it was used." for fault in faults)
            return LoggedFlight(setup, stretches, found.loads, found.flight_s, notes)
    also = "".join(f" The log {fault}." for fault in faults)
    raise InputError(f"{path}: {_why_no_flight(log, found)}{also}")


def _faults(log: Log, found: Sample) -> list[str]:
    ends = {"in the middle of a message": log.file.is_cut, "in the air": found.ends_airborne}
    faults = []
    if any(ends.values()):
        faults.append(f"is cut short: it ends {' and '.join(end for end in ends if ends[end])}")
    if log.file.skipped_bytes > _PAGE_BYTES:
        faults.append(f"is damaged: {log.file.skipped_bytes:,} bytes belong to no message")
    return faults


def _why_no_flight(log: Log, found: Sample) -> str:
    missing = [words for channel, words in _NEEDED.items() if channel not in found.channels]
    if not found.channels:
        return "has no flight in it, and no measurements at all."
    if missing:
        return (
            f"has no flight that can be fitted: it has no {' and no '.join(missing)}. {log.advice}."
        )
    if not found.was_airborne:
        return "has no flight in it: the vehicle never leaves the ground."
    if found.flight_s < _LEAST_FLIGHT_S:
        return (
            f"has too little flight in it: {found.flight_s:g} s are clear of the ground and of "
            f"gaps in the log, and a fit needs {_LEAST_FLIGHT_S:g}."
        )
    return "has no flight that can be fitted: a motor is at or near its limit nearly throughout."
