"""Holds what the radio carries until it arrives. post.c hands it to each companion."""

import numpy as np
from numpy.typing import NDArray

from hil import native
from hil.mavlink.axes import to_wire
from hil.mavlink.frames import define_messages
from hil.world.radio import Broadcast


class Post:
    def __init__(self, listeners: int) -> None:
        define_messages()
        self._boxes = [native.new("buffer") for _ in range(listeners)]
        self._addresses = native.ffi.new("buffer *[]", self._boxes)
        self.native = native.new("post", listeners=listeners, boxes=self._addresses)

    def to_all(self, data: bytes, heard: NDArray[np.bool_], arrivals_ms: NDArray[np.intp]) -> None:
        """The arrays have a value for each listener."""
        view = native.ffi.from_buffer
        native.lib.post_to_all(
            self.native, data, len(data), view("bool[]", heard), view("int64_t[]", arrivals_ms)
        )

    def positions(self, broadcast: Broadcast, sequences: NDArray[np.uint8]) -> None:
        """As LOCAL_POSITION_NED. Each sender's sequence number is counted on."""
        view = native.ffi.from_buffer
        native.lib.post_positions(
            self.native,
            len(broadcast.senders),
            view("int64_t[]", broadcast.senders),
            view("uint8_t[]", sequences),
            view("int64_t[]", broadcast.stamps_ms),
            view("double[]", to_wire(broadcast.motions)),
            view("double[]", broadcast.errors),
            view("bool[]", broadcast.heard),
            view("int64_t[]", broadcast.arrivals_ms),
        )
