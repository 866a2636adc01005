"""Who hears whom, when, and with what error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario import conditions
from hil.config.scenario.conditions import TICK_MS
from hil.world.channel import Channel
from hil.world.clocks import clock_at_release_ms
from hil.world.delays import Delays
from hil.world.state import POSITION, Array

LOCAL_REPORT_BYTES, GLOBAL_REPORT_BYTES = 40, 82


class Broadcast(NamedTuple):
    """The reports of position and velocity that were sent in one tick. Each row is a sender's."""

    senders: NDArray[np.intp]
    """Their indices among the bodies."""
    stamps_ms: NDArray[np.intp]
    """On each sender's own clock."""
    motions: Array
    """Position and velocity, before the radio's noise."""
    errors: Array
    """[sender, listener, motion]. The noise is alike on every axis, so it holds in any axes."""
    heard: NDArray[np.bool_]
    """[sender, listener], like `arrivals_ms`."""
    arrivals_ms: NDArray[np.intp]
    """The first tick after the delay."""


class Radio:
    """Every body broadcasts at its own phase. The first `listeners` of them also listen."""

    def __init__(
        self,
        config: conditions.Radio,
        bodies: int,
        listeners: int,
        from_ms: int,
        random: np.random.Generator,
        channel: Channel | None = None,
        report_bytes: int = LOCAL_REPORT_BYTES,
    ) -> None:
        self._channel, self._report_bytes = channel, report_bytes
        self.crowded_out = 0
        """How many reports the channel had no room for."""
        self._config, self._listeners, self._random = config, listeners, random
        self._delays = Delays(config, bodies, listeners, random)
        self._period_ms = 1000 / config.rate_hz
        self._next_ms = from_ms + self._period_ms * (1 - random.random(bodies))
        self._clocks_ms = np.array([clock_at_release_ms(config, n) for n in range(1, bodies + 1)])
        self._noise = np.repeat([config.position_noise_m, config.velocity_noise_mps], 3)
        self._others = ~np.eye(bodies, listeners, dtype=bool)
        self._lost = random.random((bodies, listeners)) < config.loss
        # Loss is a two-state Markov chain per link. This much of its state outlasts a period.
        relaxation_ms = config.burst_ms * (1 - config.loss)
        self._memory = math.exp(-self._period_ms / relaxation_ms) if relaxation_ms else 0.0

    def set_clocks(self, first_at_release_ms: int) -> None:
        self._clocks_ms += first_at_release_ms - self._clocks_ms[0]

    def silence(self, index: int) -> None:
        """That body is reported no more."""
        self._next_ms[index] = math.inf

    def wait(self) -> None:
        """A tick passes on every body's clock, with nothing sent."""
        self._clocks_ms += TICK_MS

    def broadcast(self, from_ms: int, trail: Array) -> Broadcast | None:
        """Sends what falls due in a tick. `trail[k]` is [body, motion] at `from_ms + k + 1`."""
        senders = (self._next_ms <= from_ms + TICK_MS).nonzero()[0]
        if not len(senders):
            return None
        sent_ms = np.ceil(self._next_ms[senders]).astype(int)
        self._next_ms[senders] += self._period_ms
        steps = sent_ms - from_ms - 1
        links = (len(senders), self._listeners)

        errors = self._noise * self._random.standard_normal((*links, 6))
        done_ms, dropped = sent_ms, None
        if self._channel and self._config.bandwidth_kbps:
            done_ms = self._channel.carry(sent_ms, np.full(len(senders), self._report_bytes))
            dropped = np.isinf(done_ms)
            done_ms[dropped] = from_ms
        arrivals_ms = self._delays.arrivals_ms(from_ms, senders, done_ms)
        heard = self._heard(senders, sent_ms, trail, steps)
        if dropped is not None:
            heard[dropped] = False
            self.crowded_out += int(dropped.sum())
        return Broadcast(
            senders,
            stamps_ms=self._clocks_ms[senders] + sent_ms,
            motions=trail[steps, senders],
            errors=errors,
            heard=heard,
            arrivals_ms=arrivals_ms,
        )

    def _heard(
        self,
        senders: NDArray[np.intp],
        sent_ms: NDArray[np.intp],
        trail: Array,
        steps: NDArray[np.intp],
    ) -> NDArray[np.bool_]:
        config = self._config
        heard = self._others[senders]
        if config.loss:
            chance = config.loss + self._memory * (self._lost[senders] - config.loss)
            self._lost[senders] = self._random.random(heard.shape) < chance
            heard &= ~self._lost[senders]
        for start_s, end_s in config.blackouts_s:
            heard[(sent_ms >= 1000 * start_s) & (sent_ms < 1000 * end_s)] = False
        if config.range_m is not None:
            gaps = trail[steps, : self._listeners, POSITION] - trail[steps, senders, None, POSITION]
            heard &= np.linalg.norm(gaps, axis=-1) <= config.range_m
        return heard
