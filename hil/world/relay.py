"""Who gets the datagrams that controllers broadcast, and when. Their content plays no part."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario import conditions
from hil.config.scenario.conditions import TICK_MS
from hil.world.channel import Channel
from hil.world.delays import Delays
from hil.world.state import Array


class Passage(NamedTuple):
    """The way of some datagrams. Each array is [datagram, listener]."""

    arrivals_ms: NDArray[np.intp]
    """The first tick after the delay."""
    crowded_out: NDArray[np.bool_]
    blacked_out: NDArray[np.bool_]
    out_of_range: NDArray[np.bool_]
    lost: NDArray[np.bool_]


class Relay:
    def __init__(
        self, config: conditions.Radio, count: int, channel: Channel, random: np.random.Generator
    ) -> None:
        self._config, self._count, self._channel, self._random = config, count, channel, random
        self._delays = Delays(config, count, count, random)
        self._lost = np.zeros((count, count), bool)
        self._last_ms = [-math.inf] * count

    def carry(
        self, now_ms: int, senders: NDArray[np.intp], sent_ms: Array, sizes: Array, places: Array
    ) -> Passage:
        """Takes what was sent since the tick at `now_ms`. None of it arrives before the next."""
        config, links = self._config, (len(senders), self._count)
        done_ms = self._channel.carry(sent_ms, sizes)
        crowded_out, blacked_out, out_of_range, lost = np.zeros((4, *links), bool)
        crowded_out[np.isinf(done_ms)] = True
        done_ms = np.where(np.isinf(done_ms), sent_ms, done_ms)
        for start_s, end_s in config.blackouts_s:
            blacked_out[(sent_ms >= 1000 * start_s) & (sent_ms < 1000 * end_s)] = True
        if config.range_m is not None:
            out_of_range = np.linalg.norm(places - places[senders, None], axis=-1) > config.range_m
        if config.loss:
            for row, sender in enumerate(senders.tolist()):
                lost[row] = self._draw_losses(sender, sent_ms[row])
        arrivals_ms = self._delays.arrivals_ms(now_ms, senders, done_ms)
        arrivals_ms = np.maximum(arrivals_ms, now_ms + TICK_MS)
        return Passage(arrivals_ms, crowded_out, blacked_out, out_of_range, lost)

    def _draw_losses(self, sender: int, sent_ms: float) -> NDArray[np.bool_]:
        """Loss is a two-state Markov chain per link, which forgets its state as time passes."""
        loss, since_ms = self._config.loss, max(sent_ms - self._last_ms[sender], 0)
        relaxation_ms = self._config.burst_ms * (1 - loss)
        memory = math.exp(-since_ms / relaxation_ms) if relaxation_ms else 0.0
        chance = loss + memory * (self._lost[sender] - loss)
        lost: NDArray[np.bool_] = self._random.random(self._count) < chance
        self._lost[sender], self._last_ms[sender] = lost, sent_ms
        return lost
