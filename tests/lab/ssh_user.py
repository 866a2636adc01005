"""What a user of SSH has: a home, a config, keys and an agent."""

import os
import pwd
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

from hil.build.native import host_library
from hil.deploy.process.children import child_processes
from hil.deploy.ssh.loopback_server import HOST, LoopbackServer
from tests.lab.leftovers import wait_until


def move_home(home: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Makes this the account's home, for the rig and for `ssh`, and leaves it with no agent."""
    (home / ".ssh").mkdir(parents=True)
    (home / "bin").mkdir()
    library = host_library([Path(__file__).with_name("home.c")])
    words = ["env", f"LD_PRELOAD={library}", f"ACCOUNT_HOME={home}", str(shutil.which("ssh"))]
    (home / "bin/ssh").write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
    (home / "bin/ssh").chmod(0o755)
    real = pwd.getpwuid(os.getuid())
    moved = pwd.struct_passwd((*real[:5], str(home), real.pw_shell))
    monkeypatch.setattr(pwd, "getpwuid", lambda _: moved)
    monkeypatch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME", f"{Path.home()}/.cache"))
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("PATH", str(home / "bin"), prepend=os.pathsep)
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)


@contextmanager
def ssh_agent() -> Iterator[Path]:
    """Its socket. It has no way to ask for a confirmation, so it refuses what needs one."""
    with child_processes() as children:
        path = children.scratch / "agent"
        command, mute = ["ssh-agent", "-D", "-a", str(path)], {"SSH_ASKPASS": "/bin/false"}
        with children.spawn(command, stdout=subprocess.DEVNULL, env=mute):
            wait_until(path.exists)
            yield path


def keygen(*words: str | Path) -> None:
    subprocess.run(["ssh-keygen", "-q", *words], check=True, capture_output=True)


def alias_only(config: Path, **keys: object) -> dict[str, object]:
    """The [[board]] table for `Host b`."""
    table = {"name": "b", "kind": "ssh", "profile": "host", "host": "b", "ssh_config": str(config)}
    return table | keys


def stanza(alias: str, server: LoopbackServer, with_key: bool = True) -> str:
    return (
        f"Host {alias}\n HostName {HOST}\n Port {server.port}\n User {server.user}\n"
        f' UserKnownHostsFile "{server.known_hosts}"\n'
    ) + f' IdentityFile "{server.identity_file}"\n' * with_key
