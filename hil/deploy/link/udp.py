"""MAVLink over UDP."""

import ipaddress
import socket
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from hil.config.link_placeholders import LISTENING
from hil.errors import BoardError

LOOPBACK = "127.0.0.1"

MAX_DATAGRAM_BYTES = 65_535
_MAX_DATAGRAMS = 256  # per call, so that a controller that floods the link cannot hold the rig


class UdpLink:
    """Once the controller's address is known, the kernel passes only its datagrams."""

    modelled_baud = None

    def __init__(self, board: str, bound: socket.socket, peer_addresses: Collection[str]) -> None:
        host, port = bound.getsockname()[:2]
        self.far_end = f"udp:{host}:{port}"
        self.refused_address: str | None = None
        self._board = board
        self._socket = bound
        self._unsent = 0
        self._peer_addresses = peer_addresses
        self._peer: tuple[str, int] | None = None

    @property
    def has_peer(self) -> bool:
        return self._peer is not None

    def speak_first(self, address: str, port: int) -> None:
        """To a controller that will listen there, which otherwise would have to speak first."""
        try:
            self._socket.connect((address, port))
        except OSError as error:
            raise self._lost(error) from None
        self._peer = self._socket.getpeername()
        self.far_end = f"{LISTENING}:{address}:{port}"

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, data: bytes, may_wait: bool = True) -> None:
        try:
            if self._peer:
                self._socket.send(data)
        except BlockingIOError:
            self._unsent += 1
        except ConnectionRefusedError:
            pass  # The controller has gone, which its process tells better.
        except OSError as error:
            raise self._lost(error) from None

    def receive(self) -> bytes:
        received, read = b"", self._socket.recv if self._peer else self._read_from_anyone
        for _ in range(_MAX_DATAGRAMS):
            try:
                received += read(MAX_DATAGRAM_BYTES)
            except BlockingIOError:
                break
            except ConnectionRefusedError:
                continue
            except OSError as error:
                raise self._lost(error) from None
        return received

    def losses(self) -> Iterator[str]:
        if self._unsent:
            yield f"missed {self._unsent:,} datagrams that the rig's network would not take"

    def _read_from_anyone(self, most_bytes: int) -> bytes:
        data, sender = self._socket.recvfrom(most_bytes)
        return data if sender == self._peer or self._adopt(sender) else b""

    def _adopt(self, sender: tuple[str, int]) -> bool:
        if self._peer is None and sender[0] in self._peer_addresses:
            self._socket.connect(sender)
            self._peer = sender
            return True
        self.refused_address = sender[0]
        return False

    def _lost(self, error: OSError) -> BoardError:
        return BoardError(
            f'board "{self._board}": the UDP link is down: {error.strerror}. Check the network.'
        )


@contextmanager
def open_udp(
    board: str,
    address: str = LOOPBACK,
    port: int = 0,
    peer_addresses: Collection[str] = (LOOPBACK,),
    listen_port: int | None = None,
) -> Iterator[UdpLink]:
    with bound_socket(board, address, port, "udp_port") as bound:
        link = UdpLink(board, bound, peer_addresses)
        if listen_port:
            (peer,) = peer_addresses
            if machine_at(peer) == LOOPBACK:
                _require_free(board, peer, listen_port)
            link.speak_first(peer, listen_port)
        yield link


@contextmanager
def bound_socket(
    board: str, address: str, port: int, port_key: str, is_shared: bool = False
) -> Iterator[socket.socket]:
    """`port_key` is the key of the bench file that chooses the port."""
    with socket.socket(_family(address), socket.SOCK_DGRAM) as bound:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_shared)
        try:
            bound.bind((address, port))
        except OSError as error:
            raise BoardError(
                f'board "{board}": the rig cannot listen on UDP {address}:{port}: '
                f"{error.strerror}. Check rig_address and {port_key}."
            ) from None
        bound.setblocking(False)
        yield bound


def machine_at(address: str) -> str:
    return LOOPBACK if ipaddress.ip_address(address).is_loopback else address


def _require_free(board: str, address: str, port: int) -> None:
    """Or the rig would talk to a stranger, such as a ground station."""
    with socket.socket(_family(address), socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((address, port))
        except OSError as error:
            raise BoardError(
                f'board "{board}": the controller could not listen on UDP port {port}: '
                f"{error.strerror}. End the program that has it, or change listen_port."
            ) from None


def address_towards(peer_address: str) -> str:
    """The rig's own address on the route to a peer. Nothing is sent."""
    with socket.socket(_family(peer_address), socket.SOCK_DGRAM) as probe:
        probe.connect((peer_address, 9))
        return str(probe.getsockname()[0])


def _family(address: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in address else socket.AF_INET
