"""One vehicle's companion computer in flight: carries messages between controller and FCU.

companion.c does what every tick brings. This module does what happens only now and then.
"""

from contextlib import ExitStack

from hil import native
from hil.config.serial_budget import wire_time_ms
from hil.deploy import Running
from hil.fcu import Fcu, FcuOutput
from hil.fly.assignment import Assignment
from hil.fly.fcu_log import FcuLog
from hil.fly.operator import Operator
from hil.fly.radio_link import RADIO_TIMEOUT_S, RadioLink
from hil.fly.recorded_link import RecordedLink
from hil.fly.setpoint_log import SetpointLog
from hil.fly.simulation import News, Simulation
from hil.fly.tick_log import TickLog
from hil.fly.watch import Watch
from hil.mavlink import messages
from hil.mavlink.frames import Frame
from hil.mavlink.setpoints import read_setpoint
from hil.record import Event, Fault, Record, UavInfo, layout
from hil.record.writer import UavWriter

_AFTER_FAILSAFE_MS = 1000
"""A flight that has lost a controller goes on this long past the failsafe, to show its effect."""

_START_UP_MS = 500


class Companion:
    """Times in seconds are on the rig's monotonic clock, and those in ms are flight time."""

    def __init__(
        self,
        assignment: Assignment,
        process: Running,
        fcu: Fcu,
        simulation: Simulation,
        record: Record,
        keep_traffic: bool,
        files: ExitStack,
    ) -> None:
        info, world = assignment.info, simulation.world
        self.info, self.process, self.fcu, self._world = info, process, fcu, world
        self.has_own_pace = info.pace == "own"
        self._ends_in_a_hover = record.info.scenario.end == "hover"
        baud = process.link.modelled_baud
        self._wire_ms = wire_time_ms(record.info.scenario, baud, self.has_own_pace) if baud else 0.0
        self._writer = writer = UavWriter(record.folder, info.uav, keep_traffic, files)
        release_us = round(1e6 * record.info.started.timestamp())
        self.link = RecordedLink(
            process.link, writer.tlog, release_us, may_wait=not self.has_own_pace
        )
        self.radio = None
        if process.radio:
            self.radio = RadioLink(process.radio, info.uav, simulation.broadcasts, self.link)
        self._operator = (
            Operator(record.info.scenario, info.uav, info.takes_goals) if self.radio else None
        )
        self._death_ms = world.deaths_ms.get(info.uav - 1)
        log = layout.log_file(record.folder, info.uav)
        self.ticks = TickLog(process, log, writer, 1000 * self._wire_ms)
        files.callback(self.ticks.write_all)
        self.setpoints = SetpointLog(process, writer.setpoints, self.has_own_pace)
        self._watch, self._log = (
            Watch(info, process, world),
            FcuLog(info.uav, fcu.status, world.now_ms / 1000),
        )
        self._status = fcu.status

        self.round_trips_us: list[float] = []
        null = native.ffi.NULL
        self.native = native.new(
            "companion",
            index=info.uav - 1,
            has_own_pace=self.has_own_pace,
            hears_neighbours=info.hears_neighbours,
            wire_ms=self._wire_ms,
            world=simulation.native,
            model=fcu.native or null,
            link=self.link.native,
            radio=self.radio.native if self.radio else null,
            ticks=self.ticks.native,
            setpoints=self.setpoints.native,
            must_answer=fcu.status.wants_setpoints and not self.has_own_pace,
            now_ms=world.now_ms,
            stamp_ms=native.lib.NO_STAMP,
        )

    @property
    def now_ms(self) -> int:
        """When the FCU last sent anything."""
        return int(self.native.now_ms)

    @property
    def must_answer(self) -> bool:
        """Whether each state needs a command. It does not while the program is out of control."""
        return bool(self.native.must_answer)

    @property
    def is_gone(self) -> bool:
        """After a fault, or once it has finished or been cut off."""
        return bool(self.native.is_gone)

    @property
    def is_cut_off(self) -> bool:
        """Once its board has died, as the scenario asked."""
        return bool(self.native.is_cut_off)

    @property
    def has_replies(self) -> bool:
        """Of the FCU's, which have yet to be sent."""
        return bool(self.native.replies.size)

    @property
    def has_left_its_state_unanswered(self) -> bool:
        return bool(native.lib.tick_log_awaits(self.ticks.native, self.native.stamp_ms))

    @property
    def fault(self) -> Fault | None:
        return self._watch.fault

    @property
    def was_heard(self) -> bool:
        return bool(self.native.was_heard)

    @property
    def has_started_up(self) -> bool:
        """What a program takes before then, of memory and CPU, is not held against it."""
        return self.was_heard and self._heard_for_ms >= _START_UP_MS

    @property
    def has_finished(self) -> bool:
        return self._watch.finished_s is not None

    @property
    def has_flown(self) -> bool:
        return any(not status.landed for status in self._log.statuses)

    @property
    def events(self) -> list[Event]:
        uav = self.info.uav
        notes = [*self.link.losses(), *(self.radio.notes() if self.radio else ())]
        return self._log.events + [
            Event(kind="note", message=f"uav {uav} {note}", uav=uav) for note in notes
        ]

    @property
    def owes_a_hello(self) -> bool:
        """Whether it has a radio, and has yet to speak there."""
        return self.radio is not None and not (self.radio.was_heard or self.is_gone)

    @property
    def is_late_with_its_hello(self) -> bool:
        return self.owes_a_hello and self.was_heard and self._heard_for_ms > 1000 * RADIO_TIMEOUT_S

    @property
    def silent_ms(self) -> int:
        """Since the latest answer or the release, or since an answer was last not needed."""
        return int(native.lib.companion_silent_ms(self.native))

    @property
    def is_past_failsafe(self) -> bool:
        return self.silent_ms >= self.fcu.failsafe_ms + _AFTER_FAILSAFE_MS

    def run_fcu(self, news: News) -> bool:
        """In a tick that needs more than companion.c. Says whether the FCU sent a heartbeat."""
        now_ms = self._world.now_ms
        self._writer.check()
        if now_ms == self._death_ms and not self.is_cut_off:
            self._cut_off()
        sent = self.fcu.run(now_ms, None if self._operator else news.goal, news.pilot)
        self._take_output(sent)
        native.lib.companion_stream(self.native)
        for event in sent.events:
            if event.kind == "failsafe" and self.is_cut_off:
                self._log.note("status", event.what, now_ms / 1000)
                continue
            self._log.note(event.kind, event.what, now_ms / 1000)
            if event.kind == "failsafe" and not (self.has_own_pace or self.fcu.streams_state):
                self._watch.never_asked_for_its_state()
                self.native.is_gone = True
        if self.fcu.status is not self._status:
            self._note_status()
        if not self.is_gone:
            self.link.mind_its_version()
            self.ticks.renew_counters()
            if self._operator and news.goal is not None:
                self._hear_the_operator(self._operator, news.goal)
        return sent.has_heartbeat

    def prepare_step(self, after_ms: int) -> bool:
        """Prepares what firmware has sent so long after a tick. Says whether there is any."""
        if (sent := self.fcu.between_ticks()) is None or self.is_gone:
            return False
        self.native.now_ms = self._world.now_ms + after_ms
        self._take_output(sent)
        self.link.mind_its_version()
        self.ticks.renew_counters()
        native.lib.companion_prepare_step(self.native)
        return True

    def send_prepared(self, due_s: float) -> None:
        """Also starts the wait for the answer, if there can be one."""
        if not native.lib.companion_send(self.native, due_s):
            self.finish_sending()

    def finish_sending(self) -> None:
        """What companion.c could not."""
        self.link.send(native.taken(self.native.prepared))

    def prepare(self, frames: list[bytes]) -> bytes:
        """Records frames and packs them for the link. Any replies that wait go first."""
        joined = b"".join([native.taken(self.native.replies), *frames])
        return self.link.prepare(joined, self.now_ms + self._world.waited_ms)

    def send(self, frames: list[bytes]) -> None:
        self.link.send(self.prepare(frames))

    def send_its_state_again(self, more: list[bytes]) -> None:
        if self.native.stamp_ms != native.lib.NO_STAMP:
            self.ticks.resent()
        self.send([native.content(self.native.state), *more])

    def read(self) -> None:
        """Moves all that has come on the link to its inbox."""
        if self.is_cut_off:
            self.link.discard()
        else:
            self.link.read(self.now_ms + self._world.waited_ms)

    def handle_inbox(self, at_s: float, arrival_ms: float) -> list[Frame]:
        """Acts on frames that came at `at_s` on the rig's clock and `arrival_ms` in the flight.

        Gives those that companion.c does not take by itself.
        """
        frames = []
        while handling := native.lib.companion_take(self.native, at_s, arrival_ms):
            if handling != native.lib.TAKEN:
                frames.append(self.handle(handling, at_s, arrival_ms))
        return frames

    def handle(self, handling: int, at_s: float, arrival_ms: float) -> Frame:
        """Acts on the frame that companion.c has just left to Python."""
        frame = Frame.of(self.native.frame)
        if handling == native.lib.FROM_ANOTHER_VEHICLE:
            self._watch.speaks_as(frame.system)
            self.native.is_gone = True
        elif handling == native.lib.TO_FOLLOW:
            force_n = self.fcu.follow(frame, read_setpoint(frame), arrival_ms + self._wire_ms)
            setpoint = native.ffi.addressof(self.native.setpoint)
            self.setpoints.add(setpoint, self._time_s(at_s, arrival_ms), force_n)
        elif frame.id == messages.STATUSTEXT:
            self._log.note("statustext", f"said: {frame.message().text}", self._world.now_ms / 1000)
        elif reply := self.fcu.receive(frame, self._world.now_ms, arrival_ms + self._wire_ms):
            native.append(self.native.replies, reply)
        if self.fcu.status is not self._status:
            self._note_status()
        return frame

    def read_radio(self, sent_ms: float) -> None:
        """Hands what it has broadcast to the others, as sent at `sent_ms` in the flight."""
        if self.radio and not self.is_cut_off:
            self.radio.read(sent_ms, self.now_ms + self._world.waited_ms)
        elif self.radio:
            self.radio.discard()

    def give_up_on_its_radio(self) -> None:
        if not self.has_ended():
            self._watch.never_used_its_radio()
            self.native.is_gone = True

    def stalled(self, stall_s: float) -> None:
        """The rig has just been kept from listening for so long."""
        native.lib.tick_log_stalled(self.ticks.native, stall_s)
        self.setpoints.stalled(stall_s)

    def has_ended(self) -> bool:
        """Looks at the process, and notes how it ended if it has."""
        if has_ended := self._watch.has_ended(self._why_it_may_not_finish()):
            self.native.is_gone = True
        return has_ended

    def time_out(self, waited_for: str) -> None:
        """Notes a silence as the controller's fault, unless it is the board's."""
        if self.has_ended():
            return
        self.process.confirm_alive()
        if not self.native.has_answered:
            self._watch.never_answered(
                waited_for, self.was_heard, self.native.stray_commands, self.link.bad_stretches
            )
        else:
            self._watch.blame("hung", f"stopped answering: it sent no {waited_for}")
        self.native.is_gone = True

    def as_flown(self) -> UavInfo:
        return self.info.model_copy(
            update={
                "idle_round_trips_us": tuple(self.round_trips_us),
                "modelled_wire_us": 1000 * self._wire_ms,
                "stray_commands": self.native.stray_commands,
                "bad_frames": self.link.bad_stretches,
                "statuses": tuple(self._log.statuses),
                "ignored": tuple(self.fcu.ignored()),
                "finished_s": self._watch.finished_s,
                "radio": self.radio.info() if self.radio else None,
                "cut_off_s": (self._death_ms or 0) / 1000 if self.is_cut_off else None,
            }
        )

    @property
    def _heard_for_ms(self) -> int:
        return int(self._world.now_ms + self._world.waited_ms - self.native.heard_ms)

    def _take_output(self, sent: FcuOutput) -> None:
        self.native.messages.size = self.native.state.size = 0
        if sent.messages:
            native.append(self.native.messages, b"".join(sent.messages))
        if sent.state:
            native.append(self.native.state, b"".join(sent.state))
        self.native.stamp_ms = native.lib.NO_STAMP if sent.stamp_ms is None else sent.stamp_ms

    def _hear_the_operator(self, operator: Operator, goal: list[float]) -> None:
        statuses = (*self._log.statuses, self._status)
        is_last = self._world.goals.is_last(self.info.uav - 1)
        orders = operator.orders(self.now_ms, goal, is_last, any(s.armed for s in statuses))
        if self.radio:
            self.radio.unanswered_orders += len(orders)
        stamp_ms = self.native.stamp_ms if self.native.stamp_ms > 0 else self.native.last_stamp_ms
        native.append(self.native.by_radio, b"".join([operator.goal(stamp_ms, goal), *orders]))

    def _cut_off(self) -> None:
        if not self.is_gone:
            self.has_ended()  # An exit before this moment is still the controller's.
        self.native.is_cut_off = self.native.is_gone = True
        self.native.replies.size = 0
        what = "lost its board: nothing passes on its links from now on"
        self._log.note("status", what, self.now_ms / 1000)

    def _note_status(self) -> None:
        was_landed = self._status.landed
        self._status = status = self.fcu.status
        self._log.add(status, self._world.now_ms / 1000)
        self.native.must_answer = status.wants_setpoints and not self.has_own_pace
        if not status.wants_setpoints:
            self.setpoints.end_spell()
        if self.has_finished and was_landed and self._why_it_may_not_finish() is not None:
            self._watch.blame("died", "had exited with status 0 when its vehicle took off", 0)

    @property
    def _is_on_the_ground(self) -> bool:
        return self._world.plant.is_on_the_ground(self.info.uav - 1)

    def _time_s(self, at_s: float, arrival_ms: float) -> float:
        """Flight time. A rig that has fallen behind delays `arrival_ms`, but not this."""
        return at_s - self.ticks.release_s if self.has_own_pace else arrival_ms / 1000

    def _why_it_may_not_finish(self) -> str | None:
        """None if an exit with 0 would now be in order. Otherwise it completes that clause."""
        if not self.was_heard:
            return ", without having sent anything"
        may_hover = self._ends_in_a_hover and self._log.was_left_holding
        if self._is_on_the_ground or self._status.landing or may_hover:
            return None
        return f", and left its vehicle in the air, in {self._status.mode}"
