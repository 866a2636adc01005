"""Matches one controller's answers to the states that it was sent, and measures each tick."""

import math
from collections import deque
from pathlib import Path

from hil.deploy import Running
from hil.mavlink.messages import Command, Telemetry
from hil.mavlink.setpoints import Setpoint
from hil.record import layout
from hil.record.writer import COLUMN, UavWriter, blank_tick

_OPEN_TICKS = 100
"""A state that has waited for this many later ones is given up on."""

_GAP_S = 0.1
_NONE = (math.nan,) * 4

_TIME, _SENT, _LATENESS = COLUMN["time_s"], COLUMN["sent_s"], COLUMN["lateness_us"]
_STALL, _LATENCY, _RESENT = COLUMN["rig_stall_us"], COLUMN["latency_us"], COLUMN["resent"]
_CPU, _INSTRUCTIONS = COLUMN["cpu_us"], COLUMN["instructions"]
_COMMAND = slice(COLUMN["type_mask"], COLUMN["thrust"] + 1)
_TELEMETRY = COLUMN[layout.TELEMETRY[0]]


class TickLog:
    """Times are seconds on the rig's monotonic clock."""

    def __init__(self, running: Running, log: Path, writer: UavWriter, wire_us: float) -> None:
        self._running, self._log, self._writer, self._wire_us = running, log, writer, wire_us
        self._open: deque[tuple[int | None, list[float]]] = deque()
        self._counters: tuple[int | None, int | None] = (None, None)
        self.waiting: dict[int | None, list[float]] = {}
        """The rows of unanswered states, by stamp."""
        self.origin_s = self.release_s = 0.0
        """When the hold began, and when flight time is 0."""
        self._timed_send_s, self._gap_until_s = math.inf, -math.inf
        self._answered_s = -math.inf

    def read_counters(self) -> None:
        """Charges what the controller has spent since the last call to the newest state."""
        before = self._counters
        self._counters = after = (self._running.cpu_time_ns(), self._running.instructions())
        if self._open:
            row = self._open[-1][1]
            if after[0] is not None and before[0] is not None:
                row[_CPU] = (after[0] - before[0]) / 1000
            if after[1] is not None and before[1] is not None:
                row[_INSTRUCTIONS] = after[1] - before[1]

    def sent(self, stamp_ms: int | None, now_ms: int, at_s: float, due_s: float | None) -> None:
        """With no stamp, nothing answers this tick."""
        row = blank_tick()
        row[_TIME], row[_SENT], row[_RESENT] = now_ms / 1000, at_s - self.origin_s, 0
        if due_s is not None:
            row[_LATENESS], row[_STALL] = 1e6 * (at_s - due_s), 0
            if at_s > self._timed_send_s + _GAP_S:
                self._gap_until_s = at_s + _GAP_S
            self._timed_send_s = at_s
        self._open.append((stamp_ms, row))
        if stamp_ms is not None:
            self.waiting[stamp_ms] = row

    def is_near_a_gap(self, at_s: float) -> bool:
        """Whether the rig has just sent no state for so long that a controller may act alone."""
        return at_s > self._timed_send_s + _GAP_S or at_s < self._gap_until_s

    def resent(self) -> None:
        self._open[-1][1][_RESENT] += 1

    def stalled(self, stall_s: float) -> None:
        is_unanswerable = self._open and self._open[-1][0] is None
        for row in [self._open[-1][1]] if is_unanswerable else self.waiting.values():
            if row[_TIME] > self._answered_s:  # One that was passed over waits for nothing.
                row[_STALL] = max(row[_STALL], 1e6 * stall_s)

    def answered(self, command: Setpoint, at_s: float) -> bool:
        """False if no state with that stamp was waiting."""
        if (row := self.waiting.pop(command.stamp_ms, None)) is None:
            return False
        row[_LATENCY] = 1e6 * (at_s - self.origin_s - row[_SENT]) + self._wire_us
        values = (*command.rates_radps, command.thrust) if isinstance(command, Command) else _NONE
        row[_COMMAND] = (command.type_mask, command.target_system, *values)
        self._answered_s = row[_TIME]
        return True

    def reported(self, telemetry: Telemetry) -> None:
        for stamp, row in reversed(self._open):
            if stamp == telemetry.stamp_ms:
                row[_TELEMETRY:] = telemetry.values[: len(layout.TELEMETRY)]
                return

    def sample_memory(self, may_wait: bool = True) -> None:
        """Notes the controller's size, and that of its output, on the newest state."""
        if self._open:
            row = self._open[-1][1]
            if memory := self._running.memory(may_wait):
                row[COLUMN["memory_kb"]] = memory.data_kb
                self._writer.resident_memory(row[_TIME], memory.resident_kb)
            row[COLUMN["log_bytes"]] = self._log.stat().st_size if self._log.exists() else 0

    def sample_cpu(self) -> None:
        if use := self._running.cpu_use():
            self._writer.cpu_use(*use)

    def write_finished(self) -> None:
        """Keeps the newest two open, for counters and for telemetry that follows its command."""
        while len(self._open) > 2:
            if self._open[0][0] in self.waiting and len(self._open) <= _OPEN_TICKS:
                return
            self._write_oldest()

    def write_all(self) -> None:
        while self._open:
            self._write_oldest()

    def _write_oldest(self) -> None:
        stamp_ms, row = self._open.popleft()
        self.waiting.pop(stamp_ms, None)
        self._writer.tick(row)
