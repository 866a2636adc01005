"""A controller's link, in whole frames. All that passes goes into the record."""

from collections import deque
from collections.abc import Iterator

from hil.deploy import Link
from hil.mavlink.frames import Frame, Parser, datagrams
from hil.mavlink.messages import HEARTBEAT
from hil.mavlink.version_1 import as_version_1, message_id
from hil.record.writer import UavWriter


class RecordedLink:
    """It speaks the version of MAVLink that it last heard.

    Until it has heard MAVLink 2, heartbeats go out in both: a program may know only version 1, or
    may speak it until it hears version 2.
    """

    def __init__(self, link: Link, writer: UavWriter, release_unix_us: int, may_wait: bool) -> None:
        self._link, self._writer, self._release_unix_us = link, writer, release_unix_us
        self._may_wait = may_wait
        self._parser = Parser()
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
        if lost := self._link.lost_bytes:
            yield f"did not read its serial line in time, and so missed {lost:,} bytes"

    def fileno(self) -> int:
        return self._link.fileno()

    def prepare(self, frames: list[bytes], now_ms: int) -> list[bytes]:
        """Records frames and packs them for `send`, so that the timed part has little to do."""
        if self._version != 2:
            frames = list(self._in_its_version(frames))
        self._writer.traffic(self._release_unix_us + 1000 * now_ms, frames)
        return datagrams(frames)

    def record(self, frames: list[bytes], now_ms: int) -> None:
        """Frames of the same vehicle that pass on another link."""
        self._writer.traffic(self._release_unix_us + 1000 * now_ms, frames)

    def send(self, prepared: list[bytes]) -> None:
        for datagram in prepared:
            self._link.send(datagram, self._may_wait)

    def read(self, now_ms: int) -> None:
        """Moves what the link holds to the inbox."""
        if frames := self._parser.feed(self._link.receive()):
            self._version = 1 if frames[-1].is_version_1 else 2
            self._writer.traffic(self._release_unix_us + 1000 * now_ms, [f.raw for f in frames])
            self.inbox.extend(frames)

    def discard(self) -> None:
        self._link.receive()
        self.inbox.clear()

    def _in_its_version(self, frames: list[bytes]) -> Iterator[bytes]:
        for frame in frames:
            is_heartbeat = message_id(frame) == HEARTBEAT
            if is_heartbeat or self._version is None:
                yield frame
            if is_heartbeat or self._version == 1:
                if older := as_version_1(frame):
                    yield older
                else:
                    self._too_new += 1
