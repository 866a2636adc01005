"""Waits on many links at once."""

import select
from collections.abc import Mapping
from typing import Generic, TypeVar

T = TypeVar("T")


class Poller(Generic[T]):
    def __init__(self, owners: Mapping[int, T]) -> None:
        """By the descriptor of each link, what to give when that has something to read."""
        self.owners = owners
        self._poll = select.epoll()  # Its cost does not grow with the number of silent links.
        for descriptor in owners:
            self._poll.register(descriptor, select.EPOLLIN)

    def ready(self, timeout_ms: float = 0) -> list[T]:
        """None of them, if the time ran out."""
        if not (owners := self.owners):
            return []
        if 0 < timeout_ms < 1:  # epoll would wait for a whole one.
            select.select([self._poll], [], [], timeout_ms / 1000)
            timeout_ms = 0
        events = self._poll.poll(timeout_ms / 1000, len(owners))
        return [owners[descriptor] for descriptor, _ in events]
