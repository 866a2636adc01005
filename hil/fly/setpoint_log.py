"""Notes every setpoint of a program that may send any kind, with when it came."""

import math

from hil.deploy import Running
from hil.mavlink.messages import Command
from hil.mavlink.setpoints import NO_ATTITUDE, NO_RATES, Setpoint
from hil.record.writer import UavWriter


class SetpointLog:
    def __init__(self, running: Running, writer: UavWriter, has_own_pace: bool) -> None:
        self._running, self._writer, self._has_own_pace = running, writer, has_own_pace
        self._stall_s = 0.0
        self._queued_ns: int | None = None
        self._spell, self._is_in_a_spell = 0, False

    def stalled(self, stall_s: float) -> None:
        self._stall_s = max(self._stall_s, stall_s)

    def end_spell(self) -> None:
        self._is_in_a_spell = False

    def add(self, setpoint: Setpoint, time_s: float, force_n: float | None) -> None:
        """`force_n` is None for one that the FCU ignored."""
        spell, stall_us, queued_us = 0, math.nan, math.nan
        if force_n is not None:
            self._spell += not self._is_in_a_spell
            spell, self._is_in_a_spell = self._spell, True
            if self._has_own_pace:
                stall_us, self._stall_s, queued_us = 1e6 * self._stall_s, 0.0, self._queued_us()
        rates, thrust = (math.nan,) * 3, math.nan
        if isinstance(setpoint, Command):
            thrust = setpoint.thrust
            if setpoint.type_mask & NO_ATTITUDE and not setpoint.type_mask & NO_RATES:
                rates = setpoint.rates_radps
        force_n = math.nan if force_n is None else force_n
        self._writer.setpoint(
            (time_s, spell, stall_us, queued_us, setpoint.type_mask, *rates, thrust, force_n)
        )

    def _queued_us(self) -> float:
        before_ns, self._queued_ns = self._queued_ns, self._running.queued_ns(every_thread=True)
        if before_ns is None or self._queued_ns is None:
            return math.nan
        return (self._queued_ns - before_ns) / 1000
