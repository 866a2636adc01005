"""Holds what the radio carries until it arrives. post.c hands it to each companion."""

import numpy as np
from numpy.typing import NDArray

from hil import native
from hil.mavlink.frames import define_messages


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
