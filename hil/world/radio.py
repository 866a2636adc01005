"""Who hears whom, when, and with what error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil import native
from hil.config.scenario import conditions
from hil.config.scenario.conditions import TICK_MS
from hil.world.channel import Channel
from hil.world.clocks import clock_at_release_ms
from hil.world.delays import Delays
from hil.world.draws import draws_of
from hil.world.state import Array

LOCAL_REPORT_BYTES, GLOBAL_REPORT_BYTES = 40, 82


class Broadcast(NamedTuple):
    """The reports of position and velocity that were sent in one tick. Each row is a sender's.

    The arrays hold until the next tick.
    """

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
        self._channel = channel if config.bandwidth_kbps else None
        self._report_bytes, self._has_tails = report_bytes, bool(config.tail_ms)
        self.crowded_out = 0
        """How many reports the channel had no room for."""
        self._random, self._trail = random, native.Rows()
        self._delays = Delays(config, bodies, listeners, random)
        period_ms = 1000 / config.rate_hz
        self._next_ms = from_ms + period_ms * (1 - random.random(bodies))
        self._clocks_ms = np.array([clock_at_release_ms(config, n) for n in range(1, bodies + 1)])
        self._lost = random.random((bodies, listeners)) < config.loss
        # Loss is a two-state Markov chain per link. This much of its state outlasts a period.
        relaxation_ms = config.burst_ms * (1 - config.loss)
        memory = math.exp(-period_ms / relaxation_ms) if relaxation_ms else 0.0
        self._blackouts_s = np.array(config.blackouts_s, np.float64)
        self._sent_ms, self._done_ms = np.zeros((2, bodies))
        room = Broadcast(
            senders=np.zeros(bodies, np.int64),
            stamps_ms=np.zeros(bodies, np.int64),
            motions=np.zeros((bodies, 6)),
            errors=np.zeros((bodies, listeners, 6)),
            heard=np.zeros((bodies, listeners), bool),
            arrivals_ms=np.zeros((bodies, listeners), np.int64),
        )
        self._by_count = [Broadcast._make(a[:count] for a in room) for count in range(bodies + 1)]
        self.native = native.new(
            "radio",
            bodies=bodies,
            listeners=listeners,
            period_ms=period_ms,
            noise=[config.position_noise_m] * 3 + [config.velocity_noise_mps] * 3,
            loss=config.loss,
            memory=memory,
            range_m=math.inf if config.range_m is None else config.range_m,
            blackout_count=len(config.blackouts_s),
            blackouts_s=native.address(self._blackouts_s),
            next_ms=native.address(self._next_ms),
            clocks_ms=native.address(self._clocks_ms),
            lost=native.address(self._lost),
            delays=self._delays.native,
            random=draws_of(random),
            latest={name: native.address(array) for name, array in room._asdict().items()},
            sent_ms=native.address(self._sent_ms),
            done_ms=native.address(self._done_ms),
        )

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
        motions = self._trail.of(trail).first
        if not (count := native.lib.radio_send(self.native, from_ms, motions)):
            return None
        if self._channel:
            done_ms = self._channel.carry(self._sent_ms[:count], np.full(count, self._report_bytes))
            self._done_ms[:count] = done_ms
            self.crowded_out += int(np.isinf(done_ms).sum())
        if self._has_tails:
            self._delays.move_tails(from_ms)
        native.lib.radio_deliver(self.native, from_ms, motions)
        return self._by_count[count]  # type: ignore[no-any-return]
