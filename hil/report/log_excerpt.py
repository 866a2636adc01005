"""What a controller printed around a moment of its flight."""

from dataclasses import dataclass

import numpy as np

from hil.record import Record
from hil.report.findings import Problem
from hil.report.text import clipped

_LINES_BEFORE, _LINES_AFTER = 12, 5
_LINE_CHARACTERS = 240


@dataclass(frozen=True)
class Excerpt:
    uav: int
    time_s: float | None
    before: str
    after: str


def excerpt_for(problem: Problem) -> Excerpt | None:
    """From the vehicle that cut the flight short, or else the first that a check names."""
    if problem.flight is None:
        return None
    record = problem.flight.record
    for fault in record.info.faults:
        if fault.uav is not None:
            return _around(record, fault.uav, None)
    for check in problem.checks:
        if check.uav is not None:
            return _around(record, check.uav, check.time_s)
    return None


def _around(record: Record, uav: int, time_s: float | None) -> Excerpt:
    """The size of the output is noted only now and then, so `before` runs to the next note."""
    output = record.output(uav)
    split = len(output)
    if time_s is not None and (size := _next_noted_size(record, uav, time_s)) is not None:
        split = output.find(b"\n", size - 1) + 1 or split if size else 0
    before = output[:split].splitlines()[-_LINES_BEFORE:]
    after = output[split:].splitlines()[:_LINES_AFTER]
    return Excerpt(uav, time_s, _text(before), _text(after))


def _next_noted_size(record: Record, uav: int, time_s: float) -> int | None:
    for ticks in record.tick_pieces(uav):
        sizes = ticks["log_bytes"][(ticks["time_s"] >= time_s) & np.isfinite(ticks["log_bytes"])]
        if len(sizes):
            return int(sizes[0])
    return None


def _text(lines: list[bytes]) -> str:
    return "\n".join(clipped(line.decode(errors="replace"), _LINE_CHARACTERS) for line in lines)
