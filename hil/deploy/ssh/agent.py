"""A client of an SSH agent. paramiko's knows only SSH_AUTH_SOCK, waits on it without end, and
takes a certificate for the key inside it."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from paramiko import Message

from hil.deploy.ssh.errors import UnusableKey
from hil.deploy.ssh.public_key import PublicKey

_ANSWER_S = 10.0
_MAX_ANSWER_BYTES = 256 * 1024
_LIST, _LISTED, _SIGN, _SIGNED, _EXTENSION = 11, 12, 13, 14, 27
_SIGN_FLAGS = {"rsa-sha2-256": 2, "rsa-sha2-512": 4}


class Agent:
    def __init__(self, connection: socket.socket, server: Message) -> None:
        self._connection = connection
        self._ask(_EXTENSION, server)  # Old agents decline.
        kind, answer = self._ask(_LIST, Message())
        self.keys: list[PublicKey] = []
        for _ in range(answer.get_int() if kind == _LISTED else 0):
            self.keys.append(PublicKey(answer.get_binary()))
            answer.get_binary()  # its comment

    def sign(self, key: PublicKey, data: bytes, algorithm: str) -> bytes:
        request = Message().add_string(key.blob).add_string(data)
        with suppress(OSError):
            kind, answer = self._ask(_SIGN, request.add_int(_SIGN_FLAGS.get(algorithm, 0)))
            if kind == _SIGNED:
                return answer.get_binary()
        raise UnusableKey(
            "would be let in, but the agent did not sign with it (it may want a touch, a PIN or a "
            "confirmation)"
        )

    def _ask(self, kind: int, request: Message) -> tuple[int, Message]:
        try:
            self._connection.sendall(
                Message().add_string(bytes([kind]) + request.asbytes()).asbytes()
            )
            size = int.from_bytes(self._read(4))
            if not 0 < size <= _MAX_ANSWER_BYTES:
                raise ConnectionError("it is not an agent")
            answer = self._read(size)
        except OSError:
            self._connection.close()  # or a late answer would be taken for the next one
            raise
        return answer[0], Message(answer[1:])

    def _read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (piece := self._connection.recv(size - len(data))):
                raise ConnectionError("it hung up")
            data += piece
        return data


@contextmanager
def connect_to_agent(
    path: str, session_id: bytes, host_key: bytes, host_signature: bytes
) -> Iterator[Agent]:
    """Shows it the server, for the keys that `ssh-add -h` has tied to one. Raises OSError."""
    server = Message().add_string("session-bind@openssh.com").add_string(host_key)
    server.add_string(session_id).add_string(host_signature).add_boolean(False)
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_ANSWER_S)
        connection.connect(path)
        yield Agent(connection, server)
