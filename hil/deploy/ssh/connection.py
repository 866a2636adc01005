"""Runs commands on a board. Most of paramiko's calls wait for ever on a peer that has gone
silent, so each is made under a timer that closes the transport."""

import shlex
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import paramiko

from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import CommandFailed, Unreachable
from hil.errors import BoardError

ANSWER_S = 5.0
COMMAND_S = 15.0
GONE = (OSError, EOFError, paramiko.SSHException)
"""What paramiko raises once the connection is lost."""

# The board acknowledges each piece. That tells a slow upload from a dead one, and keeps the
# heartbeats from queueing behind megabytes.
_PIECE_BYTES = 128 * 1024
_MAX_OUTPUT_BYTES = 16 * 2**20
_BEGIN = "hil:begin\n"


class Connection:
    def __init__(self, endpoint: Endpoint, transport: paramiko.Transport) -> None:
        self.endpoint = endpoint
        self._transport = transport
        self._silent = False

    def run(self, command: Sequence[str], doing: str, data: bytes = b"") -> str:
        """The output of a command that has to succeed. `doing` completes "while …"."""
        # What comes before the mark is the login's: a banner, or a chatty profile.
        line = f"echo {_BEGIN.strip()}; exec {shlex.join(command)} 2>&1"
        with _closing(self._open(line, doing)) as channel:
            for start in range(0, len(data), _PIECE_BYTES):
                with self._deadline(ANSWER_S, doing):
                    with suppress(OSError):  # The command has ended, and its output says why.
                        channel.sendall(data[start : start + _PIECE_BYTES])
                    self._round_trip()
            with self._deadline(COMMAND_S, doing):
                channel.shutdown_write()
                raw = channel.makefile("rb").read(_MAX_OUTPUT_BYTES)
                status = channel.recv_exit_status()
                if status < 0 and not self._transport.is_active():
                    raise EOFError
                raw += channel.recv_stderr(2000) if status else b""
        login, began, output = raw.decode(errors="replace").partition(_BEGIN)
        if status or not began:
            said = " ".join((output if began else login)[:500].split()) or f"exit status {status}"
            raise CommandFailed(f"{self.endpoint}: a command failed while {doing}: {said}.")
        return output

    def start(self, command: Sequence[str], doing: str) -> paramiko.Channel:
        return self._open(f"echo; exec {shlex.join(command)}", doing)

    def ping(self, doing: str) -> float:
        """The seconds that a round trip takes."""
        with self._deadline(ANSWER_S, doing):
            started = time.perf_counter()
            self._round_trip()
            return time.perf_counter() - started

    def give_up(self) -> None:
        """For a board that has gone silent. Every call that waits on it returns."""
        self._silent = self._silent or self._transport.is_active()
        self._transport.close()

    def _open(self, line: str, doing: str) -> paramiko.Channel:
        with self._deadline(ANSWER_S, doing):
            channel = self._transport.open_session()
            channel.exec_command(line)
            return channel

    def _round_trip(self) -> None:
        self._transport.global_request("keepalive@openssh.com", wait=True)
        if not self._transport.is_active():
            raise EOFError

    @contextmanager
    def _deadline(self, seconds: float, doing: str) -> Iterator[None]:
        timer = threading.Timer(seconds, self.give_up)
        timer.daemon = True
        timer.start()
        try:
            yield
        except GONE as error:
            if self._transport.is_active() and isinstance(error, paramiko.SSHException):
                raise BoardError(
                    f"{self.endpoint}: the SSH server refused a command while {doing}: {error}. "
                    "It must allow a shell, and four sessions on one connection."
                ) from None
            what = "SSH went silent" if self._silent else "the SSH connection dropped"
            raise Unreachable(
                f"{self.endpoint}: {what} while {doing}. Check the board's power and network."
            ) from None
        finally:
            timer.cancel()


@contextmanager
def _closing(channel: paramiko.Channel) -> Iterator[paramiko.Channel]:
    """Closing sends a message, whose failure must not hide the error that says what happened."""
    try:
        yield channel
    finally:
        with suppress(*GONE):
            channel.close()
