"""The clock that waits for every answer, so that a seed always gives the same flight."""

import os
import select
import time

from hil import native
from hil.config.scenario.conditions import TICK_MS
from hil.fly.companion import Companion
from hil.fly.companions import Companions
from hil.fly.handshake import answer_requests
from hil.fly.link_poller import RadioPoller
from hil.fly.simulation import Simulation

ANSWER_TIMEOUT_S = 5.0
_POLL_S = 0.25
_MODE_NEWS_MS = 100
"""For so long, a controller and the rig may differ on whether it is in control."""


class Lockstep:
    """A controller that is not in control owes no command. A TIMESYNC then follows its state, and
    the answer to that shows that it has sent all that it is going to.

    A controller with a radio goes by the mode in its FCU's heartbeat, of which it may learn a
    moment before or after the rig. So it too gets a TIMESYNC, while it is silent in control.
    """

    def __init__(self, simulation: Simulation, companions: Companions) -> None:
        self._simulation, self._world = simulation, simulation.world
        self._companions, self._radios = companions, RadioPoller(companions)
        self._links = select.epoll()
        self._turns = native.ffi.new("turn[]", len(companions))
        self._round = native.new(
            "lockstep",
            count=len(companions),
            companions=companions.native,
            turns=self._turns,
            links=self._links.fileno(),
        )
        for index, (companion, turn) in enumerate(zip(companions, self._turns, strict=True)):
            turn.minds_its_mode = turn.is_silent = bool(companion.info.radio)
            turn.answers_timesync = bool(companion.round_trips_us)
            if error := native.lib.lockstep_watch(self._round, index, companion.link.fileno()):
                raise OSError(error, os.strerror(error))

    def start(self) -> None:
        """Nothing is tied to the wall clock."""

    def tick(self) -> None:
        if firmware := self._simulation.firmware:
            for after_ms in range(1, TICK_MS):
                firmware.step()
                if [each for each in self._companions if each.prepare_step(after_ms)]:
                    self._serve(is_a_tick=False)
        beating = self._companions.run_fcus(self._simulation.advance())
        self._serve(is_a_tick=True)
        # With no state there is no answer to wait for, so physics would outrun a request for one.
        if beating and (may_ask := [each for each in beating if _may_ask_for_state(each)]):
            answer_requests(may_ask, token=1000 + self._world.now_ms)

    def stop(self) -> None:
        """Every answer is in already."""

    def _serve(self, is_a_tick: bool) -> None:
        lib, index = native.lib, -1
        while (index := lib.lockstep_send(self._round, index + 1, is_a_tick)) != lib.DONE:
            companion = self._companions[index]
            companion.finish_sending()
            if self._turns[index].awaits_timesync:
                companion.send([_timesync(companion)])
        if self._round.awaited:
            self._await()
            self._after_answers()

    def _await(self) -> None:
        """Each for the answer to its TIMESYNC, or else for its command."""
        lib = native.lib
        began_s = polled_s = time.monotonic()
        while True:
            while (index := lib.lockstep_await(self._round, polled_s + _POLL_S)) != lib.DONE:
                companion, turn = self._companions[index], self._turns[index]
                if turn.handling == lib.NO_FRAME:
                    companion.read()
                else:
                    companion.handle(turn.handling, turn.read_s, companion.now_ms)
            if not self._round.awaited:
                return
            if time.monotonic() > polled_s + _POLL_S:
                # Counted in polls, so that a rig that was itself stopped blames nobody for it.
                began_s += max(time.monotonic() - polled_s - 2 * _POLL_S, 0)
                polled_s = time.monotonic()
                for index, turn in enumerate(self._turns):
                    if turn.is_awaited:
                        self._chase(index, polled_s - began_s)

    def _chase(self, index: int, waited_s: float) -> None:
        companion, turn = self._companions[index], self._turns[index]
        _resend_or_time_out(companion, turn.awaits_timesync, waited_s)
        awaits_command = not turn.awaits_timesync
        may_be_done = awaits_command and turn.minds_its_mode and turn.answers_timesync
        if may_be_done and not companion.is_gone:
            companion.send([_timesync(companion)])
        # Before the release, it may be waiting for a reply that firmware has yet to send.
        may_wait = self._simulation.firmware and awaits_command and self._world.now_ms < 0
        if companion.is_gone or may_wait:
            native.lib.lockstep_give_up_on(self._round, index)

    def _after_answers(self) -> None:
        """A radio is read only now, when all that its controller sends in this tick is there."""
        for companion in self._radios.ready():
            if self._turns[companion.info.uav - 1].is_served or companion.is_gone:
                companion.read_radio(companion.now_ms)
        lib, index = native.lib, -1
        while (index := lib.lockstep_end(self._round, index + 1)) != lib.DONE:
            _time_out_if_silent_in_control(self._companions[index])


def _timesync(companion: Companion) -> bytes:
    return companion.fcu.timesync_request(native.lib.FIRST_TOKEN + companion.now_ms)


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
    elif companion.has_replies or companion.info.kind == "ssh":
        # It waits for a reply, or a real wire lost the state.
        companion.send_its_state_again([_timesync(companion)] if awaits_timesync else [])
