"""One vehicle's companion computer in flight: carries messages between controller and FCU."""

import time
from collections import deque
from contextlib import ExitStack

from hil.config.serial_budget import wire_time_ms
from hil.deploy import Running
from hil.fcu import Fcu, FcuOutput
from hil.fly.assignment import Assignment
from hil.fly.fcu_log import FcuLog
from hil.fly.operator import Operator
from hil.fly.radio_link import RADIO_TIMEOUT_S, RadioLink
from hil.fly.recorded_link import RecordedLink
from hil.fly.setpoint_log import SetpointLog
from hil.fly.simulation import Inputs, Simulation
from hil.fly.tick_log import TickLog
from hil.fly.watch import Watch
from hil.mavlink import messages
from hil.mavlink.frames import Frame
from hil.mavlink.setpoints import SETPOINTS, Setpoint, read_setpoint
from hil.record import Event, Fault, Record, UavInfo, layout
from hil.record.writer import UavWriter

_AFTER_FAILSAFE_MS = 1000
"""A flight that has lost a controller goes on this long past the failsafe, to show its effect."""

_START_UP_MS = 500
_REMEMBERED_ANSWERS = 200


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
        self.has_own_pace, self._fleet = info.pace == "own", record.info.scenario.count
        self._ends_in_a_hover = record.info.scenario.end == "hover"
        baud = process.link.modelled_baud
        self._wire_ms = wire_time_ms(record.info.scenario, baud, self.has_own_pace) if baud else 0.0
        writer = UavWriter(record.folder, info.uav, keep_traffic, files)
        release_us = round(1e6 * record.info.started.timestamp())
        self.link = RecordedLink(process.link, writer, release_us, may_wait=not self.has_own_pace)
        self.radio = None
        """While it has one in use."""
        if process.radio:
            self.radio = RadioLink(process.radio, info.uav, simulation.broadcasts, self.link)
        self._given_radio = self.radio
        self._why_it_needs_its_radio = assignment.why_it_needs_its_radio
        self._operator = (
            Operator(record.info.scenario, info.uav, info.takes_goals) if self.radio else None
        )
        self._death_ms = world.deaths_ms.get(info.uav - 1)
        self.is_cut_off = False
        """Once its board has died, as the scenario asked."""
        log = layout.log_file(record.folder, info.uav)
        self.ticks = TickLog(process, log, writer, 1000 * self._wire_ms)
        files.callback(self.ticks.write_all)
        self.setpoints = None if info.is_basic else SetpointLog(process, writer, self.has_own_pace)
        self._watch, self._log = (
            Watch(info, process, world),
            FcuLog(info.uav, fcu.status, world.now_ms / 1000),
        )
        self._status = fcu.status

        self.sent = FcuOutput([], [], stamp_ms=None, has_heartbeat=False, events=[])
        self.now_ms = world.now_ms
        """What the FCU last sent, and when."""
        self.replies: list[bytes] = []
        """The FCU's replies that have yet to be sent."""
        self.round_trips_us: list[float] = []
        self._heard_ms: int | None = None
        self.must_answer = fcu.status.wants_setpoints and not self.has_own_pace
        """Whether each state needs a command. It does not while the program is out of control."""
        self.is_gone = False
        """After a fault, or once it has finished or been cut off."""
        self.has_had_a_state = False
        self._stamp_ms = 0
        self._answers: deque[bytes] = deque(maxlen=_REMEMBERED_ANSWERS)
        self._answered_ms: int | None = None
        self._silent_from_ms = 0
        self._stray_commands = 0

    @property
    def fault(self) -> Fault | None:
        return self._watch.fault

    @property
    def was_heard(self) -> bool:
        return self._heard_ms is not None

    @property
    def has_started_up(self) -> bool:
        """What a program takes before then, of memory and CPU, is not held against it."""
        now_ms = self._world.now_ms + self._world.waited_ms
        return self._heard_ms is not None and now_ms - self._heard_ms >= _START_UP_MS

    @property
    def has_finished(self) -> bool:
        return self._watch.finished_s is not None

    @property
    def has_flown(self) -> bool:
        return any(not status.landed for status in self._log.statuses)

    @property
    def events(self) -> list[Event]:
        uav = self.info.uav
        notes = [*self.link.losses(), *(self._given_radio.notes() if self._given_radio else ())]
        return self._log.events + [
            Event(kind="note", message=f"uav {uav} {note}", uav=uav) for note in notes
        ]

    @property
    def owes_a_hello(self) -> bool:
        """Whether it has a radio, and has yet to speak there."""
        return self.radio is not None and not (self.radio.was_heard or self.is_gone)

    @property
    def is_late_with_its_hello(self) -> bool:
        if not self.owes_a_hello or self._heard_ms is None:
            return False
        return self._world.now_ms + self._world.waited_ms - self._heard_ms > 1000 * RADIO_TIMEOUT_S

    @property
    def silent_ms(self) -> int:
        """Since the latest answer or the release, or since an answer was last not needed."""
        return self._world.now_ms - max(self._answered_ms or 0, self._silent_from_ms)

    @property
    def is_past_failsafe(self) -> bool:
        return self.silent_ms >= self.fcu.failsafe_ms + _AFTER_FAILSAFE_MS

    def prepare_tick(self, inputs: Inputs, neighbours_last: bool = False) -> list[bytes]:
        """Runs the FCU, and gives what `send_tick` is to send. Once it is gone that is nothing."""
        self.now_ms = now_ms = self._world.now_ms
        if now_ms == self._death_ms and not self.is_cut_off:
            self._cut_off()
        goal = None if self._operator else inputs.goal
        self.sent = sent = self.fcu.tick(now_ms, inputs.estimate, goal, inputs.pilot)
        for event in sent.events:
            if event.kind == "failsafe" and self.is_cut_off:
                self._log.note("status", event.what, now_ms / 1000)
                continue
            self._log.note(event.kind, event.what, now_ms / 1000)
            if event.kind == "failsafe" and not (self.has_own_pace or self.fcu.streams_state):
                self._watch.never_asked_for_its_state()
                self.is_gone = True
        if self.fcu.status is not self._status:
            self._note_status()
        if self.is_gone:
            return []
        if not self.must_answer:
            self._silent_from_ms = max(now_ms, 0)
        if sent.stamp_ms is not None or self.has_own_pace:
            self.ticks.read_counters()
            self.ticks.write_finished()
        neighbours = inputs.neighbours if self.info.hears_neighbours else []
        if self._operator and inputs.goal is not None:
            neighbours = self._from_the_operator(self._operator, inputs.goal) + neighbours
        if self.radio:
            self.radio.prepare(neighbours, inputs.relayed, now_ms + self._world.waited_ms)
            return self.prepare(sent.messages + sent.state)
        rest = sent.state + neighbours if neighbours_last else neighbours + sent.state
        return self.prepare(sent.messages + rest)

    def prepare_step(self, after_ms: int) -> list[bytes]:
        """Likewise, of what firmware has sent so long after a tick."""
        if (sent := self.fcu.between_ticks()) is None or self.is_gone:
            return []
        self.sent, self.now_ms = sent, self._world.now_ms + after_ms
        if sent.stamp_ms is not None and not self.has_own_pace:
            self.ticks.read_counters()
            self.ticks.write_finished()
        return self.prepare(sent.messages + sent.state)

    def send_tick(self, prepared: list[bytes], due_s: float | None = None) -> None:
        """Also starts the wait for the answer, if there can be one."""
        if self.radio:
            self.radio.send_prepared()
        if self.sent.stamp_ms is not None:
            self.has_had_a_state, self._stamp_ms = True, self.sent.stamp_ms
        if self.has_own_pace and self.now_ms == self._world.now_ms:
            self.ticks.sent(None, self.now_ms, time.monotonic(), due_s)
        elif self.sent.stamp_ms is not None and not self.has_own_pace:
            self.ticks.sent(self.sent.stamp_ms, self.now_ms, time.monotonic(), due_s)
        self.link.send(prepared)

    def prepare(self, frames: list[bytes]) -> list[bytes]:
        """Records frames and packs them for the link. Any replies that wait go first."""
        replies, self.replies = self.replies, []
        return self.link.prepare(replies + frames, self.now_ms + self._world.waited_ms)

    def send(self, frames: list[bytes]) -> None:
        self.link.send(self.prepare(frames))

    def read(self) -> deque[Frame]:
        """The link's inbox, with all that has come."""
        if self.is_cut_off:
            self.link.discard()
        else:
            self.link.read(self.now_ms + self._world.waited_ms)
        return self.link.inbox

    def read_radio(self, sent_ms: float) -> None:
        """Hands what it has broadcast to the others, as sent at `sent_ms` in the flight."""
        if self.radio and not self.is_cut_off:
            self.radio.read(sent_ms, self.now_ms + self._world.waited_ms)
        elif self._given_radio:
            self._given_radio.discard()

    def give_up_on_its_radio(self) -> None:
        if self.has_ended():
            return
        if caveat := self._watch.never_used_its_radio(self._why_it_needs_its_radio):
            self.radio = None
            self._log.note("caveat", caveat, max(self._world.now_ms / 1000, 0))
        else:
            self.is_gone = True

    def handle(self, frame: Frame, at_s: float, arrival_ms: float) -> None:
        """Acts on a frame that came at `at_s` on the rig's clock and `arrival_ms` in the flight."""
        if self._heard_ms is None:
            self._heard_ms = self._world.now_ms + self._world.waited_ms
        if frame.system != self.info.uav and self._is_another_vehicles(frame):
            self._watch.speaks_as(frame.system)
            self.is_gone = True
        elif frame.id in SETPOINTS:
            self._handle_setpoint(frame, at_s, arrival_ms)
        elif frame.id == messages.TELEMETRY:
            if telemetry := messages.read_telemetry(frame):
                self.ticks.reported(telemetry)
        elif frame.id == messages.STATUSTEXT:
            self._log.note("statustext", f"said: {frame.message().text}", self._world.now_ms / 1000)
        elif reply := self.fcu.receive(frame, self._world.now_ms, arrival_ms + self._wire_ms):
            self.replies.append(reply)
        if self.fcu.status is not self._status:
            self._note_status()

    def stalled(self, stall_s: float) -> None:
        """The rig has just been kept from listening for so long."""
        self.ticks.stalled(stall_s)
        if self.setpoints:
            self.setpoints.stalled(stall_s)

    def has_ended(self) -> bool:
        """Looks at the process, and notes how it ended if it has."""
        if has_ended := self._watch.has_ended(self._why_it_may_not_finish()):
            self.is_gone = True
        return has_ended

    def time_out(self, waited_for: str) -> None:
        """Notes a silence as the controller's fault, unless it is the board's."""
        if self.has_ended():
            return
        self.process.confirm_alive()
        if self._answered_ms is None:
            self._watch.never_answered(
                waited_for, self.was_heard, self._stray_commands, self.link.bad_stretches
            )
        else:
            self._watch.blame("hung", f"stopped answering: it sent no {waited_for}")
        self.is_gone = True

    def as_flown(self) -> UavInfo:
        return self.info.model_copy(
            update={
                "idle_round_trips_us": tuple(self.round_trips_us),
                "modelled_wire_us": 1000 * self._wire_ms,
                "stray_commands": self._stray_commands,
                "bad_frames": self.link.bad_stretches,
                "statuses": tuple(self._log.statuses),
                "ignored": tuple(self.fcu.ignored()),
                "finished_s": self._watch.finished_s,
                "radio": self._given_radio.info() if self._given_radio else None,
                "cut_off_s": (self._death_ms or 0) / 1000 if self.is_cut_off else None,
            }
        )

    def _from_the_operator(self, operator: Operator, goal: list[float]) -> list[bytes]:
        statuses = (*self._log.statuses, self._status)
        is_last = self._world.goals.is_last(self.info.uav - 1)
        orders = operator.orders(self.now_ms, goal, is_last, any(s.armed for s in statuses))
        if self.radio:
            self.radio.unanswered_orders += len(orders)
        return [operator.goal(self.sent.stamp_ms or self._stamp_ms, goal), *orders]

    def _cut_off(self) -> None:
        if not self.is_gone:
            self.has_ended()  # An exit before this moment is still the controller's.
        self.is_cut_off = self.is_gone = True
        self.replies = []
        what = "lost its board: nothing passes on its links from now on"
        self._log.note("status", what, self.now_ms / 1000)

    def _note_status(self) -> None:
        was_landed = self._status.landed
        self._status = status = self.fcu.status
        self._log.add(status, self._world.now_ms / 1000)
        self.must_answer = status.wants_setpoints and not self.has_own_pace
        if self.setpoints and not status.wants_setpoints:
            self.setpoints.end_spell()
        if self.has_finished and was_landed and self._why_it_may_not_finish() is not None:
            self._watch.blame("died", "had exited with status 0 when its vehicle took off", 0)

    @property
    def _is_on_the_ground(self) -> bool:
        return self._world.plant.is_on_the_ground(self.info.uav - 1)

    def _handle_setpoint(self, frame: Frame, at_s: float, arrival_ms: float) -> None:
        setpoint = read_setpoint(frame)
        if self.has_own_pace or self._answers_a_state(setpoint, frame, at_s):
            force_n = self.fcu.follow(frame, setpoint, arrival_ms + self._wire_ms)
            if self.setpoints:
                self.setpoints.add(setpoint, self._time_s(at_s, arrival_ms), force_n)

    def _time_s(self, at_s: float, arrival_ms: float) -> float:
        """Flight time. A rig that has fallen behind delays `arrival_ms`, but not this."""
        return at_s - self.ticks.release_s if self.has_own_pace else arrival_ms / 1000

    def _answers_a_state(self, setpoint: Setpoint, frame: Frame, at_s: float) -> bool:
        if self.ticks.answered(setpoint, at_s):
            self._answered_ms = self._world.now_ms
            self._answers.append(frame.payload)
            return True
        if frame.payload not in self._answers and not self.ticks.is_near_a_gap(at_s):
            self._stray_commands += 1
        return False

    def _why_it_may_not_finish(self) -> str | None:
        """None if an exit with 0 would now be in order. Otherwise it completes that clause."""
        if self.info.is_basic:
            return ""
        if not self.was_heard:
            return ", without having sent anything"
        may_hover = self._ends_in_a_hover and self._log.was_left_holding
        if self._is_on_the_ground or self._status.landing or may_hover:
            return None
        return f", and left its vehicle in the air, in {self._status.mode}"

    def _is_another_vehicles(self, frame: Frame) -> bool:
        """A program with its own pace was not told its id, and may have any."""
        return not self.has_own_pace and 1 <= frame.system <= self._fleet
