"""The rig's end of a controller's radio link: UDP, in whole datagrams."""

import itertools
import socket
import struct
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from hil.config.link_placeholders import RADIO_LISTEN_PORT, RADIO_SHARED_PORT, radio_placeholders
from hil.deploy.link.ports import free_port
from hil.deploy.link.udp import LOOPBACK, MAX_DATAGRAM_BYTES, bound_socket

_OTHER_LOOPBACK = "127.0.0.2"
_BUFFER_BYTES = 4 << 20  # The kernel grants less, by net.core.rmem_max.
_MAX_DATAGRAMS = 4096  # per call, so that a controller that floods the link cannot hold the rig
_UDP_SEGMENT, _MOST_TO_SPLIT, _LONGEST_TO_SPLIT = 103, 40, 1400
_SO_MEMINFO, _DROPS = 55, struct.Struct("32xI")


class UdpRadio:
    """It takes datagrams from any port of the board. It sends to the port that the program was
    told to listen on, or else to the one that spoke first."""

    def __init__(self, bound: socket.socket, peer_address: str, listen_port: int | None) -> None:
        host, port = bound.getsockname()[:2]
        self.placeholders = radio_placeholders(host, port, listen_port)
        self._socket, self._peer_address, self.listen_port = bound, peer_address, listen_port
        self._peer = (peer_address, listen_port) if listen_port else None
        self.can_split = _can_split(bound)
        self._unsent = self._overflowed = self._from_strangers = 0
        self._stranger = ""

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, datagrams: Sequence[bytes]) -> None:
        """A run of one size passes through the network stack once, and the kernel splits it."""
        if not self._peer:
            return
        if len(datagrams) == 1 or not self.can_split:
            self._send_singly(datagrams, self._peer)
            return
        for size, alike in itertools.groupby(datagrams, len):
            while run := list(itertools.islice(alike, _MOST_TO_SPLIT)):
                if not (0 < size <= _LONGEST_TO_SPLIT and self._sent_as_one(run)):
                    self._send_singly(run, self._peer)

    def receive(self) -> list[bytes]:
        received = []
        with suppress(BlockingIOError):
            for _ in range(_MAX_DATAGRAMS):
                datagram, sender = self._socket.recvfrom(MAX_DATAGRAM_BYTES)
                if sender[0] == self._peer_address:
                    self._peer = self._peer or sender
                    received.append(datagram)
                else:
                    self._from_strangers, self._stranger = self._from_strangers + 1, sender[0]
        return received

    def losses(self) -> Iterator[str]:
        if self._unsent:
            yield f"missed {self._unsent:,} radio datagrams that the rig's network would not take"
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

    def _sent_as_one(self, run: list[bytes]) -> bool:
        """Not every network card can split."""
        split = (socket.SOL_UDP, _UDP_SEGMENT, struct.pack("H", len(run[0])))
        with suppress(OSError):
            return bool(self._socket.sendmsg(run, [split], 0, self._peer))
        return False

    def _send_singly(self, datagrams: Sequence[bytes], peer: tuple[str, int]) -> None:
        for datagram in datagrams:
            try:
                self._socket.sendto(datagram, peer)
            except OSError:
                self._unsent += 1


def _can_split(bound: socket.socket) -> bool:
    """A kernel before 4.18 would ignore the request, and send one long datagram."""
    with suppress(OSError):
        return bound.getsockopt(socket.SOL_UDP, _UDP_SEGMENT) >= 0
    return False


@contextmanager
def open_radio(
    board: str,
    placeholders: Collection[str],
    address: str = LOOPBACK,
    port: int = 0,
    peer_address: str = LOOPBACK,
) -> Iterator[UdpRadio]:
    """`placeholders` are those of the program's launch."""
    with ExitStack() as held:
        listen_port, is_shared = None, RADIO_SHARED_PORT in placeholders
        if is_shared:
            port = listen_port = port or held.enter_context(free_port())
            if address == peer_address:  # On one machine, only the address tells the two apart.
                address, peer_address = _OTHER_LOOPBACK, LOOPBACK
        elif RADIO_LISTEN_PORT in placeholders:
            listen_port = held.enter_context(free_port())
        bound = held.enter_context(bound_socket(board, address, port, "radio_port", is_shared))
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        radio = UdpRadio(bound, peer_address, listen_port)
        try:
            yield radio
        finally:
            radio.count_overflow()
