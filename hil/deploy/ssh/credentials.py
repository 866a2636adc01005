"""Offers the user's keys to a server, without ever prompting."""

import re
import time
from collections.abc import Callable

import paramiko

from hil.deploy.ssh.agent import Agent
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import LoginRefused, UnusableKey
from hil.deploy.ssh.identities import Identity, identities
from hil.deploy.ssh.key_choice import KeyChoice
from hil.deploy.ssh.public_key import CERTIFICATE, PublicKey
from hil.deploy.ssh.stream import Stream


class Transport(paramiko.Transport):
    preferred_pubkeys: tuple[str, ...] = ()
    """The SSH config picks an RSA key's hash, and may allow SHA-1 for an old board."""
    server_extensions: dict[str, bytes]


def authenticate(transport: Transport, stream: Stream, endpoint: Endpoint) -> None:
    login = _Login(transport, stream, endpoint)
    try:
        if login.succeeds():
            return
        remedy = _remedy(endpoint, login.methods, login.notes)
    except TimeoutError:
        login.notes.append(f"the server did not answer for {transport.auth_timeout:g} s")
        remedy = "Check the board's load and storage, and UseDNS in its sshd_config."
    except EOFError:
        login.notes.append("the server hung up")
        remedy = (
            "Its log says why. It may be booting, or the account be locked. If it has had its "
            "MaxAuthTries keys, name the right one with identity_file, or with IdentityFile and "
            "`IdentitiesOnly yes`."
        )
    said = "; ".join(dict.fromkeys(login.notes)) or "there is no key to offer"
    raise LoginRefused(f"{endpoint}: cannot log in: {said}. {remedy}")


class _Login:
    def __init__(self, transport: Transport, stream: Stream, endpoint: Endpoint) -> None:
        self.methods = ["publickey"]
        """Those that the server would still take. There are none once it has let the rig in."""
        self.notes: list[str] = []
        self._transport, self._stream, self._endpoint = transport, stream, endpoint

    def succeeds(self) -> bool:
        """Raises EOFError if the server hangs up, and TimeoutError if it is silent."""
        ways = [self._offer_nothing, self._offer_keys]
        # paramiko asks for the login service before each attempt, which not every server allows.
        if not re.search("OpenSSH|dropbear|Tailscale", self._stream.greeting):
            ways.reverse()
        for way in (*ways, self._offer_password):
            if not self._transport.is_authenticated():
                way()
        return self._transport.is_authenticated()

    def _offer_nothing(self) -> None:
        self._attempt(lambda: self._transport.auth_none(self._endpoint.user))

    def _offer_password(self) -> None:
        if password := self._endpoint.password:
            self._attempt(lambda: self._transport.auth_password(self._endpoint.user, password))
            self.notes.append("the password was refused")

    def _offer_keys(self) -> None:
        choice, offered = self._endpoint.keys, set()
        for each in [] if choice.turned_off_by else identities(choice, self._agent(), self.notes):
            if "publickey" in self.methods and each.key not in offered:
                try:
                    self.notes.append(f"{each.label} {self._offer(each)}")
                    offered.add(each.key)
                except UnusableKey as error:
                    self.notes.append(f"{each.label} {error}")

    def _offer(self, identity: Identity) -> str:
        """What to say of it, if the login fails."""
        transport, key = self._transport, _Key(identity)
        servers = transport.server_extensions.get("server-sig-algs", b"").decode(errors="replace")
        algorithm = _algorithm(identity.key, self._endpoint.keys, servers)
        transport.preferred_pubkeys = (algorithm.removesuffix(CERTIFICATE),)
        if self._attempt(lambda: transport.auth_publickey(self._endpoint.user, key)):
            return "was taken, but is not enough"
        if key.trouble:
            raise key.trouble
        if identity.key.is_out_of_date:
            return "has expired or is not valid yet (renew it)"
        return "was refused"

    def _attempt(self, ask: Callable[[], list[str]]) -> bool:
        """Whether it was taken, though the server may want more."""
        deadline_s = time.monotonic() + self._transport.auth_timeout
        try:
            self.methods = ask()
            return True
        except paramiko.BadAuthenticationType as refusal:
            self.methods = refusal.allowed_types
        except (paramiko.SSHException, OSError):
            if not self._transport.is_active():
                raise EOFError from None
            if time.monotonic() >= deadline_s:
                raise TimeoutError from None
        return False

    def _agent(self) -> Agent | None:
        if not (path := self._endpoint.keys.agent_socket):
            return None
        assert self._transport.session_id
        try:
            return Agent(path, self._transport.session_id, *self._stream.host_proof())
        except OSError as error:  # as with a variable left from an old login
            self.notes.append(
                f"the agent at {path} does not answer ({error.strerror or error}: check "
                "IdentityAgent or SSH_AUTH_SOCK)"
            )
            return None


