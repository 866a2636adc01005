"""The messages with which a client logs in (RFC 4252). paramiko's own cannot ask whether a key
would do before signing with it, so an agent would want a touch or a confirmation for every key."""

import queue
from collections.abc import Callable
from typing import Any

import paramiko
from paramiko import Message, common
from paramiko.auth_handler import AuthHandler

from hil.deploy.ssh.identities import Sign
from hil.deploy.ssh.public_key import CERTIFICATE, PublicKey

_ANSWERS = (
    common.MSG_SERVICE_ACCEPT,
    common.MSG_USERAUTH_SUCCESS,
    common.MSG_USERAUTH_FAILURE,
    common.MSG_USERAUTH_PK_OK,
)


class UserAuth(AuthHandler):
    """Each request raises EOFError if the server hangs up, and TimeoutError if it is silent."""

    def __init__(self, transport: paramiko.Transport, user: str) -> None:
        super().__init__(transport)
        self.methods: list[str] = []
        """Those that the server would still take."""
        self._user = user
        self._answers: queue.SimpleQueue[tuple[int, Message] | None] = queue.SimpleQueue()

    def begin(self) -> None:
        """Learns the methods. Some servers, such as Tailscale's, ask for none."""
        self.transport.auth_handler = self
        self._ask(Message().add_byte(common.cMSG_SERVICE_REQUEST).add_string("ssh-userauth"))
        self._ask(self._request("none"))

    def offer(self, key: PublicKey, algorithm: str, sign: Sign, host_key: bytes | None) -> bool:
        """Whether the key was taken, though the server may want more. With `host_key`, the
        signature names the server."""
        question = self._request("publickey").add_boolean(False)
        if not self._ask(question.add_string(algorithm).add_string(key.blob)):
            return False
        request = self._request("publickey-hostbound-v00@openssh.com" if host_key else "publickey")
        request.add_boolean(True).add_string(algorithm).add_string(key.blob)
        if host_key:
            request.add_string(host_key)
        assert self.transport.session_id
        signed = Message().add_string(self.transport.session_id).asbytes() + request.asbytes()
        if algorithm.endswith(CERTIFICATE):
            suffix = "@openssh.com" if algorithm.startswith("sk-") else ""
            algorithm = algorithm.removesuffix(CERTIFICATE) + suffix
        return self._ask(request.add_string(sign(signed, algorithm)))

    def abort(self) -> None:
        self._answers.put(None)

    def _request(self, method: str) -> Message:
        request = Message().add_byte(common.cMSG_USERAUTH_REQUEST).add_string(self._user)
        return request.add_string("ssh-connection").add_string(method)

    def _ask(self, request: Message) -> bool:
        """False for an outright refusal."""
        if not self.transport.is_active():
            raise EOFError
        self.transport._send_message(request)  # type: ignore[attr-defined]
        try:
            answer = self._answers.get(timeout=self.transport.auth_timeout)
        except queue.Empty:
            raise TimeoutError from None
        if answer is None:
            raise EOFError
        kind, fields = answer
        self.authenticated = kind == common.MSG_USERAUTH_SUCCESS
        if kind != common.MSG_USERAUTH_FAILURE:
            return True
        self.methods = fields.get_list()
        return fields.get_boolean()

    @property
    def _handler_table(self) -> dict[int, Callable[[Message], Any]]:
        """What paramiko's thread calls for each kind of message."""

        def passing_on(kind: int) -> Callable[[Message], None]:
            return lambda fields: self._answers.put((kind, fields))

        banner = {common.MSG_USERAUTH_BANNER: lambda _: None}
        return {**banner, **{kind: passing_on(kind) for kind in _ANSWERS}}
