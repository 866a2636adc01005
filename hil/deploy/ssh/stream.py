"""The socket that paramiko talks through. It keeps what a server says before it encrypts."""

import re
import socket

from paramiko import Message

_MOST_KEPT_BYTES = 64 * 1024
_NEW_KEYS = 21


class Stream(socket.socket):
    _heard = b""

    @property
    def greeting(self) -> str:
        """The server's version, or the last thing that it said instead."""
        version = re.search(rb"^SSH-.*", self._heard, re.MULTILINE)
        line = version[0] if version else self._heard.strip().rpartition(b"\n")[2]
        return line.decode(errors="replace").strip()

    def host_proof(self) -> tuple[bytes, bytes]:
        """The server's key and its signature of the session, which end every kind of exchange."""
        packets = Message(re.split(rb"(?m)^SSH-.*\n", self._heard, maxsplit=1)[1])
        last = b""
        while (packet := packets.get_binary()) and packet[1] != _NEW_KEYS:
            last = packet
        reply = Message(last[2:])  # after the length of its padding, and its type
        key, _, signature = (reply.get_binary() for _ in range(3))
        return key, signature

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        data = super().recv(size, flags)
        if len(self._heard) < _MOST_KEPT_BYTES:
            self._heard += data
        return data

    def send(self, data: bytes, flags: int = 0, /) -> int:  # type: ignore[override]
        try:
            return super().send(data, flags)
        except ConnectionError:
            if self._heard:
                raise
            return len(data)  # A server that has hung up already may have said why.
