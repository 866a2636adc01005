"""All that the flight loop knows of an FCU. Times are flight time, and axes are MAVLink's."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hil.mavlink.frames import Frame
from hil.mavlink.setpoints import Setpoint
from hil.record.fcu import FcuInfo, FcuStatus, Ignored
from hil.record.info import EventKind
from hil.world.pilot import PilotInput


class Client(NamedTuple):
    """The program on an FCU's link."""

    has_own_pace: bool = False
    baud: int | None = None
    """Of a serial line. The streams of a program with its own pace are fitted to it."""


class FcuEvent(NamedTuple):
    kind: EventKind
    what: str
    """Completes a sentence that begins with the vehicle, such as `uav 3`."""


POSITION_LOST = FcuEvent("position-lost", "lost its position fix")
POSITION_BACK = FcuEvent("status", "got its position fix back")


@dataclass(slots=True)
class FcuOutput:
    """What an FCU sends to its controller in one tick, and what happened to it."""

    messages: list[bytes]
    """All but the state."""
    state: list[bytes]
    stamp_ms: int | None
    """What a command that answers the state must echo. None if this tick has no state."""
    has_heartbeat: bool
    events: list[FcuEvent]


class Fcu(Protocol):
    info: FcuInfo

    @property
    def failsafe_ms(self) -> int:
        """How long it goes without a setpoint before it takes over."""

    @property
    def streams_state(self) -> bool:
        """False while it sends no state to answer, until the controller asks for one."""

    @property
    def status(self) -> FcuStatus:
        """The same object, until something in it changes."""

    def ignored(self) -> list[Ignored]:
        """All that it has been sent and has not acted on."""

    def heartbeat(self) -> bytes:
        """For the handshake, which comes before the first tick."""

    def timesync_request(self, token: int) -> bytes: ...

    def tick(
        self,
        now_ms: int,
        estimate: list[float],
        goal: list[float] | None,
        pilot: PilotInput | None = None,
    ) -> FcuOutput:
        """Runs up to `now_ms`, and passes on the goal, if there is one to send.

        The model reports the `estimate` as its state. Firmware makes its own.
        While the world waits for a program, `now_ms` repeats, and the FCU's own clock runs on.
        """

    def between_ticks(self) -> FcuOutput | None:
        """What it has sent since it was last asked. Only firmware keeps a beat of its own."""

    def follow(self, frame: Frame, setpoint: Setpoint, arrival_ms: float) -> float | None:
        """Acts on the frame's setpoint from `arrival_ms` on, or else gives None.

        Gives the collective thrust that it asks for in newtons, or NaN if it leaves that open.
        """

    def receive(self, frame: Frame, now_ms: int, arrival_ms: float) -> bytes | None:
        """Acts on any other message. Gives the first reply; more may come with the next tick."""
