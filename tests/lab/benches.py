"""Benches of `ssh` boards that are really this computer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from hil.deploy.process.children import child_processes
from hil.deploy.ssh.loopback_server import HOST, LoopbackServer, loopback_sshd


@contextmanager
def sshd(folder: Path, options: Sequence[str] = ()) -> Iterator[LoopbackServer]:
    with child_processes() as children, loopback_sshd(children, folder, options) as server:
        yield server


def board_on(server: LoopbackServer, **keys: Any) -> dict[str, Any]:
    """A [[board]] table. `keys` are added to it, and those that are None are taken out."""
    table = {
        "name": "loopback",
        "kind": "ssh",
        "profile": "host",
        "host": HOST,
        "port": server.port,
        "user": server.user,
        "identity_file": server.identity_file,
        "known_hosts": server.known_hosts,
        "ssh_config": "/dev/null",
    } | keys
    return {
        key: str(value) if isinstance(value, Path) else value
        for key, value in table.items()
        if value is not None
    }


def write_bench(path: Path, *boards: dict[str, Any], **keys: Any) -> Path:
    path.write_text(tomli_w.dumps({**keys, "board": list(boards)}))
    return path


@contextmanager
def loopback_bench(folder: Path) -> Iterator[Path]:
    """A bench file with one `ssh` board, "loopback", on which wall-clock checks bind."""
    with sshd(folder / "sshd") as server:
        yield write_bench(folder / "loopback.toml", board_on(server))
