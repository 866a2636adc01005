"""The reports of position and velocity that the rig sends for each body."""

import math
from typing import NamedTuple

import numpy as np

from hil.config.scenario import conditions
from hil.config.scenario.conditions import TICK_MS
from hil.world.channel import Channel
from hil.world.clocks import clock_at_release_ms
from hil.world.medium import Indices, Medium, Passage
from hil.world.state import POSITION, Array

LOCAL_REPORT_BYTES, GLOBAL_REPORT_BYTES = 40, 82


class Broadcast(NamedTuple):
    """The reports that were sent in one tick. Each row is a sender's."""

    senders: Indices
    """Their indices among the bodies."""
    stamps_ms: Indices
    """On each sender's own clock."""
    motions: Array
    """Position and velocity, before the radio's noise."""
    errors: Array
    """[sender, listener, motion]. The noise is alike on every axis, so it holds in any axes."""
    passage: Passage


class Radio:
    """Every body broadcasts at its own phase. The first `listeners` of them also listen."""

    def __init__(
        self,
        config: conditions.Radio,
        bodies: int,
        listeners: int,
        from_ms: int,
        random: np.random.Generator,
        channel: Channel,
        report_bytes: int = LOCAL_REPORT_BYTES,
    ) -> None:
        self._listeners, self._random, self._period_ms = listeners, random, 1000 / config.rate_hz
        self._next_ms = from_ms + self._period_ms * (1 - random.random(bodies))
        self._clocks_ms = np.array([clock_at_release_ms(config, n) for n in range(1, bodies + 1)])
        self._medium = Medium(config, bodies, listeners, channel, random)
        self._noise = np.repeat([config.position_noise_m, config.velocity_noise_mps], 3)
        self._sizes = np.full(bodies, report_bytes)
        self.crowded_out = 0
        """How many reports the channel had no room for."""

    def set_clocks(self, first_at_release_ms: int) -> None:
        self._clocks_ms += first_at_release_ms - self._clocks_ms[0]

    def silence(self, index: int) -> None:
        """That body is reported no more."""
        self._next_ms[index] = math.inf

    def wait(self) -> None:
        """A tick passes on every body's clock, with nothing sent."""
        self._clocks_ms += TICK_MS

    def broadcast(self, from_ms: int, trail: Array) -> Broadcast | None:
        """Sends what falls due in a tick. `trail[body, k]` is its motion at `from_ms + k + 1`."""
        (senders,) = (self._next_ms <= from_ms + TICK_MS).nonzero()
        if not len(senders):
            return None
        due_ms = self._next_ms[senders]
        self._next_ms[senders] = due_ms + self._period_ms
        sent_ms = np.ceil(due_ms)
        whole_ms = sent_ms.astype(np.intp)
        motions = trail[senders, whole_ms - (from_ms + 1)]
        errors = self._noise * self._random.standard_normal((len(senders), self._listeners, 6))
        passage = self._medium.carry(from_ms, senders, sent_ms, self._sizes, trail[:, -1, POSITION])
        if "bandwidth" in passage.missed:
            self.crowded_out += int(passage.missed["bandwidth"].any(axis=1).sum())
        return Broadcast(senders, self._clocks_ms[senders] + whole_ms, motions, errors, passage)
