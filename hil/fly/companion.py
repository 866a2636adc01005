"""One vehicle's companion computer in flight: carries messages between controller and FCU."""

import signal
import time
from collections import deque
from contextlib import ExitStack
from typing import Literal

from hil.config.serial_budget import wire_time_ms
from hil.deploy import Running
from hil.errors import BoardError
from hil.fcu import Fcu, FcuOutput
from hil.fly.recorded_link import RecordedLink
from hil.fly.simulation import Inputs
from hil.fly.tick_log import TickLog
from hil.mavlink import messages
from hil.mavlink.frames import Frame
from hil.record import Event, Fault, Record, UavInfo, layout
from hil.record.writer import UavWriter
from hil.world.world import World

_AFTER_FAILSAFE_MS = 1000
"""A flight that has lost a controller goes on this long past the failsafe, to show its effect."""

_MAX_EVENTS = 50
_REMEMBERED_ANSWERS = 200
_HOW_TO_ASK = " Send MAV_CMD_SET_MESSAGE_INTERVAL on its HEARTBEAT, also after a reboot."


class Companion:
    """Times in seconds are on the rig's monotonic clock, and those in ms are flight time."""

    def __init__(
        self,
        info: UavInfo,
        process: Running,
        fcu: Fcu,
        world: World,
        record: Record,
        keep_traffic: bool,
        files: ExitStack,
    ) -> None:
        self.info, self.process, self.fcu, self._world = info, process, fcu, world
        self._name = f'uav {info.uav} on board "{info.board}"'
        baud = process.link.modelled_baud
        self._wire_ms = wire_time_ms(record.info.scenario, baud) if baud else 0.0
        writer = UavWriter(record.folder, info.uav, keep_traffic, files)
        self.link = RecordedLink(process.link, writer, round(1e6 * record.info.started.timestamp()))
        log = layout.log_file(record.folder, info.uav)
        self.ticks = TickLog(process, log, writer, 1000 * self._wire_ms)
        files.callback(self.ticks.write_all)

        self.sent = FcuOutput([], [], stamp_ms=None, has_heartbeat=False, events=[])
        """The FCU's part of the newest tick."""
        self.replies: list[bytes] = []
        """The FCU's replies that have yet to be sent."""
        self.round_trips_us: list[float] = []
        self.events: list[Event] = []
        self.fault: Fault | None = None
        self._answers: deque[bytes] = deque(maxlen=_REMEMBERED_ANSWERS)
        self._answered_ms: int | None = None
        self._stray_commands = 0

    @property
    def silent_ms(self) -> int:
        """Since the latest answer, or the release."""
        return self._world.now_ms - max(self._answered_ms or 0, 0)

    @property
    def is_past_failsafe(self) -> bool:
        return self.silent_ms >= self.fcu.failsafe_ms + _AFTER_FAILSAFE_MS

    def prepare_tick(self, inputs: Inputs, neighbours_last: bool = False) -> list[bytes]:
        """Runs the FCU, and gives what `send_tick` is to send. After a fault that is nothing."""
        streamed_state = self.fcu.streams_state
        self.sent = sent = self.fcu.tick(self._world.now_ms, inputs.estimate, inputs.goal)
        for event in sent.events:
            self._note(event.kind, event.what)
            if event.kind == "failsafe" and not streamed_state and not self.fault:
                self._set_fault("silent", "did not ask the FCU for its state", more=_HOW_TO_ASK)
        if self.fault:
            return []
        if sent.stamp_ms is not None:
            self.ticks.read_counters()
            self.ticks.write_finished()
        rest = sent.state + inputs.neighbours if neighbours_last else inputs.neighbours + sent.state
        return self.prepare(sent.messages + rest)

    def send_tick(self, prepared: list[bytes], due_s: float | None = None) -> None:
        """Also starts the wait for the answer, if one is due."""
        if self.sent.stamp_ms is not None:
            self.ticks.sent(self.sent.stamp_ms, self._world.now_ms, time.monotonic(), due_s)
        self.link.send(prepared)

    def prepare(self, frames: list[bytes]) -> list[bytes]:
        """Records frames and packs them for the link. Any replies that wait go first."""
        replies, self.replies = self.replies, []
        return self.link.prepare(replies + frames, self._world.now_ms)

    def send(self, frames: list[bytes]) -> None:
        self.link.send(self.prepare(frames))

    def read(self) -> deque[Frame]:
        """The link's inbox, with all that has come."""
        self.link.read(self._world.now_ms)
        return self.link.inbox

    def handle(self, frame: Frame, at_s: float, arrival_ms: float) -> None:
        """Acts on a frame that came at `at_s` on the rig's clock and `arrival_ms` in the flight."""
        if frame.system != self.info.uav:
            self._refuse_other_system(frame)
        elif frame.id == messages.TELEMETRY:
            if telemetry := messages.read_telemetry(frame):
                self.ticks.reported(telemetry)
        elif frame.id == messages.STATUSTEXT:
            self._note("statustext", f"said: {frame.message().text}")
        elif frame.id != messages.COMMAND or self._answers_a_state(frame, at_s):
            reply = self.fcu.receive(frame, self._world.now_ms, arrival_ms + self._wire_ms)
            if reply:
                self.replies.append(reply)

    def has_died(self) -> bool:
        """Looks at the process, and notes the fault if it has ended."""
        status = self.process.poll()
        if status is not None and not self.fault:
            ending = (
                f"was ended by {_signal(-status)}" if status < 0 else f"exited with status {status}"
            )
            self._set_fault("died", ending, status)
        return status is not None

    def time_out(self, waited_for: str) -> None:
        """Notes a silence as the controller's fault, unless it is the board's."""
        if not self.has_died():
            self.process.confirm_alive()
            noise = " What it sent was not MAVLink 2." if self.link.bad_stretches else ""
            if self._answered_ms is None:
                self._set_fault("silent", f"sent no {waited_for}", more=noise)
            else:
                self._set_fault("hung", f"stopped answering: it sent no {waited_for}")

    def as_flown(self) -> UavInfo:
        return self.info.model_copy(
            update={
                "idle_round_trips_us": tuple(self.round_trips_us),
                "modelled_wire_us": 1000 * self._wire_ms,
                "stray_commands": self._stray_commands,
                "bad_frames": self.link.bad_stretches,
            }
        )

    def _answers_a_state(self, frame: Frame, at_s: float) -> bool:
        if self.ticks.answered(messages.read_command(frame), at_s):
            self._answered_ms = self._world.now_ms
            self._answers.append(frame.payload)
            return True
        if frame.payload not in self._answers and not self.ticks.is_near_a_gap(at_s):
            self._stray_commands += 1
        return False

    def _refuse_other_system(self, frame: Frame) -> None:
        if self.info.link == "serial":
            raise BoardError(
                f"{self._name}: its serial line carries system id {frame.system}. Two boards' "
                "cables may be swapped, or a stale controller is still talking. Check rig_port "
                "and board_port, and run hil doctor."
            )
        if not self.fault:
            self._set_fault(
                "silent", f"speaks as system id {frame.system}", more=" Pass it {system_id}."
            )

    def _set_fault(
        self,
        kind: Literal["died", "hung", "silent"],
        what: str,
        status: int | None = None,
        more: str = "",
    ) -> None:
        time_s = self._world.now_ms / 1000
        when = f"at {time_s:.2f} s" if time_s >= 0 else "before the release"
        message = f"the controller of {self._name} {what} ({when}).{more}"
        self.fault = Fault(
            kind=kind, message=message, uav=self.info.uav, time_s=max(time_s, 0), exit_status=status
        )

    def _note(self, kind: Literal["failsafe", "reboot", "statustext"], what: str) -> None:
        if sum(event.kind == kind for event in self.events) < _MAX_EVENTS:
            uav, time_s = self.info.uav, self._world.now_ms / 1000
            self.events.append(
                Event(kind=kind, message=f"uav {uav} {what}", uav=uav, time_s=time_s)
            )


def _signal(number: int) -> str:
    known = {each.value: each.name for each in signal.Signals}
    return known.get(number, f"signal {number}")
