"""The network between the rig and a server, which a test can break."""

import select
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hil.deploy.ssh.loopback_server import HOST, LoopbackServer
from tests.lab.benches import board_on


class Relay:
    def __init__(self, listener: socket.socket, server: LoopbackServer) -> None:
        self.port: int = listener.getsockname()[1]
        self.uploaded_bytes = 0
        self.is_up: Callable[[], bool] = lambda: True
        """While this gives False, new connections are closed at once."""
        self.last_words = b""
        """What they are sent first."""
        self._listener, self._server = listener, server
        self._sockets: list[socket.socket] = []
        self._frozen: set[socket.socket] = set()
        self._trap: tuple[int, Callable[[], None]] | None = None

    def board(self, **keys: Any) -> dict[str, Any]:
        """A [[board]] table that leads through the relay."""
        known = Path(f"{self._server.known_hosts}-{self.port}")
        known.write_text(
            f"[{HOST}]:{self.port} {self._server.known_hosts.read_text().split(' ', 1)[1]}"
        )
        return board_on(self._server, port=self.port, known_hosts=known, **keys)

    def cut(self) -> None:
        """Both ends of each connection see it close."""
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def freeze(self) -> None:
        """Each connection stays open and passes nothing, as when a cable is pulled."""
        self._frozen |= set(self._sockets)

    def after_upload_of(self, size: int, fault: Callable[[], None]) -> None:
        self._trap = self.uploaded_bytes + size, fault

    def serve(self) -> None:
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if not self.is_up():
                    near.sendall(self.last_words)
                    near.close()
                    continue
                far = socket.create_connection((HOST, self._server.port))
                for each in (near, far):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._sockets.append(each)
                threading.Thread(target=self._carry, args=[near, far], daemon=True).start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self.cut()
        for each in self._sockets:
            each.close()

    def _carry(self, near: socket.socket, far: socket.socket) -> None:
        with suppress(OSError, ValueError):
            while True:
                source = select.select([near, far], [], [])[0][0]
                if near in self._frozen:
                    return
                if not (data := source.recv(65_536)):
                    break
                (far if source is near else near).sendall(data)
                self.uploaded_bytes += len(data) * (source is near)
                if self._trap and self.uploaded_bytes >= self._trap[0]:
                    (_, fault), self._trap = self._trap, None
                    fault()
        for each in (near, far):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)


@contextmanager
def relay_to(server: LoopbackServer) -> Iterator[Relay]:
    with socket.create_server((HOST, 0)) as listener:
        relay = Relay(listener, server)
        threading.Thread(target=relay.serve, daemon=True).start()
        try:
            yield relay
        finally:
            relay.close()
