"""What one controller was sent in a flight, cut into ticks that can be sent again."""

from collections.abc import Iterator
from dataclasses import dataclass

from hil.mavlink.frames import COMPANION, FCU, Frame, Parser, datagrams
from hil.mavlink.messages import TELEMETRY, TIMESYNC
from hil.mavlink.setpoints import SETPOINTS, read_setpoint

UAV = 1
"""The vehicle whose inputs are replayed."""


@dataclass(frozen=True)
class Tick:
    datagrams: tuple[bytes, ...]
    stamp_ms: int
    """What the command that answers it must echo."""


@dataclass(frozen=True)
class Stream:
    ticks: tuple[Tick, ...]
    warm_up: int
    """So many ticks at the start fill the caches, and are not measured."""
    settings: dict[str, str]
    """The flight's settings. Each bundle adds its own defaults."""

    @property
    def measured(self) -> int:
        return len(self.ticks) - self.warm_up


def ticks_in(tlog: bytes) -> tuple[Tick, ...]:
    return tuple(tick for tick, _ in _answered(tlog))


def shortened(tlog: bytes, ticks: int) -> bytes:
    """The start of a .tlog, up to the answer to a number of ticks."""
    end = 0
    for _, (_, answer) in zip(range(ticks), _answered(tlog), strict=False):
        end = tlog.index(answer.raw, end) + len(answer.raw)
    return tlog[:end]


def _answered(tlog: bytes) -> Iterator[tuple[Tick, Frame]]:
    """A tick is all that was sent before a command, which holds for any autopilot's messages."""
    sent: list[bytes] = []
    stamp_ms = None
    for frame in Parser().feed(tlog):  # to the parser, the time between two frames is noise
        if is_command(frame):
            if sent and (answered_ms := read_setpoint(frame).stamp_ms) != stamp_ms:
                stamp_ms = answered_ms
                yield Tick(tuple(datagrams(sent)), stamp_ms), frame
                sent = []
        elif _is_input(frame):
            sent.append(frame.raw)


def is_command(frame: Frame) -> bool:
    """The goal travels in a setpoint message too, but is addressed to the companion."""
    return frame.id in SETPOINTS and read_setpoint(frame).target_component != COMPANION


def _is_input(frame: Frame) -> bool:
    return frame.component == FCU and frame.id not in (TELEMETRY, TIMESYNC)
