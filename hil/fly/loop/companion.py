"""One vehicle's companion computer in flight: carries messages between controller and FCU."""

import math
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack

from hil.config.serial_budget import wire_time_ms
from hil.deploy import Running
from hil.fcu import Fcu, FcuEvent, FcuOutput
from hil.fly.assignment import Assignment
from hil.fly.links.fcu_link import FcuLink
from hil.fly.links.operator import Operator
from hil.fly.links.poller import Poller
from hil.fly.links.radio_link import RADIO_TIMEOUT_S, RadioLink
from hil.fly.loop.simulation import Simulation
from hil.fly.loop.watch import Watch
from hil.fly.recording.fcu_log import FcuLog
from hil.fly.recording.setpoint_log import SetpointLog
from hil.fly.recording.tick_log import TickLog
from hil.mavlink import messages
from hil.mavlink.frames import Frame
from hil.mavlink.setpoints import SETPOINTS, Setpoint, read_setpoint
from hil.record import Event, Fault, Record, UavInfo, layout
from hil.record.writer import UavWriter

_AFTER_FAILSAFE_MS = 1000
"""A flight that has lost a controller goes on this long past the failsafe, to show its effect."""

_START_UP_MS = 500
_REMEMBERED_ANSWERS = 200
NOTHING = FcuOutput([], [], None, False, [])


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
        self._simulation, self._index = simulation, info.uav - 1
        self._flight = record.info
        self.has_own_pace = info.pace == "own"
        self._ends_in_a_hover = record.info.scenario.end == "hover"
        self._may_abort_from_s = record.info.scenario.may_abort_from_s
        baud = process.link.modelled_baud
        self._wire_ms = wire_time_ms(record.info.scenario, baud, self.has_own_pace) if baud else 0.0
        writer = UavWriter(record.folder, info.uav, keep_traffic, files)
        release_us = round(1e6 * record.info.started.timestamp())
        self.link = FcuLink(process.link, writer.tlog, release_us, may_wait=not self.has_own_pace)
        self.radio = None
        if process.radio:
            is_mavlink = "radio" in assignment.bundle.radio_placeholders
            self.radio = RadioLink(
                process.radio, info.uav, simulation.broadcasts, self.link, is_mavlink
            )
        self._operator = None
        if self.radio and self.radio.is_mavlink:
            self._operator = Operator(record.info.scenario, info.uav, info.takes_goals)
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
        self.now_ms = world.now_ms
        self.sent = NOTHING
        """What the FCU sent last, which was at `now_ms`."""
        self.replies: list[bytes] = []
        """The FCU's, which have yet to be sent."""
        self.must_answer = fcu.status.wants_setpoints and not self.has_own_pace
        """Whether each state needs a command. It does not while the program is out of control."""
        self.is_gone = False
        """After a fault, or once it has finished or been cut off."""
        self.is_cut_off = False
        """Once its board has died, as the scenario asked."""
        self.neighbours_come_last = False
        self._prepared: list[bytes] = []
        self._heard_ms: int | None = None
        self._last_stamp_ms: int | None = None
        self._silent_from_ms = self._stray_commands = 0
        self._answers: deque[bytes] = deque(maxlen=_REMEMBERED_ANSWERS)

    @property
    def fault(self) -> Fault | None:
        return self._watch.fault

    @property
    def was_heard(self) -> bool:
        return self._heard_ms is not None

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
        return self.radio is not None and self.radio.owes_a_hello and not self.is_gone

    @property
    def is_late_with_its_hello(self) -> bool:
        return self.owes_a_hello and self.was_heard and self._heard_for_ms > 1000 * RADIO_TIMEOUT_S

    @property
    def silent_ms(self) -> int:
        """Since the latest answer or the release, or since an answer was last not needed."""
        return self._world.now_ms - self._silent_from_ms

    @property
    def is_past_failsafe(self) -> bool:
        return self.silent_ms >= self.fcu.failsafe_ms + _AFTER_FAILSAFE_MS

    def prepare_tick(self) -> bool:
        """After the world's. It packs all that is to be sent, and says whether anybody listens."""
        simulation, index = self._simulation, self._index
        self.now_ms = now_ms = self._world.now_ms
        if now_ms == self._death_ms and not self.is_cut_off:
            self._cut_off()
        goal, pilot = simulation.goals.get(index), simulation.pilots[index]
        by_fcu = None if self._operator else goal
        self.sent = sent = self.fcu.tick(now_ms, simulation.estimates[index], by_fcu, pilot)
        for event in sent.events:
            self._note_event(event)
        if self.fcu.status is not self._status:
            self._note_status()

        reports = simulation.reports.post.collect(index, now_ms)
        if self.is_gone:
            simulation.broadcasts.post.collect(index, now_ms)
            return False
        if not self.must_answer:
            self._silent_from_ms = max(now_ms, 0)
        if sent.stamp_ms is not None or self.has_own_pace:
            self.ticks.close_the_last()
        neighbours = reports if self.info.hears_neighbours else []
        if self.radio and self.radio.is_mavlink:
            self.radio.prepare(self._from_the_operator(goal) + neighbours, now_ms, self._log_ms)
            neighbours = []
        elif self.radio:
            self.radio.prepare([], now_ms, self._log_ms)
        last = sent.state + neighbours if self.neighbours_come_last else neighbours + sent.state
        return self._pack(sent.messages + last)

    def prepare_step(self, after_ms: int) -> bool:
        """Prepares what firmware has sent so long after a tick. Says whether there is any."""
        if (sent := self.fcu.between_ticks()) is None or self.is_gone:
            return False
        self.now_ms, self.sent = self._world.now_ms + after_ms, sent
        if sent.stamp_ms is not None and not self.has_own_pace:
            self.ticks.close_the_last()
        return self._pack(sent.messages + sent.state)

    def send_prepared(self, due_s: float | None = None) -> None:
        """Also starts the wait for the answer, if there can be one."""
        if self.radio:
            self.radio.send_prepared()
        if (stamp_ms := self.sent.stamp_ms) is not None:
            self._last_stamp_ms = stamp_ms
        self._note_sent(stamp_ms, due_s)
        self.link.send(self._prepared)

    def prepare(self, frames: list[bytes]) -> list[bytes]:
        """Records frames and packs them for the link. Any replies that wait go first."""
        if self.replies:
            frames, self.replies = self.replies + frames, []
        return self.link.prepare(frames, self._log_ms)

    def send(self, frames: list[bytes]) -> None:
        self.link.send(self.prepare(frames))

    def send_its_state_again(self, more: list[bytes]) -> None:
        if self.sent.stamp_ms is not None:
            self.ticks.resent()
        self.send(self.sent.state + more)

    def read(self) -> None:
        """Moves all that has come on the link to its inbox."""
        if self.is_cut_off:
            self.link.discard()
        else:
            self.link.read(self._log_ms)

    def handle_inbox(self, at_s: float, arrival_ms: float) -> list[Frame]:
        frames = list(self.link.inbox)
        self.link.inbox.clear()
        for frame in frames:
            self.handle(frame, at_s, arrival_ms)
        return frames

    def handle(self, frame: Frame, at_s: float, arrival_ms: float) -> None:
        """Acts on a frame that came at `at_s` on the rig's clock and `arrival_ms` in the flight."""
        if self._heard_ms is None:
            self._heard_ms = self._world.now_ms + self._world.waited_ms
        if frame.system != self._index + 1 and self._is_another_vehicles(frame.system):
            self._watch.speaks_as(frame.system)
            self.is_gone = True
        elif frame.id in SETPOINTS:
            setpoint = read_setpoint(frame)
            if self.has_own_pace or self._answers_a_state(frame, setpoint, at_s):
                force_n = self._follow(frame, setpoint, arrival_ms)
                # A rig that has fallen behind delays `arrival_ms`, but not the program's own pace.
                time_s = at_s - self.ticks.release_s if self.has_own_pace else arrival_ms / 1000
                self.setpoints.add(setpoint, time_s, force_n)
        elif frame.id == messages.TELEMETRY:
            if telemetry := messages.read_telemetry(frame):
                self.ticks.reported(telemetry)
        elif frame.id == messages.STATUSTEXT:
            self._log.note("statustext", f"said: {frame.message().text}", self._world.now_ms / 1000)
        else:
            self._pass_on(frame, arrival_ms)
        if self.fcu.status is not self._status:
            self._note_status()

    def go_on_the_air(self) -> None:
        """Its broadcasts are relayed from now on, if it has begun to fly."""
        if self.radio and (self.has_own_pace or self._last_stamp_ms is not None):
            self.radio.is_on_the_air = True

    def read_radio(self, sent_ms: float) -> None:
        """Hands what it has broadcast to the others, as sent at `sent_ms` in the flight."""
        if self.radio and not self.is_cut_off:
            self.radio.read(sent_ms, self._log_ms)
        elif self.radio:
            self.radio.discard()

    def give_up_on_its_radio(self) -> None:
        if not self.has_ended():
            self._watch.never_used_its_radio()
            self.is_gone = True

    def stalled(self, stall_s: float) -> None:
        """The rig has just been kept from listening for so long."""
        self.ticks.stalled(stall_s)
        self.setpoints.stalled(stall_s)

    def has_ended(self) -> bool:
        """Looks at the process, and notes how it ended if it has."""
        if has_ended := self._watch.has_ended(self._why_it_may_not_finish(), self._may_give_up):
            self.is_gone = True
        return has_ended

    def time_out(self, waited_for: str) -> None:
        """Notes a silence as the controller's fault, unless it is the board's."""
        if self.has_ended():
            return
        self.process.confirm_alive()
        if not self._answers:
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
                "radio": self.radio.info() if self.radio else None,
                "cut_off_s": (self._death_ms or 0) / 1000 if self.is_cut_off else None,
            }
        )

    @property
    def _heard_for_ms(self) -> int:
        return self._world.now_ms + self._world.waited_ms - (self._heard_ms or 0)

    @property
    def _log_ms(self) -> int:
        return self.now_ms + self._world.waited_ms

    def _is_another_vehicles(self, system: int) -> bool:
        """A program with its own pace was not told its id, and may have any."""
        return not self.has_own_pace and 1 <= system <= len(self._world.starts)

    def _answers_a_state(self, frame: Frame, setpoint: Setpoint, at_s: float) -> bool:
        if self.ticks.answered(setpoint, at_s):
            self._silent_from_ms = max(self._world.now_ms, 0)
            self._answers.append(frame.payload)
            return True
        is_a_copy = frame.payload in self._answers
        self._stray_commands += not (is_a_copy or self._may_act_alone(at_s))
        return False

    def _may_act_alone(self, at_s: float) -> bool:
        return self.ticks.is_near_a_gap(at_s)

    def _pack(self, frames: list[bytes]) -> bool:
        """Says whether there is anything for `send_prepared`."""
        self._prepared = self.prepare(frames)
        return True

    def _note_sent(self, stamp_ms: int | None, due_s: float | None) -> None:
        if self.has_own_pace:
            if self.now_ms == self._world.now_ms:
                self.ticks.sent(None, self.now_ms, time.monotonic(), due_s)
        elif stamp_ms is not None:
            self.ticks.sent(stamp_ms, self.now_ms, time.monotonic(), due_s)

    def _follow(self, frame: Frame, setpoint: Setpoint, arrival_ms: float) -> float | None:
        """As the FCU's. One that a failsafe sets aside was still sent, and leaves no gap."""
        force_n = self.fcu.follow(frame, setpoint, arrival_ms + self._wire_ms)
        if force_n is None and self.has_own_pace and self._status.flown_by == "failsafe":
            return math.nan if self.setpoints.is_in_a_spell else None
        return force_n

    def _pass_on(self, frame: Frame, arrival_ms: float) -> None:
        if reply := self.fcu.receive(frame, self._world.now_ms, arrival_ms + self._wire_ms):
            self.replies.append(reply)

    def _from_the_operator(self, goal: list[float] | None) -> list[bytes]:
        if goal is None or not (self._operator and self.radio):
            return []
        has_armed = any(status.armed for status in self._log.statuses)
        is_last = self._world.goals.is_last(self._index)
        orders = self._operator.orders(self.now_ms, goal, is_last, has_armed)
        self.radio.unanswered_orders += len(orders)
        return [self._operator.goal(self.sent.stamp_ms or self._last_stamp_ms or 0, goal), *orders]

    def _note_event(self, event: FcuEvent) -> None:
        is_expected = event.kind == "failsafe" and self.is_cut_off
        self._log.note("status" if is_expected else event.kind, event.what, self.now_ms / 1000)
        never_asked = not (is_expected or self.has_own_pace or self.fcu.streams_state)
        if event.kind == "failsafe" and never_asked:
            self._watch.never_asked_for_its_state()
            self.is_gone = True

    def _cut_off(self) -> None:
        if not self.is_gone:
            self.has_ended()  # An exit before this moment is still the controller's.
        self.is_cut_off = self.is_gone = True
        self.replies.clear()
        what = "lost its board: nothing passes on its links from now on"
        self._log.note("status", what, self.now_ms / 1000)

    def _note_status(self) -> None:
        was_landed = self._status.landed
        self._status = status = self.fcu.status
        self._log.add(status, self._world.now_ms / 1000)
        self.must_answer = status.wants_setpoints and not self.has_own_pace
        if not status.wants_setpoints:
            self.setpoints.end_spell()
        if self.has_finished and was_landed and self._why_it_may_not_finish() is not None:
            self._watch.blame("died", "had exited with status 0 when its vehicle took off", 0)

    @property
    def _is_on_the_ground(self) -> bool:
        return self._world.plant.is_on_the_ground(self._index)

    @property
    def _may_give_up(self) -> bool:
        """After a fault that allows it, and once the FCU or the pilot has the vehicle."""
        from_s = self._may_abort_from_s
        is_struck = from_s is not None and self._world.now_ms >= 1000 * from_s
        return is_struck and self._status.flown_by != "program"

    def _why_it_may_not_finish(self) -> str | None:
        """None if an exit with 0 would now be in order. Otherwise it completes that clause."""
        if not self.was_heard:
            return ", without having sent anything"
        may_hover = self._ends_in_a_hover and self._log.was_left_holding
        if self._is_on_the_ground or self._status.landing or may_hover or self._may_give_up:
            return None
        return f", and left its vehicle in the air, in {self._status.mode}"


def links_of(companions: Sequence[Companion]) -> Poller[Companion]:
    return Poller({each.link.fileno(): each for each in companions})


def radios_of(companions: Sequence[Companion]) -> Poller[Companion]:
    return Poller({each.radio.fileno(): each for each in companions if each.radio})
