"""Matches one controller's answers to the states that it was sent, and measures each tick."""

import math
from collections import deque
from pathlib import Path

from hil.deploy import Running
from hil.mavlink.messages import Command, Telemetry
from hil.mavlink.setpoints import Setpoint
from hil.record import layout
from hil.record.writer import UavWriter, packer_of

_MOST_OPEN = 100
"""A state that has waited for so many later ones is given up on."""
_GAP_S = 0.1

_ROW, _column = packer_of(layout.TICK), (layout.TICK.names or ()).index
_TIME, _SENT, _LATENESS, _STALL = map(_column, ("time_s", "sent_s", "lateness_us", "rig_stall_us"))
_LATENCY, _CPU, _INSTRUCTIONS = map(_column, ("latency_us", "cpu_us", "instructions"))
_MEMORY, _LOG_BYTES, _RESENT = map(_column, ("memory_kb", "log_bytes", "resent"))
_ANSWER = slice(_column("type_mask"), _column("thrust") + 1)
_TELEMETRY = slice(_column(layout.TELEMETRY[0]), None)
_UNMEASURED = [0.0 if name == "resent" else math.nan for name in layout.TICK.names or ()]

_NO_COMMAND = (math.nan,) * 4

Row = list[float]


class TickLog:
    """Times in seconds are on the rig's monotonic clock."""

    def __init__(self, running: Running, log: Path, writer: UavWriter, wire_us: float) -> None:
        self._running, self._log, self._writer, self._wire_us = running, log, writer, wire_us
        self._open: deque[tuple[int | None, Row]] = deque()
        """The rows that may still change, the oldest first, after the stamp that answers each."""
        self._waiting: dict[int | None, Row] = {}
        self._late: set[int | None] = set()
        """The stamps of unanswered states that a stall of the link had held."""
        self._newest_late: int | None = None
        self.is_awaiting = False
        """Whether the newest state is unanswered."""
        self._charged_ns: int | None = None
        self._charged_instructions: int | None = None
        self._timed_send_s, self._gap_until_s, self._answered_s = math.inf, -math.inf, -math.inf
        self.origin_s = self.release_s = 0.0
        """When the hold began, and when flight time is 0."""

    def close_the_last(self) -> None:
        """Charges what the controller has spent since the last call to the newest state."""
        spent_ns, instructions = self._running.cpu_time_ns(), self._running.instructions()
        if rows := self._open:
            if spent_ns is not None and self._charged_ns is not None:
                rows[-1][1][_CPU] = (spent_ns - self._charged_ns) / 1000
            if instructions is not None and self._charged_instructions is not None:
                rows[-1][1][_INSTRUCTIONS] = instructions - self._charged_instructions
        self._charged_ns, self._charged_instructions = spent_ns, instructions
        # The newest two stay open, for telemetry that follows its command.
        while len(rows) > 2 and (len(rows) > _MOST_OPEN or rows[0][0] not in self._waiting):
            self._write_the_oldest()

    def sent(self, stamp_ms: int | None, now_ms: int, at_s: float, due_s: float | None) -> None:
        """With no stamp, nothing answers this tick. In lockstep there is no `due_s`."""
        row = _UNMEASURED.copy()
        row[_TIME], row[_SENT] = now_ms / 1000, at_s - self.origin_s
        if due_s is not None:
            row[_LATENESS], row[_STALL] = 1e6 * (at_s - due_s), 0
            if at_s > self._timed_send_s + _GAP_S:
                self._gap_until_s = at_s + _GAP_S
            self._timed_send_s = at_s
        self._open.append((stamp_ms, row))
        self.is_awaiting = stamp_ms is not None
        if stamp_ms is not None:
            self._waiting[stamp_ms] = row

    def sent_late(self, stamp_ms: int) -> None:
        """A state that a stall had held. It may be answered, and is not timed."""
        self._late.add(stamp_ms)
        self._newest_late, self.is_awaiting = stamp_ms, True

    @property
    def owes_a_late_answer(self) -> bool:
        return self._newest_late in self._late

    def resent(self) -> None:
        self._open[-1][1][_RESENT] += 1

    def answered(self, answer: Setpoint, at_s: float) -> bool:
        """False if no state with that stamp was waiting."""
        if not (row := self._waiting.pop(answer.stamp_ms, None)):
            return self._answered_late(answer.stamp_ms)
        row[_LATENCY] = 1e6 * (at_s - self.origin_s - row[_SENT]) + self._wire_us
        command = (
            (*answer.rates_radps, answer.thrust) if isinstance(answer, Command) else _NO_COMMAND
        )
        row[_ANSWER] = answer.type_mask, answer.target_system, *command
        self._answered_s = row[_TIME]
        if row is self._open[-1][1]:
            self.is_awaiting = False
        return True

    def reported(self, telemetry: Telemetry) -> None:
        for stamp_ms, row in reversed(self._open):
            if stamp_ms == telemetry.stamp_ms:
                row[_TELEMETRY] = telemetry.values
                return

    def stalled(self, stall_s: float) -> None:
        """Notes it on the ticks that it may have held up, but not on one that was passed over."""
        is_unanswerable = self._open and self._open[-1][0] is None
        for row in [self._open[-1][1]] if is_unanswerable else self._waiting.values():
            if row[_TIME] > self._answered_s and 1e6 * stall_s > row[_STALL]:
                row[_STALL] = 1e6 * stall_s

    def is_near_a_gap(self, at_s: float) -> bool:
        """Whether the rig has just sent no state for so long that a controller may act alone."""
        return at_s > self._timed_send_s + _GAP_S or at_s < self._gap_until_s

    def sample_memory(self, may_wait: bool = True) -> None:
        """Notes the controller's size, and that of its output, on the newest state."""
        if not self._open:
            return
        _, row = self._open[-1]
        if memory := self._running.memory(may_wait):
            row[_MEMORY] = memory.data_kb
            self._writer.resident_memory(row[_TIME], memory.resident_kb)
        try:
            row[_LOG_BYTES] = self._log.stat().st_size
        except FileNotFoundError:
            row[_LOG_BYTES] = 0

    def sample_cpu(self) -> None:
        if use := self._running.cpu_use():
            self._writer.cpu_use(*use)

    def sample_wait(self, time_s: float) -> None:
        if (waited_ns := self._running.longest_wait_ns()) is not None:
            self._writer.wait(time_s, waited_ns / 1000)

    def write_all(self) -> None:
        while self._open:
            self._write_the_oldest()

    def _answered_late(self, stamp_ms: int) -> bool:
        if stamp_ms not in self._late:
            return False
        self._late.remove(stamp_ms)
        if stamp_ms == self._newest_late and self._open[-1][0] is None:
            self.is_awaiting = False
        return True

    def _write_the_oldest(self) -> None:
        stamp_ms, row = self._open.popleft()
        if self._waiting.get(stamp_ms) is row:
            del self._waiting[stamp_ms]
        self._writer.ticks.write(_ROW.pack(*row))
