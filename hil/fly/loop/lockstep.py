"""The clock that waits for every answer, so that a seed always gives the same flight."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from hil.config.scenario.conditions import TICK_MS
from hil.fly.links.poller import Poller
from hil.fly.loop.companion import Companion
from hil.fly.loop.handshake import answer_requests, answers
from hil.fly.loop.simulation import Simulation
from hil.fly.loop.stalling_companion import StallingCompanion
from hil.mavlink.messages import TIMESYNC

ANSWER_TIMEOUT_S = 5.0
_POLL_S = 0.25
_FIRST_TOKEN = 1_000_000
_MODE_NEWS_MS = 100
"""For so long, a controller and the rig may differ on whether it is in control."""


@dataclass(slots=True, eq=False)
class _Turn:
    """A companion's part in a round of sending and waiting."""

    companion: Companion
    minds_its_mode: bool
    answers_timesync: bool
    is_silent: bool
    """It minds its mode, and did not answer its last state."""
    awaits_timesync: bool = False
    """Or else a command."""


class Lockstep:
    """A controller that is not in control owes no command. A TIMESYNC then follows its state, and
    the answer to that shows that it has sent all that it is going to.

    A controller with a radio goes by the mode in its FCU's heartbeat, of which it may learn a
    moment before or after the rig. So it too gets a TIMESYNC, while it is silent in control.
    """

    def __init__(self, simulation: Simulation, companions: Sequence[Companion]) -> None:
        self._simulation, self._world, self._companions = simulation, simulation.world, companions
        self._turns = []
        for each in companions:
            minds = each.radio is not None and each.radio.is_mavlink
            self._turns.append(_Turn(each, minds, bool(each.round_trips_us), minds))
        self._stalling = [
            (turn, turn.companion)
            for turn in self._turns
            if isinstance(turn.companion, StallingCompanion)
        ]
        self._links = Poller({turn.companion.link.fileno(): turn for turn in self._turns})
        self._radios = Poller(
            {t.companion.radio.fileno(): t for t in self._turns if t.companion.radio}
        )

    def start(self) -> None:
        """Nothing is tied to the wall clock."""

    def tick(self) -> None:
        if firmware := self._simulation.firmware:
            for after_ms in range(1, TICK_MS):
                firmware.step()
                self._await(
                    [t for t in self._turns if t.companion.prepare_step(after_ms) and _send(t)]
                )
        self._simulation.advance()
        # Each controller computes while the rig goes on to the next, and then to its own work.
        served = [turn for turn in self._turns if turn.companion.prepare_tick() and _send(turn)]
        self._simulation.finish()
        self._await(served)
        for turn, companion in self._stalling:
            while companion.prepare_released():
                self._await([turn] if _send(turn) else [])
        # With no state there is no answer to wait for, so physics would outrun a request for one.
        if may_ask := [
            c for c in self._companions if c.sent.has_heartbeat and _may_ask_for_state(c)
        ]:
            answer_requests(may_ask, token=1000 + self._world.now_ms)

    def stop(self) -> None:
        """Every answer is in already."""

    def _await(self, served: list[_Turn]) -> None:
        awaited, began_s = set(served), time.monotonic()
        polled_s = began_s
        while awaited:
            for turn in self._links.ready(1000 * _POLL_S):
                at_s = time.monotonic()
                turn.companion.read()
                if turn in awaited and _takes_its_answer(turn, at_s):
                    awaited.remove(turn)
            if time.monotonic() > polled_s + _POLL_S:
                # Counted in polls, so that a rig that was itself stopped blames nobody for it.
                began_s += max(time.monotonic() - polled_s - 2 * _POLL_S, 0)
                polled_s = time.monotonic()
                awaited = {turn for turn in awaited if self._chase(turn, polled_s - began_s)}
        if served:
            self._hear_the_radios(served)

    def _chase(self, turn: _Turn, waited_s: float) -> bool:
        """Says whether to go on waiting for it."""
        companion, awaits_command = turn.companion, not turn.awaits_timesync
        _resend_or_time_out(companion, turn.awaits_timesync, waited_s)
        may_be_done = awaits_command and turn.minds_its_mode and turn.answers_timesync
        if may_be_done and not companion.is_gone:
            companion.send([_timesync(companion)])
        # Before the release, it may be waiting for a reply that firmware has yet to send.
        may_wait = self._simulation.firmware and awaits_command and self._world.now_ms < 0
        return not (companion.is_gone or may_wait)

    def _hear_the_radios(self, served: list[_Turn]) -> None:
        """A radio is read only now, when all that its controller sends in this tick is there."""
        for turn in self._radios.ready():
            if turn.companion.is_gone or turn in served:
                turn.companion.read_radio(turn.companion.now_ms)
        for turn in served:
            if turn.minds_its_mode:
                companion = turn.companion
                companion.go_on_the_air()
                if companion.sent.stamp_ms is not None:
                    turn.is_silent = companion.ticks.is_awaiting
                    if turn.is_silent:
                        _time_out_if_silent_in_control(companion)


def _send(turn: _Turn) -> bool:
    """Says whether there is an answer to wait for."""
    companion = turn.companion
    companion.send_prepared()
    has_state = companion.sent.stamp_ms is not None
    may_be_silent = not companion.must_answer or (has_state and turn.is_silent)
    turn.awaits_timesync = may_be_silent and turn.answers_timesync
    if turn.awaits_timesync:
        companion.send([_timesync(companion)])
    return turn.awaits_timesync or has_state


def _takes_its_answer(turn: _Turn, at_s: float) -> bool:
    """What follows that stays in the inbox, as it may or may not have come in the same read."""
    companion, inbox = turn.companion, turn.companion.link.inbox
    while inbox:
        frame, had_to_answer = inbox.popleft(), companion.must_answer
        companion.handle(frame, at_s, companion.now_ms)
        if companion.is_gone or (frame.id == TIMESYNC and answers(frame, _token(companion))):
            return True
        has_let_go = had_to_answer and not companion.must_answer
        if not turn.awaits_timesync and (has_let_go or not companion.ticks.is_awaiting):
            return True
    return False


def _timesync(companion: Companion) -> bytes:
    return companion.fcu.timesync_request(_token(companion))


def _token(companion: Companion) -> int:
    return _FIRST_TOKEN + companion.now_ms


def _time_out_if_silent_in_control(companion: Companion) -> None:
    is_in_control = companion.fcu.status.flown_by == "program" and not companion.is_gone
    if is_in_control and companion.silent_ms > _MODE_NEWS_MS:
        companion.time_out(f"command with its state's stamp for {companion.silent_ms} ms")


def _may_ask_for_state(companion: Companion) -> bool:
    if companion.fcu.streams_state or companion.is_gone:
        return False
    return companion.must_answer or not companion.round_trips_us


def _resend_or_time_out(companion: Companion, awaits_timesync: bool, waited_s: float) -> None:
    if companion.has_ended():
        return
    if waited_s > ANSWER_TIMEOUT_S:
        what = "answer to a TIMESYNC" if awaits_timesync else "command with its state's stamp"
        companion.time_out(f"{what} within {ANSWER_TIMEOUT_S:g} s")
    elif companion.replies or companion.info.kind == "ssh":
        # It waits for a reply, or a real wire lost the state.
        companion.send_its_state_again([_timesync(companion)] if awaits_timesync else [])
