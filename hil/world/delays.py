"""How long the radio takes over each message."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario import conditions
from hil.config.scenario.conditions import TICK_MS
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
        self._beacon_ms = config.dtim_ms * self._for_wifi.random()
        self._slowness = np.zeros((senders, listeners))
        """Of each link, in standard deviations."""
        self._then_ms = -math.inf

    def arrivals_ms(
        self, now_ms: int, senders: NDArray[np.intp], sent_ms: Array | NDArray[np.intp]
    ) -> NDArray[np.intp]:
        """The first tick after the delay, as [message, listener]."""
        config, links = self._config, (len(senders), self._listeners)
        delays_ms = config.delay_ms + config.jitter_ms * self._random.random(links)
        if config.tail_ms:
            delays_ms += self._tails_ms(now_ms)[senders]
        if period_ms := config.dtim_ms:
            sent_ms = sent_ms + (self._beacon_ms - sent_ms) % period_ms
        ticks: NDArray[np.intp] = np.ceil((sent_ms[:, None] + delays_ms) / TICK_MS).astype(int)
        return ticks * TICK_MS

    def _tails_ms(self, now_ms: int) -> Array:
        """They are log-normal, and wander on each link as a Gauss-Markov process."""
        memory, self._then_ms = math.exp((self._then_ms - now_ms) / _SPELL_MS), now_ms
        kicks = self._for_wifi.standard_normal(self._slowness.shape)
        self._slowness = memory * self._slowness + math.sqrt(1 - memory**2) * kicks
        tails_ms = self._config.tail_ms * np.exp(_LOG_SPREAD * (self._slowness - _SIGMAS_TO_P99))
        return np.minimum(tails_ms, _LONGEST_TAIL_MS)
