"""Holds what the radio carries, for each listener, until the tick at which it arrives."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from hil.world.medium import Flags, Indices


class Post:
    def __init__(self, listeners: int) -> None:
        self._count, self._listeners = listeners, np.arange(listeners)
        self._boxes: defaultdict[int, list[bytes]] = defaultdict(list)
        """One for each time and listener, in the order of posting."""

    def send(self, copies: Iterable[bytes], heard: Flags, arrivals_ms: Indices) -> None:
        """The arrays are [message, listener], and `copies` has the bytes for each cell."""
        boxes, keys = self._boxes, arrivals_ms * self._count + self._listeners
        to_deliver = itertools.compress(copies, heard.ravel().tolist())
        # There is one for every link, so the loop is left to `map`.
        deque(map(list.append, map(boxes.__getitem__, keys[heard].tolist()), to_deliver), 0)

    def send_to_all(self, messages: Iterable[bytes], heard: Flags, arrivals_ms: Indices) -> None:
        """Every listener that hears one gets the same bytes."""
        copies = (itertools.repeat(each, self._count) for each in messages)
        self.send(itertools.chain.from_iterable(copies), heard, arrivals_ms)

    def collect(self, listener: int, now_ms: int) -> list[bytes]:
        """To be called in every tick."""
        return self._boxes.pop(now_ms * self._count + listener, [])
