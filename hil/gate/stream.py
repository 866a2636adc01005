"""What one controller was sent in a flight, cut into ticks that can be sent again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from hil.mavlink.frames import COMPANION, FCU, Frame, Parser, datagrams, mavlink
from hil.mavlink.messages import TELEMETRY, TIMESYNC
from hil.mavlink.setpoints import SETPOINTS, read_setpoint

UAV = 1
"""The vehicle whose inputs are replayed."""


@dataclass(frozen=True)
class Tick:
    datagrams: tuple[bytes, ...]
    """For a controller with one link."""
    stamp_ms: int
    """What the command that answers it must echo."""
    from_the_fcu: tuple[bytes, ...]
    by_radio: tuple[bytes, ...]
    """With `from_the_fcu`, the same for a controller with two, and what others broadcast."""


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


def with_broadcasts(
    ticks: Sequence[Tick], heard: Iterable[tuple[float, bytes]]
) -> tuple[Tick, ...]:
    """`heard` has each datagram that other controllers sent, after the index of its tick."""
    changed = list(ticks)
    for index, datagram in heard:
        tick = changed[int(index)]
        changed[int(index)] = replace(tick, by_radio=(*tick.by_radio, datagram))
    return tuple(changed)


def shortened(tlog: bytes, ticks: int) -> bytes:
    """The start of a .tlog, up to the answer to a number of ticks."""
    end = 0
    for _, (_, answer) in zip(range(ticks), _answered(tlog), strict=False):
        end = tlog.index(answer.raw, end) + len(answer.raw)
    return tlog[:end]


def _answered(tlog: bytes) -> Iterator[tuple[Tick, Frame]]:
    """A tick is all that was sent before a command, which holds for any autopilot's messages."""
    sent: list[Frame] = []
    stamp_ms = None
    for frame in Parser().feed(tlog):  # to the parser, the time between two frames is noise
        if is_command(frame):
            if sent and (answered_ms := read_setpoint(frame).stamp_ms) != stamp_ms:
                stamp_ms = answered_ms
                yield _tick(sent, stamp_ms), frame
                sent = []
        elif _is_input(frame):
            sent.append(frame)


def _tick(sent: list[Frame], stamp_ms: int) -> Tick:
    def packed(frames: Iterable[Frame]) -> tuple[bytes, ...]:
        return tuple(datagrams([frame.raw for frame in frames]))

    own = (frame for frame in sent if not _is_for_the_radio(frame))
    return Tick(packed(sent), stamp_ms, packed(own), packed(filter(_is_for_the_radio, sent)))


def _is_for_the_radio(frame: Frame) -> bool:
    """A goal, or the report of a neighbour."""
    is_a_position = frame.id == mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED
    return frame.id in SETPOINTS or (is_a_position and frame.system != UAV)


def is_command(frame: Frame) -> bool:
    """The goal travels in a setpoint message too, but is addressed to the companion."""
    return frame.id in SETPOINTS and read_setpoint(frame).target_component != COMPANION


def _is_input(frame: Frame) -> bool:
    return frame.component == FCU and frame.id not in (TELEMETRY, TIMESYNC)
