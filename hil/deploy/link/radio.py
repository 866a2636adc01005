"""The rig's end of a controller's radio link: UDP, in whole datagrams."""

import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hil import native
from hil.deploy.link.udp import LOOPBACK, MAX_DATAGRAM_BYTES, bound_socket, native_end

_BUFFER_BYTES = 4 << 20  # The kernel grants less, by net.core.rmem_max.
_MAX_DATAGRAMS = 4096  # per call, so that a controller that floods the link cannot hold the rig
_SO_MEMINFO, _DROPS = 55, struct.Struct("32xI")


class UdpRadio:
    """It takes datagrams from any port of the board, and sends to the one that spoke first."""

    def __init__(self, bound: socket.socket, peer_address: str) -> None:
        host, port = bound.getsockname()[:2]
        self.far_end = f"udp:{host}:{port}"
        self._socket, self._peer_address = bound, peer_address
        self.native = native_end(bound)
        self._overflowed = self._from_strangers = 0
        self._stranger = ""

    @property
    def has_peer(self) -> bool:
        return bool(self.native.has_peer)

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, datagram: bytes) -> None:
        native.lib.udp_send(self.native, datagram, len(datagram))

    def receive(self) -> list[bytes]:
        received = []
        with suppress(BlockingIOError):
            for _ in range(_MAX_DATAGRAMS):
                datagram, sender = self._socket.recvfrom(MAX_DATAGRAM_BYTES)
                if sender[0] == self._peer_address:
                    if not self.has_peer:
                        self._aim_at(sender)
                    received.append(datagram)
                else:
                    self._from_strangers, self._stranger = self._from_strangers + 1, sender[0]
        return received

    def losses(self) -> Iterator[str]:
        if unsent := self.native.unsent:
            yield f"missed {unsent:,} radio datagrams that the rig's network would not take"
        if self._overflowed:
            yield f"sent {self._overflowed:,} radio datagrams more than the rig had room for"
        if self._from_strangers:
            yield (
                f"had {self._from_strangers:,} radio datagrams from {self._stranger} ignored. If "
                "that is its board, set board_address"
            )

    def count_overflow(self) -> None:
        """While the socket is still open."""
        with suppress(OSError, struct.error):
            counts = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _DROPS.size)
            (self._overflowed,) = _DROPS.unpack(counts)

    def _aim_at(self, peer: tuple[str, int]) -> None:
        words = socket.getnameinfo(peer, socket.NI_NUMERICHOST | socket.NI_NUMERICSERV)
        native.lib.udp_aim(self.native, *(word.encode() for word in words))


@contextmanager
def open_radio(
    board: str, address: str = LOOPBACK, port: int = 0, peer_address: str = LOOPBACK
) -> Iterator[UdpRadio]:
    with bound_socket(board, address, port, "radio_port") as bound:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        radio = UdpRadio(bound, peer_address)
        try:
            yield radio
        finally:
            radio.count_overflow()
            radio.native.socket = -1
