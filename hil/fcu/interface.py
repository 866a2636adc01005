"""All that the flight loop knows of an FCU. Times are flight time, and axes are MAVLink's."""

from typing import Literal, NamedTuple, Protocol

from hil.mavlink.frames import Frame


class FcuEvent(NamedTuple):
    kind: Literal["failsafe", "reboot"]
    what: str
    """Completes a sentence that begins with the vehicle, such as `uav 3`."""


class FcuOutput(NamedTuple):
    """What an FCU sends to its controller in one tick, and what happened to it."""

    messages: list[bytes]
    """All but the state."""
    state: list[bytes]
    stamp_ms: int | None
    """What the command that answers the state must echo. None if no answer is due."""
    has_heartbeat: bool
    events: list[FcuEvent]


class Fcu(Protocol):
    @property
    def failsafe_ms(self) -> int:
        """How long it goes without a command before it takes over."""

    @property
    def streams_state(self) -> bool:
        """False while it sends no state to answer, until the controller asks for one."""

    def heartbeat(self) -> bytes:
        """For the handshake, which comes before the first tick."""

    def timesync_request(self, token: int) -> bytes: ...

    def tick(self, now_ms: int, estimate: list[float], goal: list[float] | None) -> FcuOutput:
        """Runs up to `now_ms`, and passes on the goal, if there is one to send."""

    def receive(self, frame: Frame, now_ms: int, arrival_ms: float) -> bytes | None:
        """Acts on a controller's command or request from `arrival_ms` on. Gives any reply."""