class _Key(paramiko.PKey):
    """Any key or certificate, in a file or in an agent. Making one raises UnusableKey."""

    def __init__(self, identity: Identity) -> None:
        self._public, self._sign = identity.key, identity.unlock()
        self.trouble: UnusableKey | None = None

    def get_name(self) -> str:
        return self._public.kind

    def asbytes(self) -> bytes:
        return self._public.blob

    def sign_ssh_data(self, data: bytes, algorithm: str | None = None) -> paramiko.Message:
        assert algorithm
        suffix = "@openssh.com" if algorithm.startswith("sk-") else ""
        algorithm = algorithm.replace(CERTIFICATE, suffix)
        try:
            return paramiko.Message(self._sign(data, algorithm))
        except UnusableKey as error:  # Raised from here, it would end the connection.
            self.trouble = error
            return paramiko.Message().add_string(algorithm).add_string(b"")


def _algorithm(key: PublicKey, choice: KeyChoice, servers: str) -> str:
    """The name under which to offer a key. `servers` are the signatures that the server takes."""
    allowed = [name for name in choice.algorithms or key.algorithms if name in key.algorithms]
    if not allowed:
        raise UnusableKey(f"is ruled out by PubkeyAcceptedAlgorithms (add {key.algorithms[0]})")
    if key.rsa_bits is None:
        return allowed[0]
    if key.rsa_bits < choice.min_rsa_bits:
        raise UnusableKey(f"has {key.rsa_bits} bits, which is under RequiredRSASize")
    # A server that names none is most likely from before SHA-2.
    wanted = (servers or "ssh-rsa").split(",")
    mutual = [name for name in allowed if name.partition("-cert-")[0] in wanted]
    if servers and not mutual:
        raise UnusableKey(
            "needs `PubkeyAcceptedAlgorithms +ssh-rsa` for this server"
            if "ssh-rsa" in wanted
            else "has no kind of signature that the server takes"
        )
    return (mutual or allowed)[0]


def _remedy(endpoint: Endpoint, methods: list[str], notes: list[str]) -> str:
    keys = endpoint.keys
    if "publickey" not in methods:
        notes.append(f"the server wants {' or '.join(methods)}")
        return (
            "The rig never prompts, and logs in by key. Set `PubkeyAuthentication yes` in the "
            "board's sshd_config, and let AuthenticationMethods there take a key alone."
        )
    if keys.turned_off_by:
        notes.append(f"the SSH config rules out keys with `{keys.turned_off_by}`")
        return "The rig logs in by key. Change that for this host, or set identity_file."
    if keys.pkcs11_provider:
        notes.append("the rig does not load PKCS11Provider")
        return f"Add the token's keys to an agent, with `ssh-add -s {keys.pkcs11_provider}`."
    return (
        f"Check user and identity_file, or add your key with `ssh-copy-id -p {endpoint.port} "
        f"{endpoint.user}@{endpoint.host}`."
    )
