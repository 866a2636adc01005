"""The airtime that all radios share."""

import math

import numpy as np
from numpy.typing import NDArray

from hil.world.state import Array

MAX_WAIT_MS = 100.0
"""A datagram that would wait longer for the channel is dropped, as from a full queue."""


class Channel:
    """It carries one datagram at a time, to every listener at once."""

    def __init__(self, bandwidth_kbps: float | None, random: np.random.Generator) -> None:
        self._bandwidth_kbps, self._random = bandwidth_kbps, random
        self._free_ms = -math.inf

    def carry(self, sent_ms: Array, sizes: NDArray[np.intp]) -> Array:
        """When each has been sent to its last byte, or infinity if it was dropped."""
        if self._bandwidth_kbps is None:
            return sent_ms
        done_ms = np.full(len(sent_ms), math.inf)
        # Those that wait for the channel get it by lot, so that no sender is always last.
        lots = self._random.random(len(sent_ms))
        for index in np.lexsort((lots, np.maximum(sent_ms, self._free_ms))).tolist():
            start_ms = max(sent_ms[index], self._free_ms)
            if start_ms - sent_ms[index] <= MAX_WAIT_MS:
                done_ms[index] = self._free_ms = start_ms + 8 * sizes[index] / self._bandwidth_kbps
        return done_ms
