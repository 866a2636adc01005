"""A controller's link, in whole frames. All that passes goes into the record."""

from collections.abc import Iterator

from hil import native
from hil.deploy import Link
from hil.mavlink.frames import define_messages, define_version_1
from hil.record.row_file import RowFile


class RecordedLink:
    """It speaks the version of MAVLink that it last heard."""

    def __init__(
        self, link: Link, tlog: RowFile | None, release_unix_us: int, may_wait: bool
    ) -> None:
        define_messages()
        self._link, self._tlog, self._may_wait = link, tlog, may_wait
        self._frames = native.new("buffer")
        self.native = native.new(
            "recorded_link",
            udp=link.native or native.ffi.NULL,
            tlog=tlog.native if tlog else native.ffi.NULL,
            release_unix_us=release_unix_us,
        )

    @property
    def bad_stretches(self) -> int:
        """How often it received bytes that were no frame."""
        return self.native.parser.bad_stretches  # type: ignore[no-any-return]

    def losses(self) -> Iterator[str]:
        """What it could not deliver, a clause each."""
        if too_new := self.native.too_new:
            yield f"speaks MAVLink 1, and so missed {too_new:,} messages that need MAVLink 2"
        if lost := self._link.lost_bytes:
            yield f"did not read its serial line in time, and so missed {lost:,} bytes"
        if self._link.native and (unsent := self._link.native.unsent):
            yield f"missed {unsent:,} datagrams that the rig's network would not take"

    def fileno(self) -> int:
        return self._link.fileno()

    def mind_its_version(self) -> None:
        """Before anything is prepared for it."""
        if self.native.version != 2:
            define_version_1()

    def prepare(self, frames: bytes, now_ms: int) -> bytes:
        """Records frames and packs them for `send`, so that the timed part has little to do."""
        if not frames:
            return b""
        self.mind_its_version()
        native.lib.buffer_append(self._frames, frames, len(frames))
        native.lib.link_prepare(self.native, self._frames, now_ms)
        return native.taken(self._frames)

    def record(self, frames: bytes, now_ms: int) -> None:
        """Frames of the same vehicle that pass on another link."""
        native.lib.link_record(self.native, frames, len(frames), now_ms)

    def send(self, prepared: bytes) -> None:
        if self._link.native:
            native.lib.link_send(self._link.native, prepared, len(prepared))
            self._link.check()
        elif prepared:
            self._link.send(prepared, self._may_wait)

    def read(self, now_ms: int) -> None:
        """Moves what the link holds to the inbox."""
        received = self._link.receive()
        native.lib.link_feed(self.native, received, len(received), now_ms)

    def discard(self) -> None:
        self._link.receive()
        self.native.unread = self.native.inbox.size
