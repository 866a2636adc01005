"""Real time for programs with their own pace on local processes, which sleeps between ticks."""

import time

from hil.config.scenario.conditions import TICK_MS
from hil.deploy.process.usage import own_wait_s
from hil.fly.links.poller import Poller
from hil.fly.loop.companion import Companion
from hil.fly.loop.realtime import Realtime
from hil.fly.loop.simulation import Simulation


class Thrifty(Realtime):
    """Nothing times such a program's answers, so its state may come a millisecond late."""

    def __init__(self, simulation: Simulation, companions: list[Companion]) -> None:
        super().__init__(simulation, companions)
        self._anything = Poller({**self._poller.owners, **self._radios.owners})
        self._waited_s = own_wait_s()

    def tick(self, waiting: bool = False) -> None:
        due_s = self._release_s + (self._world.now_ms + TICK_MS) / 1000
        self._sleep_until(due_s)
        for companion in self._prepare(due_s, waiting):
            companion.send_prepared(due_s)

    def _sleep_until(self, due_s: float) -> None:
        """Takes what comes meanwhile. Polls at least once."""
        while True:
            sleep_ms = -(-1000 * max(due_s - time.monotonic(), 0) // 1)
            ready = self._anything.ready(sleep_ms)
            now_s = self._note_stall(sleep_ms)
            if ready:
                self._note_wait()
                self._take(dict.fromkeys(ready))
            if now_s >= due_s:
                return

    def _note_wait(self) -> None:
        """A message may wake the rig late, and yet before its sleep was to end."""
        before_s, self._waited_s = self._waited_s, own_wait_s()
        self._stalled(min(self._waited_s - before_s, TICK_MS / 1000))
