"""A small embedded system: Dropbear with a banner, no SFTP, only BusyBox, and no root."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hil.build.native import host_library
from hil.deploy.process.children import child_processes
from hil.deploy.ssh.loopback_server import HOST, LoopbackServer, free_port, write_key_pair
from tests.lab.leftovers import wait_until

_NOBODY = 65534


@contextmanager
def dropbear() -> Iterator[LoopbackServer]:
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, child_processes() as children:
        server = LoopbackServer(Path(folder), free_port(), "pilot")
        home, log = server.folder, server.folder / "log"
        _furnish(server)
        uid, gid = (os.getuid(), os.getgid()) if os.getuid() else (_NOBODY, _NOBODY)
        for path in (home, home / ".ssh", home / ".ssh/authorized_keys"):
            os.chown(path, uid, gid)
        account = {
            "LD_PRELOAD": str(host_library([Path(__file__).with_name("account.c")])),
            "ACCOUNT_UID": str(uid),
            "ACCOUNT_GID": str(gid),
            "ACCOUNT_HOME": str(home),
        }
        shell = f'echo Welcome; PATH={home}/bin exec sh -c "$SSH_ORIGINAL_COMMAND"'
        command = [
            shutil.which("dropbear") or "/usr/sbin/dropbear",
            *("-F", "-E", "-s", "-p", f"{HOST}:{server.port}", "-r", f"{home}/host_key"),
            *("-P", f"{home}/pid", "-b", f"{home}/banner", "-c", shell),
        ]
        with log.open("wb") as output, children.spawn(command, stderr=output, env=account):
            wait_until(lambda: b"Not backgrounding" in log.read_bytes())
            yield server


def _furnish(server: LoopbackServer) -> None:
    home = server.folder
    (home / "banner").write_text("Authorised pilots only.\n")
    (home / "bin").mkdir()
    subprocess.run(["busybox", "--install", "-s", home / "bin"], check=True)
    (home / ".ssh").mkdir(mode=0o700)
    write_key_pair(server.identity_file)
    shutil.copy(f"{server.identity_file}.pub", home / ".ssh/authorized_keys")
    (home / ".ssh/authorized_keys").chmod(0o600)
    keygen = ["dropbearkey", "-t", "ed25519", "-f", f"{home}/host_key"]
    printed = subprocess.run(keygen, check=True, capture_output=True, text=True).stdout
    public = next(line for line in printed.splitlines() if line.startswith("ssh-ed25519"))
    server.known_hosts.write_text(f"[{HOST}]:{server.port} {public}\n")
