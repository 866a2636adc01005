"""Waits on many links at once."""

import select
from collections.abc import Sequence

from hil.fly.companion import Companion


class RadioPoller:
    def __init__(self, companions: Sequence[Companion]) -> None:
        self._companions = {each.radio.fileno(): each for each in companions if each.radio}
        self._poll = select.epoll()  # Its cost does not grow with the number of silent radios.
        for descriptor in self._companions:
            self._poll.register(descriptor, select.EPOLLIN)

    def ready(self, timeout_ms: int = 0) -> list[Companion]:
        """The companions that have something on their radios."""
        if not self._companions:
            return []
        events = self._poll.poll(timeout_ms / 1000, len(self._companions))
        return [self._companions[descriptor] for descriptor, _ in events] if events else []


class LinkPoller:
    def __init__(self, companions: Sequence[Companion]) -> None:
        self._companions = {companion.link.fileno(): companion for companion in companions}
        self._poll = select.poll()
        for descriptor in self._companions:
            self._poll.register(descriptor, select.POLLIN)

    @property
    def companions(self) -> list[Companion]:
        return list(self._companions.values())

    def ready(self, timeout_ms: float) -> list[Companion]:
        """The companions that have something to read. None of them, if the time ran out."""
        if 0 < timeout_ms < 1:  # poll would wait for a whole one.
            select.select(self._companions, [], [], timeout_ms / 1000)
            timeout_ms = 0
        return [self._companions[descriptor] for descriptor, _ in self._poll.poll(timeout_ms)]
