"""Who gets each message on the radio, and when. Its content plays no part."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario import conditions
from hil.config.scenario.conditions import TICK_MS
from hil.world.channel import Channel
from hil.world.state import Array

_SIGMAS_TO_P99 = NormalDist().inv_cdf(0.99)
_LOG_SPREAD = math.log(250 / 3) / _SIGMAS_TO_P99
"""Sui and others (MobiSys 2016) measured a median of 3 ms and a 99th percentile of 250 ms."""
_SPELL_MS = 500.0  # A link stays slow for a while, so the next message does not make up for one.
_LONGEST_TAIL_MS = 10_000.0

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Passage(NamedTuple):
    """The way of some messages. Each array is [message, listener]."""

    arrivals_ms: Indices
    """The first tick after the delay."""
    heard: Flags
    """A sender does not hear itself."""
    missed: dict[str, Flags]
    """By the first of these on its way: `bandwidth`, `blackout`, `range` or `loss`."""


class Medium:
    """The links from every sender to every listener. The listeners are the first senders."""

    def __init__(
        self,
        config: conditions.Radio,
        senders: int,
        listeners: int,
        channel: Channel,
        random: np.random.Generator,
    ) -> None:
        self._config, self._channel, self._random = config, channel, random
        self._others = ~np.eye(senders, listeners, dtype=bool)
        self._beacon_ms = config.dtim_ms * random.random()
        self._lost, self._last_ms = np.zeros(self._others.shape, bool), [-math.inf] * senders
        self._slowness, self._then_ms = np.zeros(self._others.shape), -math.inf
        """Of each link, in standard deviations."""

    def carry(
        self, now_ms: int, senders: Indices, sent_ms: Array, sizes: Indices, places: Array
    ) -> Passage:
        """Takes what was sent since the tick at `now_ms`. None of it arrives before the next."""
        config, heard, missed = self._config, self._others[senders], {}
        done_ms = self._channel.carry(sent_ms, sizes)
        if config.bandwidth_kbps:
            missed["bandwidth"] = np.isinf(done_ms)[:, None]
            done_ms = np.where(np.isinf(done_ms), sent_ms, done_ms)
        if config.blackouts_s:
            starts_ms, ends_ms = 1000 * np.array(config.blackouts_s).T[..., None]
            missed["blackout"] = ((starts_ms <= sent_ms) & (sent_ms < ends_ms)).any(0)[:, None]
        if config.range_m is not None:
            offsets_m = places[: heard.shape[1]] - places[senders, None]
            missed["range"] = np.linalg.norm(offsets_m, axis=-1) > config.range_m
        if config.loss:
            missed["loss"] = self._draw_losses(senders, sent_ms)
        for cause, flags in missed.items():
            missed[cause] = flags = heard & flags
            heard ^= flags
        ticks = np.ceil(self._delayed_ms(now_ms, senders, done_ms) / TICK_MS)
        arrivals_ms = np.empty(heard.shape, np.intp)
        arrivals_ms[:] = np.maximum(TICK_MS * ticks, now_ms + TICK_MS)
        return Passage(arrivals_ms, heard, missed)

    def _draw_losses(self, senders: Indices, sent_ms: Array) -> Flags:
        """Loss is a two-state Markov chain per link, which forgets its state as time passes."""
        loss, relaxation_ms = self._config.loss, self._config.burst_ms * (1 - self._config.loss)
        lots = self._random.random((len(senders), self._lost.shape[1]))
        lost = lots < loss
        if relaxation_ms:
            for row, (sender, at_ms) in enumerate(
                zip(senders.tolist(), sent_ms.tolist(), strict=True)
            ):
                memory = math.exp(-max(at_ms - self._last_ms[sender], 0) / relaxation_ms)
                lost[row] = lots[row] < loss + memory * (self._lost[sender] - loss)
                self._lost[sender], self._last_ms[sender] = lost[row], at_ms
        return lost

    def _delayed_ms(self, now_ms: int, senders: Indices, done_ms: Array) -> Array:
        config = self._config
        if config.dtim_ms:  # An access point holds each until its next beacon.
            done_ms = done_ms + (self._beacon_ms - done_ms) % config.dtim_ms
        at_ms = done_ms[:, None] + config.delay_ms
        if config.jitter_ms:
            at_ms = at_ms + config.jitter_ms * self._random.random(
                (len(senders), self._lost.shape[1])
            )
        return at_ms + self._tails_ms(now_ms)[senders] if config.tail_ms else at_ms

    def _tails_ms(self, now_ms: int) -> Array:
        """They are log-normal, and wander on each link as a Gauss-Markov process."""
        memory, self._then_ms = math.exp((self._then_ms - now_ms) / _SPELL_MS), now_ms
        kicks = self._random.standard_normal(self._slowness.shape)
        self._slowness = memory * self._slowness + math.sqrt(1 - memory**2) * kicks
        tails_ms = self._config.tail_ms * np.exp(_LOG_SPREAD * (self._slowness - _SIGMAS_TO_P99))
        return np.minimum(tails_ms, _LONGEST_TAIL_MS)
