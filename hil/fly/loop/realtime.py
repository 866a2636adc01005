"""The clock that follows the wall, so that a late controller really flies worse."""

import time
from collections.abc import Iterable, Sequence

from hil.config.scenario.conditions import TICK_MS
from hil.errors import HilError
from hil.fcu.firmware.fleet import Fleet
from hil.fly.loop.companion import Companion, links_of, radios_of
from hil.fly.loop.handshake import START_TIMEOUT_S
from hil.fly.loop.simulation import Simulation

_LEAD_S = 0.003
"""Physics runs this far ahead of a tick's moment, so that its states are ready to send."""

_SLEEP_MS = 1
"""The rig never sleeps for longer, so it knows when it was kept from listening."""

_STEP_LEAD_S, _STEP_SLEEP_MS = 0.0003, 0.25
_SPIN_S = 0.0013
_NOTEWORTHY_STALL_S = 0.0001
_GIVE_UP_BEHIND_S = 2.0
_SUSPECT_MS = 100
_LAST_ANSWERS_S = 0.1
_LONGEST_WAIT_MS = 5000


class Realtime:
    def __init__(self, simulation: Simulation, companions: Sequence[Companion]) -> None:
        self._simulation, self._world = simulation, simulation.world
        self._companions, self._poller = companions, links_of(companions)
        self._radios = radios_of(companions)
        self._release_s = self._listened_s = 0.0
        for companion in companions:
            # On a serial line, neighbours ahead of the state would hold it up by milliseconds.
            # They follow it instead, and so open the next tick.
            companion.neighbours_come_last = companion.info.link == "serial"

    def start(self) -> None:
        """Ties the next tick to a moment just ahead."""
        self._listened_s = time.monotonic()
        self._release_s = self._listened_s + 2 * _LEAD_S - (self._world.now_ms + TICK_MS) / 1000
        for companion in self._companions:
            companion.ticks.release_s = self._release_s

    def wait_for_programs(self, all_of_them: bool) -> None:
        """Programs with their own pace get no handshake. The FCUs run, and the world waits.

        Not for long, as a program may say nothing until it has a goal.
        """
        have_spoken = all if all_of_them else any
        while self._world.waited_ms < _LONGEST_WAIT_MS:
            if have_spoken(each.was_heard and not each.owes_a_hello for each in self._companions):
                return
            if any(each.fault for each in self._companions):
                return
            self.tick(waiting=True)
            self._release_s += TICK_MS / 1000

    def tick(self, waiting: bool = False) -> None:
        due_s = self._release_s + (self._world.now_ms + TICK_MS) / 1000
        if firmware := self._simulation.firmware:
            self._step_up_to(due_s, firmware)
        else:
            self._listen(due_s - _LEAD_S)
        ready = self._prepare(due_s, waiting)
        self._listen(due_s - _SPIN_S)
        self._listen(due_s, sleep_ms=0)
        for companion in ready:
            companion.send_prepared(due_s)
        if not firmware:
            self._listen(due_s + 2 * _LEAD_S)

    def stop(self) -> None:
        """Waits for the last answers, so that the end of a flight makes none of them late."""
        deadline_s = time.monotonic() + _LAST_ANSWERS_S
        while time.monotonic() < deadline_s and self._awaited():
            self._listen(time.monotonic() + _SLEEP_MS / 1000)
        for companion in self._awaited():
            if not companion.has_ended():
                companion.process.confirm_alive()

    def _prepare(self, due_s: float, waiting: bool) -> list[Companion]:
        """Steps the world and the FCUs. Gives those that have something to send."""
        if (behind_s := time.monotonic() - due_s) > _GIVE_UP_BEHIND_S:
            raise HilError(f"the rig fell {behind_s:.1f} s behind its clock. Use a quieter host.")
        self._simulation.advance(waiting)
        self._simulation.finish()
        for companion in self._companions:
            self._watch(companion)
            if not waiting:
                companion.go_on_the_air()
        return [companion for companion in self._companions if companion.prepare_tick()]

    def _step_up_to(self, due_s: float, firmware: Fleet) -> None:
        """Firmware takes each millisecond as it comes, and what it sends is passed on at once."""
        for after_ms in range(1, TICK_MS):
            step_s = due_s - (TICK_MS - after_ms) / 1000
            self._listen(step_s - _STEP_LEAD_S, _STEP_SLEEP_MS)
            firmware.step()
            for companion in self._companions:
                if companion.prepare_step(after_ms):
                    companion.send_prepared(min(step_s, time.monotonic()))
        self._listen(due_s - _STEP_LEAD_S, _STEP_SLEEP_MS)

    def _awaited(self) -> list[Companion]:
        live = (each for each in self._companions if each.must_answer and not each.is_gone)
        return [each for each in live if each.ticks.is_awaiting and each.sent.stamp_ms is not None]

    def _listen(self, until_s: float, sleep_ms: float = _SLEEP_MS) -> None:
        """Takes answers as they come, for up to one sleep past `until_s`. Polls at least once."""
        while True:
            sleep_ms = sleep_ms if time.monotonic() < until_s else 0
            ready = self._poller.ready(sleep_ms)
            self._note_stall(sleep_ms)
            self._take(ready)
            if time.monotonic() >= until_s:
                return

    def _take(self, ready: Iterable[Companion]) -> None:
        """What waits on these links, and on any radio."""
        for companion in ready:
            companion.read()
            at_s = self._note_stall(0)
            arrival_ms = min(1000 * (at_s - self._release_s), self._world.now_ms + TICK_MS)
            companion.handle_inbox(at_s, arrival_ms)
            if companion.replies and not companion.is_gone:
                companion.send([])
        for companion in self._radios.ready():
            sent_ms = 1000 * (time.monotonic() - self._release_s)
            companion.read_radio(min(sent_ms, self._world.now_ms + TICK_MS))

    def _note_stall(self, sleep_ms: float) -> float:
        """The time. Notes on every waiting state how long the rig has just overslept."""
        now_s = time.monotonic()
        stall_s, self._listened_s = now_s - self._listened_s - sleep_ms / 1000, now_s
        self._stalled(stall_s)
        return now_s

    def _stalled(self, stall_s: float) -> None:
        if stall_s > _NOTEWORTHY_STALL_S:
            for companion in self._companions:
                companion.stalled(stall_s)

    def _watch(self, companion: Companion) -> None:
        if companion.is_gone:
            return
        if companion.is_late_with_its_hello:
            companion.give_up_on_its_radio()
        elif companion.must_answer:
            if companion.silent_ms >= _SUSPECT_MS and not companion.has_ended():
                _time_out_if_silent(companion)
        elif (self._world.now_ms + self._world.waited_ms) % _SUSPECT_MS == 0:
            is_overdue = time.monotonic() > companion.ticks.origin_s + START_TIMEOUT_S
            if not companion.has_ended() and is_overdue and not companion.was_heard:
                companion.time_out(f"MAVLink within {START_TIMEOUT_S:g} s of its launch")


def _time_out_if_silent(companion: Companion) -> None:
    if companion.is_past_failsafe:
        companion.time_out(f"command with its state's stamp for {companion.silent_ms / 1000:g} s")
