"""MAVLink over a serial port: a real one, a pty, or one that a server puts on the network."""

import errno
import fcntl
import os
import select
import socket
import struct
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import serial

from hil.errors import BoardError

_READ_BYTES = 65_536
_BUFFER_BITS = 2 * 4096 * 10  # twice what the kernel holds for a port
_TIOCGPTN, _TIOCSPTLCK = 0x80045430, 0x40045431

_REMEDIES = {
    errno.ENOENT: "Plug the adapter in, and take rig_port from `ls /dev/serial/by-id`.",
    errno.EACCES: "Add the rig's user to the port's group, usually dialout, and log in again.",
    errno.EAGAIN: "Another program has it open. End that program.",
    errno.EBUSY: "Another program has it open. End that program.",
}


class SerialLink:
    def __init__(
        self, board: str, port: serial.Serial, far_end: str, modelled_baud: int | None = None
    ) -> None:
        self.far_end = far_end
        self.modelled_baud = modelled_baud
        self._board = board
        self._port = port
        self._jammed = False
        self._lost_bytes = 0

    def fileno(self) -> int:
        return self._port.fileno()

    def send(self, data: bytes, may_wait: bool = True) -> None:
        """A UART always drains, and lockstep can outrun it, so a full buffer is waited for. A pty
        stays full once its controller hangs. There pyserial would spin, and a UART overrun."""
        try:
            while True:
                with suppress(BlockingIOError):
                    data = data[os.write(self.fileno(), data) :]
                if not data or self._jammed or not (may_wait and self._drains()):
                    break
        except OSError as error:
            raise self._vanished(error) from None
        self._jammed = bool(data)
        self._lost_bytes += len(data)

    def receive(self) -> bytes:
        try:
            return self._read()
        except OSError as error:
            raise self._vanished(error) from None

    def losses(self) -> Iterator[str]:
        if self._lost_bytes:
            yield f"did not read its serial line in time, and so missed {self._lost_bytes:,} bytes"

    def _read(self) -> bytes:
        return self._port.read(_READ_BYTES)

    def _drains(self) -> bool:
        writable = select.poll()
        writable.register(self.fileno(), select.POLLOUT)
        return bool(writable.poll(1000 * _BUFFER_BITS / self._port.baudrate))

    def _vanished(self, error: OSError) -> BoardError:
        return BoardError(
            f'board "{self._board}": the serial port {self._port.port} has vanished ({error}). '
            "Check the adapter and its cable."
        )


class _Rfc2217Link(SerialLink):
    """pyserial gives such a port no descriptor to wait on, so a thread feeds one."""

    def __init__(self, board: str, port: serial.Serial, far_end: str, stack: ExitStack) -> None:
        super().__init__(board, port, far_end)
        self._inbox, feed = socket.socketpair()
        stack.enter_context(self._inbox).setblocking(False)
        threading.Thread(target=self._pump, args=[feed], name="hil-serial", daemon=True).start()

    def fileno(self) -> int:
        return self._inbox.fileno()

    def send(self, data: bytes, may_wait: bool = True) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._vanished(error) from None

    def _read(self) -> bytes:
        try:
            data = self._inbox.recv(_READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the server hung up")
        return data

    def _pump(self, feed: socket.socket) -> None:
        with feed, suppress(OSError):
            while data := self._port.read(self._port.in_waiting or 1):
                feed.sendall(data)


@contextmanager
def open_serial(board: str, rig_port: str, board_port: str, baud: int) -> Iterator[SerialLink]:
    """Opened anew for each flight, which follows a replugged adapter and drops stale bytes."""
    far_end, pumped = f"serial:{board_port}:{baud}", rig_port.startswith("rfc2217://")
    try:
        port = serial.serial_for_url(rig_port, baud, timeout=None if pumped else 0, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code in _REMEDIES else error
        raise BoardError(
            f'board "{board}": the rig cannot open {rig_port}: {cause}. '
            + _REMEDIES.get(code, "Check rig_port and baud.")
        ) from None
    with closing(port), ExitStack() as stack:
        if rig_port.startswith("socket://"):
            with socket.socket(fileno=os.dup(port.fileno())) as tcp:
                tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif not pumped:
            with suppress(ValueError, OSError):  # Only some adapters have the mode.
                port.set_low_latency_mode(True)
        yield (
            _Rfc2217Link(board, port, far_end, stack)
            if pumped
            else SerialLink(board, port, far_end)
        )


@contextmanager
def open_pty(board: str, baud: int) -> Iterator[SerialLink]:
    """pyserial opens the master, and sets raw mode for both ends. The controller gets the slave."""
    with closing(serial.Serial("/dev/ptmx", baud, timeout=0)) as master:
        fcntl.ioctl(master.fileno(), _TIOCSPTLCK, struct.pack("i", 0))
        (number,) = struct.unpack("I", fcntl.ioctl(master.fileno(), _TIOCGPTN, bytes(4)))
        device = f"/dev/pts/{number}"
        # The master fails to read while no slave is open, as before and after the controller.
        slave = os.open(device, os.O_RDWR | os.O_NOCTTY)
        try:
            yield SerialLink(board, master, f"serial:{device}:{baud}", modelled_baud=baud)
        finally:
            os.close(slave)


def usb_latency_ms(rig_port: str, root: Path = Path("/")) -> int | None:
    """How long the rig's adapter may sit on bytes. Only FTDI chips say."""
    device = Path(os.path.realpath(rig_port)).name
    try:
        return int((root / "sys/bus/usb-serial/devices" / device / "latency_timer").read_text())
    except (OSError, ValueError):
        return None
