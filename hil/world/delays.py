"""How long the radio takes over each message."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from hil import native
from hil.config.scenario import conditions
from hil.world.draws import draws_of
from hil.world.state import Array

_SIGMAS_TO_P99 = NormalDist().inv_cdf(0.99)
_LOG_SPREAD = math.log(250 / 3) / _SIGMAS_TO_P99
"""Sui and others (MobiSys 2016) measured a median of 3 ms and a 99th percentile of 250 ms."""
_SPELL_MS = 500.0  # A link stays slow for a while, so the next message does not make up for one.
_LONGEST_TAIL_MS = 10_000.0


class Delays:
    def __init__(
        self, config: conditions.Radio, senders: int, listeners: int, random: np.random.Generator
    ) -> None:
        self._config, self._listeners, self._random = config, listeners, random
        (self._for_wifi,) = random.spawn(1)
        self._slowness = np.zeros((senders, listeners))
        """Of each link, in standard deviations."""
        self._then_ms = -math.inf
        self._tails_ms = np.zeros((senders, listeners))
        self.native = native.new(
            "delays",
            listeners=listeners,
            delay_ms=config.delay_ms,
            jitter_ms=config.jitter_ms,
            dtim_ms=config.dtim_ms,
            beacon_ms=config.dtim_ms * self._for_wifi.random(),
            tails_ms=native.address(self._tails_ms) if config.tail_ms else native.ffi.NULL,
            random=draws_of(random),
        )

    def arrivals_ms(
        self, now_ms: int, senders: NDArray[np.intp], sent_ms: Array | NDArray[np.intp]
    ) -> NDArray[np.intp]:
        """The first tick after the delay, as [message, listener]."""
        if self._config.tail_ms:
            self.move_tails(now_ms)
        arrivals_ms = np.empty((len(senders), self._listeners), np.int64)
        arrays = (np.array(senders, np.int64), np.array(sent_ms, np.float64), arrivals_ms)
        native.lib.delays_draw(self.native, len(senders), *map(native.address, arrays))
        return arrivals_ms

    def move_tails(self, now_ms: int) -> None:
        """They are log-normal, and wander on each link as a Gauss-Markov process."""
        memory, self._then_ms = math.exp((self._then_ms - now_ms) / _SPELL_MS), now_ms
        kicks = self._for_wifi.standard_normal(self._slowness.shape)
        self._slowness = memory * self._slowness + math.sqrt(1 - memory**2) * kicks
        tails_ms = self._config.tail_ms * np.exp(_LOG_SPREAD * (self._slowness - _SIGMAS_TO_P99))
        np.minimum(tails_ms, _LONGEST_TAIL_MS, out=self._tails_ms)
