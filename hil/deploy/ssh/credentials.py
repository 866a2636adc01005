"""Offers the user's keys to a server, without ever prompting."""

from contextlib import ExitStack, suppress

import paramiko

from hil.deploy.ssh.agent import Agent, connect_to_agent
from hil.deploy.ssh.client_transport import ClientTransport
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import LoginRefused, UnusableKey
from hil.deploy.ssh.identities import identities
from hil.deploy.ssh.key_choice import KeyChoice
from hil.deploy.ssh.public_key import PublicKey
from hil.deploy.ssh.user_auth import UserAuth


def authenticate(transport: ClientTransport, endpoint: Endpoint) -> None:
    auth = UserAuth(transport, endpoint.user)
    notes: list[str] = []
    try:
        auth.begin()
        if not (auth.authenticated or endpoint.keys.turned_off_by):
            _offer_keys(transport, auth, endpoint.keys, notes)
    except TimeoutError:
        notes.append(f"the server did not answer for {transport.auth_timeout:g} s")
        remedy = "Check the board's load and storage, and UseDNS in its sshd_config."
    except (EOFError, OSError, paramiko.SSHException):
        notes.append(f"the server hung up: {transport.farewell.rstrip('.') or 'it gave no reason'}")
        remedy = "The log of its SSH server says why. It may be booting, or the account be locked."
        if "too many" in transport.farewell.lower():
            remedy = (
                "It allows only MaxAuthTries keys. Name the right one with identity_file, or with "
                "IdentityFile and `IdentitiesOnly yes`."
            )
    else:
        if not auth.authenticated and endpoint.password:
            with suppress(paramiko.SSHException, EOFError):
                transport.auth_password(endpoint.user, endpoint.password)
            notes.append("the password was refused")
        if auth.authenticated or transport.is_authenticated():
            return
        remedy = _remedy(endpoint, auth.methods, notes)
    said = "; ".join(dict.fromkeys(notes)) or "there is no key to offer"
    raise LoginRefused(f"{endpoint}: cannot log in: {said}. {remedy}")


def _offer_keys(
    transport: ClientTransport, auth: UserAuth, choice: KeyChoice, notes: list[str]
) -> None:
    bound = choice.host_bound and transport.extension("publickey-hostbound@openssh.com") == "0"
    host_key = transport.host_proof[0] if bound else None
    answered: set[PublicKey] = set()
    with ExitStack() as stack:
        for each in identities(choice, _agent(transport, choice, stack, notes), notes):
            if auth.authenticated or "publickey" not in auth.methods:
                return
            if each.key in answered:
                continue
            try:
                algorithm = _algorithm(each.key, choice, transport.extension("server-sig-algs"))
                taken = auth.offer(each.key, algorithm, each.unlock(), host_key)
            except UnusableKey as error:
                notes.append(f"{each.label} {error}")
                continue
            answered.add(each.key)
            if taken:
                notes.append(f"{each.label} was taken, but is not enough")
            elif each.key.is_out_of_date:
                notes.append(f"{each.label} has expired or is not valid yet (renew it)")
            else:
                notes.append(f"{each.label} was refused")


def _agent(
    transport: ClientTransport, choice: KeyChoice, stack: ExitStack, notes: list[str]
) -> Agent | None:
    if not choice.agent_socket:
        return None
    assert transport.session_id
    try:
        connection = connect_to_agent(
            choice.agent_socket, transport.session_id, *transport.host_proof
        )
        return stack.enter_context(connection)
    except OSError as error:  # as with a variable left from an old login
        notes.append(
            f"the agent at {choice.agent_socket} does not answer ({error.strerror or error}: "
            "check IdentityAgent or SSH_AUTH_SOCK)"
        )
        return None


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
    if servers and not mutual and "ssh-rsa" in wanted:
        raise UnusableKey("needs `PubkeyAcceptedAlgorithms +ssh-rsa` for this server")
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
