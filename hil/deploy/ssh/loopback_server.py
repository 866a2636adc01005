"""A real OpenSSH server on loopback, with throwaway keys, that lets only this user in."""

import os
import pwd
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from hil.deploy.emulation_packages import find_sshd
from hil.deploy.process.children import ChildProcesses
from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import LoginRefused
from hil.deploy.ssh.key_choice import KeyChoice
from hil.deploy.ssh.transport import open_transport
from hil.errors import BoardError

HOST = "127.0.0.1"
_START_S = 15.0
_PORTS_TO_TRY = 3


@dataclass(frozen=True)
class LoopbackServer:
    folder: Path
    """Holds the keys, and is the home of each session."""
    port: int
    user: str

    @property
    def identity_file(self) -> Path:
        return self.folder / "client_key"

    @property
    def known_hosts(self) -> Path:
        return self.folder / "known_hosts"

    def endpoint(self, board: str) -> Endpoint:
        known_as = f"[{HOST}]:{self.port}"
        keys = KeyChoice((self.identity_file,))
        return Endpoint(board, HOST, self.port, self.user, known_as, (self.known_hosts,), keys)


@contextmanager
def loopback_sshd(
    children: ChildProcesses, folder: Path, options: Sequence[str] = ()
) -> Iterator[LoopbackServer]:
    """`options` are lines of sshd_config, which win over the defaults."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name in ("host_key", "client_key"):
        write_key_pair(folder / name)
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(mode=0o755, exist_ok=True)  # as the system's service would
    with ExitStack() as stack:
        server = _start(children, folder, options, stack)
        # As root, sshd can see that an account's password is locked, and then only PAM admits it.
        if os.geteuid() == 0 and not options and not _accepts_login(server, children):
            stack.close()
            server = _start(children, folder, ["UsePAM yes"], stack)
        yield server


def write_key_pair(path: Path) -> None:
    key = Ed25519PrivateKey.generate()
    path.touch(mode=0o600)
    path.write_bytes(
        key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.OpenSSH,
            serialization.NoEncryption(),
        )
    )
    public = key.public_key().public_bytes(
        serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
    )
    Path(f"{path}.pub").write_bytes(public + b"\n")


def free_port() -> int:
    with socket.create_server((HOST, 0)) as listener:
        return int(listener.getsockname()[1])


def _start(
    children: ChildProcesses, folder: Path, options: Sequence[str], stack: ExitStack
) -> LoopbackServer:
    if not (sshd := find_sshd()):
        raise BoardError("sshd is not installed. On Debian or Ubuntu: apt install openssh-server.")
    config, log = folder / "sshd_config", folder / "sshd.log"
    for _ in range(_PORTS_TO_TRY):  # Another process may take a free port before sshd does.
        server = LoopbackServer(folder, free_port(), pwd.getpwuid(os.geteuid()).pw_name)
        config.write_text("\n".join([*options, *_settings(server), ""]))
        host_key = (folder / "host_key.pub").read_text()
        server.known_hosts.write_text(f"[{HOST}]:{server.port} {host_key}")
        with log.open("wb") as output:
            command = [sshd, "-D", "-e", "-f", str(config)]
            process = stack.enter_context(children.spawn(command, stdout=output, stderr=output))
        if _listens(process, log):
            return server
    said = log.read_text(errors="replace").strip()
    raise BoardError(f"sshd does not start on loopback: {said} Use `--bench local` instead.")


def _settings(server: LoopbackServer) -> list[str]:
    def quoted(text: object) -> str:
        return '"' + str(text).replace("\\", "\\\\").replace('"', '\\"') + '"'

    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    return [
        f"ListenAddress {HOST}:{server.port}",
        f"HostKey {quoted(server.folder / 'host_key')}",
        f"AuthorizedKeysFile {quoted(server.folder / 'client_key.pub').replace('%', '%%')}",
        f"SetEnv {quoted(f'HOME={server.folder}')} {quoted(f'PATH={path}')}",
        "AuthenticationMethods publickey",
        "PermitRootLogin prohibit-password",
        "PermitUserRC no",
        "PidFile none",
        "StrictModes no",
        "UsePAM no",
    ]


def _listens(process: subprocess.Popen[bytes], log: Path) -> bool:
    deadline = time.monotonic() + _START_S
    while process.poll() is None and time.monotonic() < deadline:
        if b"Server listening" in log.read_bytes():
            return True
        time.sleep(0.01)
    return False


def _accepts_login(server: LoopbackServer, children: ChildProcesses) -> bool:
    try:
        with open_transport(server.endpoint("loopback"), children):
            return True
    except LoginRefused:
        return False
