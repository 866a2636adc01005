"""An FCU link that holds what is sent on it, both ways, and then delivers that in order."""

from collections import deque
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

from hil.config.scenario.conditions import TICK_MS
from hil.mavlink.frames import Frame
from hil.world.spells import Spells

T = TypeVar("T")

_BITS_PER_BYTE = 10
_NETWORK_BAUD = 4_000_000  # Any faster, and a long stall would overflow the program's socket.
_CATCHING_UP = 4
"""A program has so many times the length of a stall to work through the states that were held."""


class Held(NamedTuple):
    """What the FCU sent at one moment."""

    frames: list[bytes]
    stamp_ms: int | None


class _Backlog(Generic[T]):
    def __init__(self, bytes_per_tick: float) -> None:
        self._bytes_per_tick, self._room = bytes_per_tick, 0.0
        self._waiting: deque[tuple[T, int]] = deque()

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, item: T, size: int) -> None:
        self._waiting.append((item, size))

    def one_tick(self) -> Iterator[T]:
        """As much as the line carries."""
        self._room = min(self._room, 0) + self._bytes_per_tick
        while self._waiting and self._room > 0:
            item, size = self._waiting.popleft()
            self._room -= size
            yield item


class Stall:
    """It is on from the first byte held until the program has caught up with its FCU."""

    def __init__(self, spells: Spells, baud: int | None, has_own_pace: bool) -> None:
        self._spells, self._has_own_pace = spells, has_own_pace
        bytes_per_tick = (baud or _NETWORK_BAUD) / _BITS_PER_BYTE * TICK_MS / 1000
        self._to_program = _Backlog[Held](bytes_per_tick)
        self._to_fcu = _Backlog[Frame](bytes_per_tick)
        self.is_on = self.holds = self._is_behind = False
        self._patience_ms = 0
        self.excused_s: list[tuple[float, float]] = []
        """From and until when the program does not answer for its timing."""

    @property
    def keeps_the_fcu_waiting(self) -> bool:
        return self.holds or bool(self._to_fcu)

    @property
    def keeps_the_program_waiting(self) -> bool:
        return self.holds or self._is_behind

    def begins(self, now_ms: int) -> bool:
        """To be asked first in every tick."""
        held, self.holds = self.holds, self._spells.cover(now_ms)
        if begins := self.holds and not held:
            self.is_on = True
            self.excused_s.append((now_ms / 1000, now_ms / 1000))
        if self.holds:
            self._patience_ms += _CATCHING_UP * TICK_MS
        if self.holds or (self.is_on and not self._has_own_pace):
            self.excused_s[-1] = (self.excused_s[-1][0], (now_ms + TICK_MS) / 1000)
        return begins

    def from_the_fcu(self, frames: list[bytes], stamp_ms: int | None = None) -> None:
        if frames:
            self._to_program.add(Held(frames, stamp_ms), sum(map(len, frames)))

    def from_the_program(self, frame: Frame) -> None:
        self._to_fcu.add(frame, len(frame.raw))

    def for_the_fcu(self) -> list[Frame]:
        """What arrives in this tick."""
        return [] if self.holds else list(self._to_fcu.one_tick())

    def for_the_program(self, owes_an_answer: bool) -> list[Held]:
        """What arrives in this tick. `owes_an_answer` is of the newest state delivered so far."""
        if self.holds:
            self._is_behind = True
            return []
        due = list(self._to_program.one_tick())
        was_behind, self._is_behind = self._is_behind, bool(self._to_program or self._to_fcu)
        if not (was_behind or self._is_behind):
            self._patience_ms = self._patience_ms - TICK_MS if owes_an_answer else 0
            self.is_on = self._patience_ms > 0
        return due
