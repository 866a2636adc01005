"""Gives tick_log.c a controller's counters, and notes what is measured only now and then."""

from pathlib import Path

from hil import native
from hil.deploy import Running
from hil.record.writer import UavWriter


class TickLog:
    """Times are seconds on the rig's monotonic clock."""

    def __init__(self, running: Running, log: Path, writer: UavWriter, wire_us: float) -> None:
        self._running, self._log, self._writer = running, log, writer
        clock = running.cpu_clock
        self.native = native.new(
            "tick_log",
            file=writer.ticks.native,
            cpu_clock=clock.native if clock else native.ffi.NULL,
            wire_us=wire_us,
        )
        native.lib.tick_log_begin(self.native)
        self.renew_counters()
        self.release_s = 0.0
        """When flight time is 0."""

    @property
    def origin_s(self) -> float:
        """When the hold began."""
        return self.native.origin_s  # type: ignore[no-any-return]

    @origin_s.setter
    def origin_s(self, origin_s: float) -> None:
        self.native.origin_s = origin_s

    def renew_counters(self) -> None:
        """Before a tick is charged."""
        if (instructions := self._running.instructions()) is not None:
            self.native.instructions = instructions
        if clock := self._running.cpu_clock:
            clock.search_if_due()

    def charge_the_last(self) -> None:
        self.renew_counters()
        native.lib.tick_log_charge(self.native)

    def resent(self) -> None:
        native.lib.tick_log_newest(self.native).resent += 1

    def sample_memory(self, may_wait: bool = True) -> None:
        """Notes the controller's size, and that of its output, on the newest state."""
        if row := native.lib.tick_log_newest(self.native):
            if memory := self._running.memory(may_wait):
                row.memory_kb = memory.data_kb
                self._writer.resident_memory(row.time_s, memory.resident_kb)
            try:
                row.log_bytes = self._log.stat().st_size
            except FileNotFoundError:
                row.log_bytes = 0

    def sample_cpu(self) -> None:
        if use := self._running.cpu_use():
            self._writer.cpu_use(*use)

    def write_all(self) -> None:
        native.lib.tick_log_write_all(self.native)
