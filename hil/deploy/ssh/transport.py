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
from hil.deploy.ssh.credentials import authenticate
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import Unreachable
from hil.deploy.ssh.host_keys import KnownHost
from hil.errors import BoardError

CONNECT_S = 10.0

# paramiko logs a traceback for each failure that it also raises.
_LOG = logging.getLogger("hil.paramiko")
_LOG.addHandler(logging.NullHandler())
_LOG.propagate = False


class _Transport(paramiko.Transport):
    known_host: KnownHost

    @property
    def preferred_keys(self) -> tuple[str, ...]:
        return self.known_host.order(tuple(super().preferred_keys))


@contextmanager
def open_transport(endpoint: Endpoint, children: ChildProcesses) -> Iterator[paramiko.Transport]:
    with ExitStack() as stack:
        proxy_errors = None
        if endpoint.proxy:
            proxy_errors = stack.enter_context(tempfile.TemporaryFile())
            stream = _through_proxy(endpoint, children, proxy_errors, stack)
        else:
            stream = stack.enter_context(_direct(endpoint))
        transport = stack.enter_context(closing(_Transport(stream)))
        transport.set_log_channel(_LOG.name)
        transport.known_host = KnownHost(endpoint)
        transport.auth_timeout = CONNECT_S
        try:
            transport.start_client(timeout=CONNECT_S)
            host_key = transport.get_remote_server_key()
        except IncompatiblePeer as error:
            raise BoardError(f"{endpoint}: {error}. Update the board's SSH server.") from None
        except (paramiko.SSHException, OSError, EOFError):
            raise _no_greeting(endpoint, proxy_errors) from None
        transport.known_host.verify(host_key)
        authenticate(transport, endpoint)
        yield transport


def _direct(endpoint: Endpoint) -> socket.socket:
    try:
        stream = socket.create_connection((endpoint.host, endpoint.port), CONNECT_S)
    except (socket.gaierror, UnicodeError):
        raise Unreachable(
            f"{endpoint}: is unreachable: the name is not known. Check host, or the SSH alias."
        ) from None
    except OSError as error:
        raise Unreachable(
            f"{endpoint}: is unreachable: {error.strerror or 'no answer'}. Check its power and its "
            "network, that its SSH server runs, and host and port."
        ) from None
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each command takes 50 ms
    return stream


def _through_proxy(
    endpoint: Endpoint, children: ChildProcesses, proxy_errors: IO[bytes], stack: ExitStack
) -> socket.socket:
    ours, theirs = socket.socketpair()
    stack.enter_context(ours)
    with theirs:
        stack.enter_context(
            children.spawn(endpoint.proxy, stdin=theirs, stdout=theirs, stderr=proxy_errors)
        )
    return ours


def _no_greeting(endpoint: Endpoint, proxy_errors: IO[bytes] | None) -> BoardError:
    if proxy_errors is None:
        return Unreachable(
            f"{endpoint}: is unreachable: the port is open, but no SSH server answers on it. "
            "Check port, or restart the board."
        )
    proxy_errors.seek(0)
    said = " ".join(proxy_errors.read(2000).decode(errors="replace").split()) or "no answer"
    # Unless the proxy says that it tried the board, the fault may well be the proxy's own.
    kind = Unreachable if "open failed" in said or said == "no answer" else BoardError
    return kind(
        f"{endpoint}: is unreachable through its proxy: {said.rstrip('.')}. Check that `ssh` "
        "reaches it without a prompt."
    )
