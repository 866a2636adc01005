"""The clock that waits for every answer, so that a seed always gives the same flight."""

import time
from collections.abc import Sequence

from hil.fly.companion import Companion
from hil.fly.handshake import answer_requests
from hil.fly.link_poller import LinkPoller
from hil.fly.simulation import Simulation

ANSWER_TIMEOUT_S = 5.0
_POLL_S = 0.25


class Lockstep:
    def __init__(self, simulation: Simulation, companions: Sequence[Companion]) -> None:
        self._simulation, self._world = simulation, simulation.world
        self._companions, self._poller = companions, LinkPoller(companions)

    def start(self) -> None:
        """Nothing is tied to the wall clock."""

    def tick(self) -> None:
        awaited = set()
        for companion, inputs in zip(self._companions, self._simulation.advance(), strict=True):
            prepared = companion.prepare_tick(inputs)
            if not companion.fault:
                companion.send_tick(prepared)
                if companion.sent.stamp_ms is not None:
                    awaited.add(companion)
        self._await(awaited)
        # With no state there is no answer to wait for, so physics would outrun a request for one.
        if may_ask := [each for each in self._companions if _may_ask_for_state(each)]:
            answer_requests(may_ask, token=1000 + self._world.now_ms)

    def stop(self) -> None:
        """Every answer is in already."""

    def _await(self, awaited: set[Companion]) -> None:
        began_s = polled_s = time.monotonic()
        while awaited:
            for companion in self._poller.ready(round(1000 * _POLL_S)):
                at_s = time.monotonic()
                inbox = companion.read()
                # What follows an answer stays in the inbox until the next tick, as it may or may
                # not have come in the same read.
                while companion in awaited and inbox:
                    companion.handle(inbox.popleft(), at_s, self._world.now_ms)
                    if companion.fault or not companion.ticks.waiting:
                        awaited.remove(companion)
            if awaited and time.monotonic() > polled_s + _POLL_S:
                # Counted in polls, so that a rig that was itself stopped blames nobody for it.
                began_s += max(time.monotonic() - polled_s - 2 * _POLL_S, 0)
                polled_s = time.monotonic()
                for companion in awaited:
                    _resend_or_time_out(companion, polled_s - began_s)
                awaited = {companion for companion in awaited if not companion.fault}


def _may_ask_for_state(companion: Companion) -> bool:
    return companion.sent.has_heartbeat and not companion.fcu.streams_state and not companion.fault


def _resend_or_time_out(companion: Companion, waited_s: float) -> None:
    if companion.has_died():
        return
    if waited_s > ANSWER_TIMEOUT_S:
        companion.time_out(f"command with its state's stamp within {ANSWER_TIMEOUT_S:g} s")
    elif companion.replies or companion.info.kind == "ssh":
        # It waits for a reply, or a real wire lost the state.
        companion.ticks.resent()
        companion.send(companion.sent.state)
