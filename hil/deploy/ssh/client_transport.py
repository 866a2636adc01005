"""paramiko's transport, made to keep what the rig needs to know of a server."""

import logging
import socket
from contextlib import suppress

import paramiko
from paramiko.packet import Packetizer

from hil.deploy.ssh.host_keys import KnownHost

# paramiko logs a traceback for each failure that it also raises.
_LOG = logging.getLogger("hil.paramiko")
_LOG.addHandler(logging.NullHandler())
_LOG.propagate = False


class _Packets(Packetizer):
    greeting = ""

    def write_all(self, out: bytes) -> None:  # type: ignore[override]
        if self.greeting:
            super().write_all(out)
        else:
            with suppress(EOFError):  # A server that has hung up already may have said why.
                super().write_all(out)

    def readline(self, timeout: float) -> str:
        line = super().readline(timeout)
        self.greeting = line.strip() or self.greeting
        return line


class ClientTransport(paramiko.Transport):
    packetizer: _Packets
    server_extensions: dict[str, bytes]

    def __init__(self, stream: socket.socket, known_host: KnownHost, answer_s: float) -> None:
        super().__init__(stream, packetizer_class=_Packets)
        self.set_log_channel(_LOG.name)
        self.auth_timeout = answer_s
        self.host_proof = b"", b""
        """The server's key, and its signature of the session's id."""
        self.farewell = ""
        """The reason that the server gave for hanging up."""
        self._known_host = known_host

    @property
    def greeting(self) -> str:
        """The server's version, or what it said instead."""
        return self.packetizer.greeting

    @property
    def preferred_keys(self) -> tuple[str, ...]:
        return self._known_host.order(tuple(super().preferred_keys))

    def extension(self, name: str) -> str:
        """What the server has announced under this name (RFC 8308)."""
        return self.server_extensions.get(name, b"").decode(errors="replace")

    def _verify_key(self, host_key: bytes, signature: bytes) -> None:
        super()._verify_key(host_key, signature)  # type: ignore[misc]
        if not self.initial_kex_done:
            self.host_proof = host_key, signature

    def _parse_disconnect(self, message: paramiko.Message) -> None:
        message.get_int()
        self.farewell = " ".join(message.get_binary().decode(errors="replace").split())
