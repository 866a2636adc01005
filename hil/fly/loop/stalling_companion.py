"""A companion whose FCU link the scenario stalls. The stall is the rig's, so it is not charged."""

import math
import time
from collections import deque
from functools import cached_property

from hil.fcu import FcuOutput
from hil.fly.links.stall import Held, Stall
from hil.fly.loop.companion import NOTHING, Companion
from hil.mavlink.frames import Frame
from hil.mavlink.setpoints import Setpoint
from hil.record import UavInfo
from hil.world.spells import Spells


class StallingCompanion(Companion):
    """Setpoints are timed when they reach the rig, and act when they are delivered."""

    _is_stalled = False
    """Whether what is prepared has come through the stall."""

    @cached_property
    def _stall(self) -> Stall:
        spells = Spells(self._flight.scenario, self.info.uav, "link-stalls")
        return Stall(spells, self.info.baud, self.has_own_pace)

    @cached_property
    def _released(self) -> deque[Held]:
        return deque()

    def prepare_tick(self) -> bool:
        now_ms, stall = self._world.now_ms, self._stall
        if not self.is_cut_off:
            if stall.begins(now_ms):
                self._log.note("link-stalls", "had its FCU link stall", now_ms / 1000)
            for frame in stall.for_the_fcu():
                self._deliver(frame, now_ms)
                if self.fcu.status is not self._status:
                    self._note_status()
        self._is_stalled = stall.is_on
        return super().prepare_tick()

    def prepare_step(self, after_ms: int) -> bool:
        if not self._stall.is_on:
            self._is_stalled = False
            return super().prepare_step(after_ms)
        if sent := self.fcu.between_ticks():
            self._stall.from_the_fcu(sent.messages + sent.state, sent.stamp_ms)
        return False

    def prepare_released(self) -> bool:
        """Lockstep takes what a tick lets go one state at a time, so that a seed repeats."""
        if not self._released or self.is_gone:
            return False
        frames, stamp_ms = self._released.popleft()
        self.sent = FcuOutput([], frames, stamp_ms, False, [])
        return super()._pack(frames)

    def has_ended(self) -> bool:
        if self._stall.keeps_the_fcu_waiting and self.process.poll() == 0:
            return self.has_finished  # Its order to land may be among what is held.
        return super().has_ended()

    def as_flown(self) -> UavInfo:
        return super().as_flown().model_copy(update={"link_stalls_s": tuple(self._stall.excused_s)})

    @property
    def _is_in_lockstep(self) -> bool:
        return self._flight.clock == "lockstep"

    def _pack(self, frames: list[bytes]) -> bool:
        if not self._is_stalled:
            return super()._pack(frames)
        self._stall.from_the_fcu(frames, self.sent.stamp_ms)
        self._released.extend(self._stall.for_the_program(self.ticks.owes_a_late_answer))
        if self._stall.keeps_the_program_waiting:
            self._silent_from_ms = self.now_ms
        if self.sent.stamp_ms is None and not self.has_own_pace:
            self.ticks.close_the_last()
        self.sent = NOTHING
        if not self._is_in_lockstep:
            return super()._pack([frame for held in self._released for frame in held.frames])
        self.ticks.sent(None, self.now_ms, time.monotonic(), None)
        if self.radio:
            self.radio.send_prepared()
        return False

    def _note_sent(self, stamp_ms: int | None, due_s: float | None) -> None:
        if not self._is_stalled:
            super()._note_sent(stamp_ms, due_s)
            return
        stamps_ms = [stamp_ms]
        if not self._is_in_lockstep:
            self.ticks.sent(None, self.now_ms, time.monotonic(), due_s)
            stamps_ms = [held.stamp_ms for held in self._released]
            self._released.clear()
        for each in stamps_ms:
            if each is not None and not self.has_own_pace:
                self.ticks.sent_late(each)

    def _may_act_alone(self, at_s: float) -> bool:
        return self._is_stalled or super()._may_act_alone(at_s)

    def _follow(self, frame: Frame, setpoint: Setpoint, arrival_ms: float) -> float | None:
        if not self._stall.keeps_the_fcu_waiting:
            return super()._follow(frame, setpoint, arrival_ms)
        self._stall.from_the_program(frame)
        return math.nan if self.setpoints.is_in_a_spell else None

    def _pass_on(self, frame: Frame, arrival_ms: float) -> None:
        if self._stall.keeps_the_fcu_waiting:
            self._stall.from_the_program(frame)
        else:
            self._deliver(frame, arrival_ms)

    def _deliver(self, frame: Frame, arrival_ms: float) -> None:
        super()._pass_on(frame, arrival_ms)
        # In lockstep, a program that waited for a reply behind a backlog would stop the clock.
        if self._stall.is_on and not self._is_in_lockstep:
            self._stall.from_the_fcu(self.replies)
            self.replies = []
