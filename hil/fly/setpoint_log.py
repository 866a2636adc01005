"""Notes every setpoint of a program that may send any kind, with when it came."""

import math
from typing import Any

from hil import native
from hil.deploy import Running
from hil.record.row_file import RowFile


class SetpointLog:
    def __init__(self, running: Running, file: RowFile, has_own_pace: bool) -> None:
        self._running, self._file, self._has_own_pace = running, file, has_own_pace
        self._stall_s = 0.0
        self._queued_ns: int | None = None
        self.native = native.new("setpoint_log", file=file.native)

    def stalled(self, stall_s: float) -> None:
        self._stall_s = max(self._stall_s, stall_s)

    def end_spell(self) -> None:
        self.native.is_in_a_spell = False

    def add(self, setpoint: Any, time_s: float, force_n: float | None) -> None:
        """Of a native `setpoint`. `force_n` is None for one that the FCU ignored."""
        stall_us = queued_us = math.nan
        if force_n is not None and self._has_own_pace:
            stall_us, self._stall_s, queued_us = 1e6 * self._stall_s, 0.0, self._queued_us()
        was_followed, force_n = force_n is not None, math.nan if force_n is None else force_n
        native.lib.setpoint_log_add(
            self.native, setpoint, time_s, was_followed, force_n, stall_us, queued_us
        )

    def _queued_us(self) -> float:
        before_ns, self._queued_ns = self._queued_ns, self._running.queued_ns(every_thread=True)
        if before_ns is None or self._queued_ns is None:
            return math.nan
        return (self._queued_ns - before_ns) / 1000
