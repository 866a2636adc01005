"""The clock that waits for every answer, so that a seed always gives the same flight."""

import time
from collections.abc import Iterable, Sequence

from hil.config.scenario.conditions import TICK_MS
from hil.fly.companion import Companion
from hil.fly.handshake import answer_requests, answers
from hil.fly.link_poller import LinkPoller, RadioPoller
from hil.fly.simulation import Simulation
from hil.mavlink.frames import Frame
from hil.mavlink.messages import TIMESYNC

ANSWER_TIMEOUT_S = 5.0
_POLL_S = 0.25
_FIRST_TOKEN = 1_000_000
_MODE_NEWS_MS = 100
"""For so long, a controller and the rig may differ on whether it is in control."""


class Lockstep:
    """A controller that is not in control owes no command. A TIMESYNC then follows its state, and
    the answer to that shows that it has sent all that it is going to.

    A controller with a radio goes by the mode in its FCU's heartbeat, of which it may learn a
    moment before or after the rig. So it too gets a TIMESYNC, while it is silent in control.
    """

    def __init__(self, simulation: Simulation, companions: Sequence[Companion]) -> None:
        self._simulation, self._world = simulation, simulation.world
        self._companions, self._poller = companions, LinkPoller(companions)
        self._radios = RadioPoller(companions)
        self._minds_its_mode = {e for e in companions if e.info.radio and not e.info.is_basic}
        self._silent = set(self._minds_its_mode)
        """Those of them that did not answer their last state."""

    def start(self) -> None:
        """Nothing is tied to the wall clock."""

    def tick(self) -> None:
        if firmware := self._simulation.firmware:
            for after_ms in range(1, TICK_MS):
                firmware.step()
                steps = [(each, each.prepare_step(after_ms)) for each in self._companions]
                self._serve([step for step in steps if step[1]])
        ticks = zip(self._companions, self._simulation.advance(), strict=True)
        self._serve((companion, companion.prepare_tick(inputs)) for companion, inputs in ticks)
        # With no state there is no answer to wait for, so physics would outrun a request for one.
        if may_ask := [each for each in self._companions if _may_ask_for_state(each)]:
            answer_requests(may_ask, token=1000 + self._world.now_ms)

    def stop(self) -> None:
        """Every answer is in already."""

    def _serve(self, all_prepared: Iterable[tuple[Companion, list[bytes]]]) -> None:
        awaited: dict[Companion, int | None] = {}
        for companion, prepared in all_prepared:
            if companion.is_gone:
                continue
            companion.send_tick(prepared)
            has_state = companion.sent.stamp_ms is not None
            may_be_silent = not companion.must_answer or (has_state and companion in self._silent)
            if may_be_silent and companion.round_trips_us:
                awaited[companion] = token = _FIRST_TOKEN + companion.now_ms
                companion.send([companion.fcu.timesync_request(token)])
            elif has_state:
                awaited[companion] = None
        served = list(awaited)
        self._await(awaited)
        if served:
            self._after_answers(served)

    def _after_answers(self, served: list[Companion]) -> None:
        """A radio is read only now, when all that its controller sends in this tick is there."""
        for companion in self._radios.ready():
            if companion in served or companion.is_gone:
                companion.read_radio(companion.now_ms)
        for companion in served:
            if companion.radio and companion.has_had_a_state:
                companion.radio.is_on_the_air = True
            if companion in self._minds_its_mode and companion.sent.stamp_ms is not None:
                self._note_silence(companion)

    def _note_silence(self, companion: Companion) -> None:
        if companion.sent.stamp_ms not in companion.ticks.waiting:
            self._silent.discard(companion)
            return
        self._silent.add(companion)
        is_in_control = companion.fcu.status.flown_by == "program" and not companion.is_gone
        if is_in_control and companion.silent_ms > _MODE_NEWS_MS:
            companion.time_out(f"command with its state's stamp for {companion.silent_ms} ms")

    def _await(self, awaited: dict[Companion, int | None]) -> None:
        """Each for the answer to its TIMESYNC token, or else for its command."""
        began_s = polled_s = time.monotonic()
        while awaited:
            for companion in self._poller.ready(round(1000 * _POLL_S)):
                at_s = time.monotonic()
                inbox = companion.read()
                # What follows an answer stays in the inbox until the next tick, as it may or may
                # not have come in the same read.
                while companion in awaited and inbox:
                    frame, had_to = inbox.popleft(), companion.must_answer
                    companion.handle(frame, at_s, companion.now_ms)
                    if companion.is_gone or _is_done(companion, awaited[companion], frame, had_to):
                        del awaited[companion]
            if awaited and time.monotonic() > polled_s + _POLL_S:
                # Counted in polls, so that a rig that was itself stopped blames nobody for it.
                began_s += max(time.monotonic() - polled_s - 2 * _POLL_S, 0)
                polled_s = time.monotonic()
                for companion, token in awaited.items():
                    _resend_or_time_out(companion, token, polled_s - began_s)
                    if token is None and companion in self._minds_its_mode:
                        _ask_if_it_is_done(companion)
                awaited = {e: token for e, token in awaited.items() if self._is_owed(e, token)}

    def _is_owed(self, companion: Companion, token: int | None) -> bool:
        """Before the release, it may be waiting for a reply that firmware has yet to send."""
        may_wait = self._simulation.firmware and token is None and self._world.now_ms < 0
        return not (companion.is_gone or may_wait)


def _is_done(companion: Companion, token: int | None, frame: Frame, had_to_answer: bool) -> bool:
    if token is not None:
        return answers(token)(frame)
    if frame.id == TIMESYNC and answers(_FIRST_TOKEN + companion.now_ms)(frame):
        return True
    has_let_go = had_to_answer and not companion.must_answer
    return has_let_go or companion.sent.stamp_ms not in companion.ticks.waiting


def _ask_if_it_is_done(companion: Companion) -> None:
    if companion.round_trips_us and not companion.is_gone:
        companion.send([companion.fcu.timesync_request(_FIRST_TOKEN + companion.now_ms)])


def _may_ask_for_state(companion: Companion) -> bool:
    if not companion.sent.has_heartbeat or companion.fcu.streams_state or companion.is_gone:
        return False
    return companion.must_answer or not companion.round_trips_us


def _resend_or_time_out(companion: Companion, token: int | None, waited_s: float) -> None:
    if companion.has_ended():
        return
    if waited_s > ANSWER_TIMEOUT_S:
        what = "command with its state's stamp" if token is None else "answer to a TIMESYNC"
        companion.time_out(f"{what} within {ANSWER_TIMEOUT_S:g} s")
    elif companion.replies or companion.info.kind == "ssh":
        # It waits for a reply, or a real wire lost the state.
        if companion.sent.stamp_ms is not None:
            companion.ticks.resent()
        again = [] if token is None else [companion.fcu.timesync_request(token)]
        companion.send(companion.sent.state + again)
