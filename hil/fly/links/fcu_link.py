"""A controller's link to its FCU, in whole frames. All that passes goes into the record."""

from collections import deque
from collections.abc import Iterator
from typing import BinaryIO

from hil.deploy import Link
from hil.mavlink.frames import Frame, Parser, datagrams, in_version_1
from hil.mavlink.messages import HEARTBEAT


class FcuLink:
    """It speaks the version of MAVLink that it last heard."""

    def __init__(
        self, link: Link, tlog: BinaryIO | None, release_unix_us: int, may_wait: bool
    ) -> None:
        self._link, self._tlog, self._may_wait = link, tlog, may_wait
        self._release_unix_us, self._parser = release_unix_us, Parser()
        self._version: int | None = None
        self._too_new = 0
        self.inbox: deque[Frame] = deque()

    @property
    def bad_stretches(self) -> int:
        """How often it received bytes that were no frame."""
        return self._parser.bad_stretches

    def losses(self) -> Iterator[str]:
        """What it could not deliver, a clause each."""
        if self._too_new:
            yield f"speaks MAVLink 1, and so missed {self._too_new:,} messages that need MAVLink 2"
        yield from self._link.losses()

    def fileno(self) -> int:
        return self._link.fileno()

    def prepare(self, frames: list[bytes], now_ms: int) -> list[bytes]:
        """Records frames and packs them for `send`, so that the timed part has little to do."""
        if self._version != 2:
            frames = list(self._in_its_version(frames))
        self.record(frames, now_ms)
        return datagrams(frames)

    def record(self, frames: list[bytes], now_ms: int) -> None:
        """Frames of the same vehicle, on this link or another."""
        if self._tlog and frames:
            stamp = (self._release_unix_us + 1000 * now_ms).to_bytes(8, "big")
            self._tlog.write(stamp + stamp.join(frames))

    def send(self, prepared: list[bytes]) -> None:
        for piece in prepared:
            self._link.send(piece, self._may_wait)

    def read(self, now_ms: int) -> None:
        """Moves what the link holds to the inbox."""
        if frames := self._parser.feed(self._link.receive()):
            self._version = 1 if frames[-1].is_version_1 else 2
            self.inbox += frames
            self.record([frame.raw for frame in frames], now_ms)

    def discard(self) -> None:
        self._link.receive()
        self.inbox.clear()

    def _in_its_version(self, frames: list[bytes]) -> Iterator[bytes]:
        """Heartbeats go out in both, as a program may speak version 1 until it hears version 2."""
        for frame in Parser().feed(b"".join(frames)):
            if frame.id == HEARTBEAT or self._version is None:
                yield frame.raw
            if frame.id == HEARTBEAT or self._version == 1:
                if older := in_version_1(frame):
                    yield older
                else:
                    self._too_new += 1
