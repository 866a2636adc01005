"""A client of an SSH agent. paramiko's knows only SSH_AUTH_SOCK, waits on it without end, and
takes a certificate for the key inside it."""

import socket
from contextlib import suppress

from paramiko import Message

from hil.deploy.ssh.errors import UnusableKey
from hil.deploy.ssh.public_key import PublicKey

ANSWER_S = 10.0
_MAX_ANSWER_BYTES = 256 * 1024
_LIST, _LISTED, _SIGN, _SIGNED, _EXTENSION = (bytes([kind]) for kind in (11, 12, 13, 14, 27))
_SIGN_FLAGS = {"rsa-sha2-256": 2, "rsa-sha2-512": 4}


class Agent:
    """Raises OSError. It is shown the server, for the keys that `ssh-add -h` has tied to one."""

    def __init__(self, path: str, session_id: bytes, host_key: bytes, signature: bytes) -> None:
        self._path = path
        bind = Message().add_byte(_EXTENSION).add_string("session-bind@openssh.com")
        self._bind = bind.add_string(host_key).add_string(session_id).add_string(signature)
        self._bind.add_boolean(False)
        answer = self._ask(Message().add_byte(_LIST))
        count = answer.get_int() if answer.get_byte() == _LISTED else 0
        keys_and_comments = [answer.get_binary() for _ in range(2 * count)]
        self.keys = [PublicKey(blob) for blob in keys_and_comments[::2]]

    def sign(self, key: PublicKey, data: bytes, algorithm: str) -> bytes:
        request = Message().add_byte(_SIGN).add_string(key.blob).add_string(data)
        with suppress(OSError):
            answer = self._ask(request.add_int(_SIGN_FLAGS.get(algorithm, 0)))
            if answer.get_byte() == _SIGNED:
                return answer.get_binary()
        raise UnusableKey(
            "was not tried, as the agent did not sign with it (it may want a touch, a PIN or a "
            "confirmation)"
        )

    def _ask(self, request: Message) -> Message:
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as answers:
            connection.settimeout(ANSWER_S)
            connection.connect(self._path)
            for each in (self._bind, request):  # Old agents decline the first.
                connection.sendall(Message().add_string(each.asbytes()).asbytes())
                if not 0 < (size := int.from_bytes(answers.read(4))) <= _MAX_ANSWER_BYTES:
                    raise ConnectionError("it is not an agent")
                answer = answers.read(size)
        return Message(answer)
