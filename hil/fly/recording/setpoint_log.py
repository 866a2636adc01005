"""Notes every setpoint of a program that may send any kind, with when it came."""

import math
from typing import BinaryIO

from hil.deploy import Running
from hil.mavlink.messages import Command
from hil.mavlink.setpoints import NO_ATTITUDE, NO_RATES, Setpoint
from hil.record import layout
from hil.record.writer import packer_of

_ROW = packer_of(layout.SETPOINT)
_NO_RATES = (math.nan,) * 3


class SetpointLog:
    def __init__(self, running: Running, file: BinaryIO, has_own_pace: bool) -> None:
        self._running, self._file, self._has_own_pace = running, file, has_own_pace
        self._stall_s, self._spell, self.is_in_a_spell = 0.0, 0, False
        self._queued_ns: int | None = None

    def stalled(self, stall_s: float) -> None:
        """Stalls that cost a tick add up. The rig makes up for each lesser one at once."""
        is_long = stall_s > layout.SAMPLE_PERIOD_S
        self._stall_s = self._stall_s + stall_s if is_long else max(self._stall_s, stall_s)

    def end_spell(self) -> None:
        self.is_in_a_spell = False

    def add(self, setpoint: Setpoint, time_s: float, force_n: float | None) -> None:
        """`force_n` is None for one that the FCU ignored."""
        spell, mask, rates = 0, setpoint.type_mask, _NO_RATES
        stall_us = queued_us = thrust = math.nan
        if force_n is None:
            force_n = math.nan
        else:
            spell = self._spell = self._spell + (not self.is_in_a_spell)
            self.is_in_a_spell = True
            if self._has_own_pace:
                stall_us, self._stall_s, queued_us = 1e6 * self._stall_s, 0.0, self._queued_us()
        if isinstance(setpoint, Command):
            thrust = setpoint.thrust
            if mask & (NO_ATTITUDE | NO_RATES) == NO_ATTITUDE:
                rates = setpoint.rates_radps
        self._file.write(
            _ROW.pack(time_s, spell, stall_us, queued_us, mask, *rates, thrust, force_n)
        )

    def _queued_us(self) -> float:
        before_ns, self._queued_ns = self._queued_ns, self._running.queued_ns(every_thread=True)
        if before_ns is None or self._queued_ns is None:
            return math.nan
        return (self._queued_ns - before_ns) / 1000
