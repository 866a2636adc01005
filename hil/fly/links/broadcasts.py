"""Passes what each controller sends on its radio to all the others, and records its fate."""

import math

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario import Scenario
from hil.fly.links.post import Post
from hil.record import layout
from hil.record.radio import Fate, RadioInfo
from hil.record.writer import WorldWriter
from hil.world.medium import Passage
from hil.world.state import POSITION
from hil.world.world import World


class Broadcasts:
    """Vehicles are known by their indices. Times are flight time."""

    def __init__(self, scenario: Scenario, world: World, writer: WorldWriter) -> None:
        self._world, self._writer, count = world, writer, scenario.count
        self._sent: list[tuple[int, float, int, bytes]] = []
        self.post = Post(count)
        self._listens_until_ms = np.full(count, -math.inf)
        self._others = ~np.eye(count, dtype=bool)
        self._datagrams, self._bytes = [0] * count, [0] * count
        self._fates = np.zeros((count, len(Fate)), int)

    def tune_in(self, index: int) -> None:
        """Its controller has spoken on its radio, so the rig knows where to send."""
        self._listens_until_ms[index] = self._world.deaths_ms.get(index, math.inf)

    def add(self, index: int, sent_ms: float, datagram: bytes) -> None:
        self._sent.append((index, sent_ms, self._datagrams[index], datagram))
        self._datagrams[index] += 1
        self._bytes[index] += len(datagram)

    def carry(self) -> None:
        """Sends on their way those that were added since the world's last tick."""
        if not self._sent:
            return
        # In lockstep the controllers answer in any order, which must not show.
        sent, self._sent = sorted(self._sent), []
        senders, sent_ms, numbers, datagrams = zip(*sent, strict=True)
        indices, times_ms = np.array(senders), np.array(sent_ms, float)
        sizes, world = np.array([len(each) for each in datagrams]), self._world
        places = world.plant.states[:, POSITION]
        passage = world.relay.carry(world.now_ms, indices, times_ms, sizes, places)

        rows, listeners = self._others[indices].nonzero()
        all_fates = self._fates_of(passage)
        fates = all_fates[rows, listeners]
        arrivals_ms, arrives = passage.arrivals_ms[rows, listeners], fates == Fate.DELIVERED
        np.add.at(self._fates, (indices[rows], fates), 1)
        heard = self._others[indices] & (all_fates == Fate.DELIVERED)
        self.post.send_to_all(datagrams, heard, passage.arrivals_ms)

        if self._writer.keeps_traffic:
            log = np.empty(len(rows), layout.RELAYED)
            log["sent_s"], log["number"] = times_ms[rows] / 1000, np.array(numbers)[rows]
            log["sender"], log["listener"] = indices[rows] + 1, listeners + 1
            log["arrival_s"] = np.where(arrives, arrivals_ms / 1000, math.nan)
            log["bytes"], log["fate"] = sizes[rows], fates
            self._writer.relayed(log)
            for index, time_ms, _, datagram in sent:
                self._writer.broadcast(index + 1, time_ms / 1000, datagram)

    def info(self, index: int, was_heard: bool) -> RadioInfo:
        counts = dict(zip(Fate, self._fates[index].tolist(), strict=True))
        return RadioInfo(
            was_heard=was_heard,
            sent=self._datagrams[index],
            sent_bytes=self._bytes[index],
            delivered=counts.pop(Fate.DELIVERED),
            lost={fate.name.lower(): count for fate, count in counts.items() if count},
        )

    def _fates_of(self, passage: Passage) -> NDArray[np.uint8]:
        fates = np.zeros(passage.heard.shape, np.uint8)
        fates[passage.arrivals_ms >= self._listens_until_ms] = Fate.NO_LISTENER
        for cause, is_missed in passage.missed.items():
            fates[is_missed] = Fate[cause.upper()]
        return fates
