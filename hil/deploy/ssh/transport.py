"""Opens a verified, logged-in SSH transport, directly or through a proxy."""

import logging
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import IO

import paramiko
from paramiko.ssh_exception import IncompatiblePeer

from hil.deploy.process.children import ChildProcesses
from hil.deploy.ssh import agent, penalties
from hil.deploy.ssh.credentials import Transport, authenticate
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import TurnedAway, Unreachable
from hil.deploy.ssh.host_keys import KnownHost
from hil.deploy.ssh.proxy import Proxy
from hil.deploy.ssh.stream import Stream
from hil.errors import BoardError

CONNECT_S = 10.0

_PROXIES = "proxies"
"""Stands for all jump hosts at once, since boards often share one under several names."""

# paramiko logs a traceback for each failure that it also raises.
_LOG = logging.getLogger("hil.paramiko")
_LOG.addHandler(logging.NullHandler())
_LOG.propagate = False


@contextmanager
def open_transport(endpoint: Endpoint, children: ChildProcesses) -> Iterator[paramiko.Transport]:
    """Every connection of the rig is made here. After failures it waits, to earn no penalty."""
    server = endpoint.host, endpoint.port
    penalties.wait_until_it_is_safe_to_fail(server)
    with ExitStack() as stack:
        proxy_errors = None
        if endpoint.proxy:
            penalties.wait_until_it_is_safe_to_fail(_PROXIES)
            proxy_errors = stack.enter_context(tempfile.TemporaryFile())
            plain = _through_proxy(endpoint.proxy, children, proxy_errors, stack)
        else:
            plain = _direct(endpoint)
        stream = stack.enter_context(Stream(fileno=plain.detach()))
        transport = stack.enter_context(closing(Transport(stream)))
        transport.set_log_channel(_LOG.name)
        transport.auth_timeout = CONNECT_S + agent.ANSWER_S
        known_host, options = KnownHost(endpoint), transport.get_security_options()
        options.key_types = known_host.order(options.key_types)
        try:
            known_host.verify(_host_key(transport, stream, endpoint, proxy_errors))
            authenticate(transport, stream, endpoint)
        except BoardError as error:
            if stream.greeting.startswith("SSH-"):
                penalties.count_failure(server)
            elif endpoint.proxy and not isinstance(error, Unreachable | TurnedAway):
                penalties.count_failure(_PROXIES)
            raise
        yield transport


def _direct(endpoint: Endpoint) -> socket.socket:
    try:
        stream = socket.create_connection((endpoint.host, endpoint.port), CONNECT_S)
    except (socket.gaierror, UnicodeError) as error:
        raise Unreachable(
            f"{endpoint}: is unreachable: its name cannot be looked up "
            f"({getattr(error, 'strerror', 'it is malformed')}). Check host or the SSH alias, the "
            "rig's DNS, and that a board with a .local name is on."
        ) from None
    except OSError as error:
        raise Unreachable(
            f"{endpoint}: is unreachable: {error.strerror or 'no answer'}. Check its power and its "
            "network, that its SSH server runs, and host and port."
        ) from None
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each command takes 50 ms
    return stream


def _through_proxy(
    proxy: Proxy, children: ChildProcesses, proxy_errors: IO[bytes], stack: ExitStack
) -> socket.socket:
    ours, theirs = socket.socketpair()
    stack.enter_context(ours)
    with theirs:
        stack.enter_context(
            children.spawn(proxy.command, stdin=theirs, stdout=theirs, stderr=proxy_errors)
        )
    return ours


def _host_key(
    transport: Transport, stream: Stream, endpoint: Endpoint, proxy_errors: IO[bytes] | None
) -> paramiko.PKey:
    try:
        transport.start_client(timeout=CONNECT_S)
        return transport.get_remote_server_key()
    except IncompatiblePeer as error:
        raise BoardError(
            f"{endpoint}: {error}. Its SSH server is too old, or its config allows none of the "
            "rig's algorithms. Update it, or go back to its default algorithms."
        ) from None
    except (paramiko.SSHException, OSError, EOFError) as error:
        if stream.greeting:
            raise _no_key_exchange(transport, stream.greeting, endpoint, error) from None
    if endpoint.proxy and proxy_errors:
        proxy_errors.seek(0)
        raise endpoint.proxy.failure(endpoint, proxy_errors.read(2**20).decode(errors="replace"))
    raise Unreachable(
        f"{endpoint}: is unreachable: the port is open, but no SSH server answers on it. "
        "Check port, and any hosts.deny on the board, or restart the board."
    )


def _no_key_exchange(
    transport: Transport, greeting: str, endpoint: Endpoint, error: Exception
) -> BoardError:
    """Something has answered, so the board is alive unless it then hangs."""
    if words := penalties.refusal_in(greeting):
        return TurnedAway(
            f'{endpoint}: is up, but its SSH server turns the rig away with "{words}". '
            f"{penalties.REMEDY}"
        )
    if not greeting.startswith("SSH-"):
        return BoardError(
            f"{endpoint}: answers with {greeting[:80]!r}, which is not SSH. Check host and port."
        )
    if transport.is_active():
        return Unreachable(
            f"{endpoint}: its SSH server greets the rig, and then goes silent. Check the board's "
            "load, and the network's MTU."
        )
    reason = str(error).rstrip(".") or "it hung up"
    return BoardError(
        f"{endpoint}: its SSH server greets the rig, but exchanges no keys: {reason}. See the "
        "server's log."
    )
