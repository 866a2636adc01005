"""A controller's link, in whole frames. All that passes goes into the record."""

from collections import deque

from hil.deploy import Link
from hil.mavlink.frames import Frame, Parser, datagrams
from hil.record.writer import UavWriter


class RecordedLink:
    def __init__(self, link: Link, writer: UavWriter, release_unix_us: int) -> None:
        self._link, self._writer, self._release_unix_us = link, writer, release_unix_us
        self._parser = Parser()
        self.inbox: deque[Frame] = deque()

    @property
    def bad_stretches(self) -> int:
        """How often it received bytes that were no frame."""
        return self._parser.bad_stretches

    def fileno(self) -> int:
        return self._link.fileno()

    def prepare(self, frames: list[bytes], now_ms: int) -> list[bytes]:
        """Records frames and packs them for `send`, so that the timed part has little to do."""
        self._writer.traffic(self._release_unix_us + 1000 * now_ms, frames)
        return datagrams(frames)

    def send(self, prepared: list[bytes]) -> None:
        for datagram in prepared:
            self._link.send(datagram)

    def read(self, now_ms: int) -> None:
        """Moves what the link holds to the inbox."""
        frames = self._parser.feed(self._link.receive())
        self._writer.traffic(self._release_unix_us + 1000 * now_ms, [f.raw for f in frames])
        self.inbox.extend(frames)
