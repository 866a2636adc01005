"""A script on a board that lives only while the rig sends it heartbeats.

A closed connection does not end what it started, and a cut cable closes nothing, so the board
has to notice by itself that the rig has gone.
"""

import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from hil.deploy.ssh.connection import ANSWER_S, GONE, Connection

HEARTBEAT_S = 1.0  # `heartbeat` in scripts/prelude.sh gives up after four seconds.


class RemoteScript:
    def __init__(self, connection: Connection, command: Sequence[str], doing: str) -> None:
        self.said: dict[str, str] = {}
        """The script's lines: the rest of each, under its first word."""
        self.ended = False
        self._connection = connection
        self._channel = connection.start(command, doing)
        self._channel.settimeout(HEARTBEAT_S)
        self._changed = threading.Condition()
        threading.Thread(
            target=self._read_and_send_heartbeats, name="hil-script", daemon=True
        ).start()

    def wait_for(self, *words: str, seconds: float) -> None:
        """Returns when the script has said one of these or has ended, or the time is up."""
        with self._changed:
            self._changed.wait_for(lambda: self.ended or self.said.keys() & words, seconds)

    def read_stderr(self, size: int) -> bytes:
        """Waits for output. Gives nothing once the script has ended."""
        while True:
            with suppress(TimeoutError):
                return self._channel.recv_stderr(size)

    def stop(self) -> None:
        """Tells the script to clean up, and waits until it has."""
        with suppress(*GONE):
            self._channel.shutdown_write()
        self.wait_for("exited", seconds=ANSWER_S)
        if not self.ended and "exited" not in self.said:
            self._connection.give_up()

    def close(self) -> None:
        with suppress(*GONE):
            self._channel.close()

    def _read_and_send_heartbeats(self) -> None:
        pending, last_beat = b"", time.monotonic()
        with suppress(*GONE):
            while True:
                with suppress(TimeoutError):
                    if not (data := self._channel.recv(4096)):
                        break
                    *lines, pending = (pending + data).split(b"\n")
                    self._note(lines)
                if time.monotonic() - last_beat >= HEARTBEAT_S / 2:
                    last_beat = time.monotonic()
                    with suppress(OSError):  # Its last lines may still be waiting to be read.
                        self._channel.send(b"\n")
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def _note(self, lines: list[bytes]) -> None:
        with self._changed:
            for line in lines:
                if line.startswith(b"hil:"):
                    word, _, rest = line[4:].decode(errors="replace").partition(" ")
                    self.said[word] = rest
            self._changed.notify_all()
