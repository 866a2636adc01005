"""Works out where a board is and how to log in, as `ssh` itself would."""

import getpass
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from hil.config.board import BoardSpec
from hil.config.loading.lookup import resolve
from hil.deploy.ssh.key_choice import KeyChoice, key_choice
from hil.deploy.ssh.proxy import Proxy, proxy_of
from hil.deploy.ssh.ssh_config import SshConfig, account_home


@dataclass(frozen=True)
class Endpoint:
    board: str
    host: str
    port: int
    user: str
    known_as: str
    """The name to look for in `known_hosts`."""
    known_hosts: tuple[Path, ...]
    keys: KeyChoice
    proxy: Proxy | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f'board "{self.board}" ({self.user}@{self.host}:{self.port})'


def endpoint_of(spec: BoardSpec) -> Endpoint:
    """The bench file's keys come first, then the SSH config, then OpenSSH's defaults."""
    config = SshConfig(spec.name, spec.ssh_config, str(spec.host), spec.user, spec.port)
    host, port = config.value("HostName", spec.host), int(config.value("Port", spec.port or 22))
    return Endpoint(
        board=spec.name,
        host=host,
        port=port,
        user=config.value("User") or spec.user or getpass.getuser(),
        known_as=config.value("HostKeyAlias", host if port == 22 else f"[{host}]:{port}"),
        known_hosts=(spec.known_hosts,) if spec.known_hosts else _known_hosts(config),
        keys=key_choice(spec, config),
        proxy=proxy_of(config, host, port),
    )


def _known_hosts(config: SshConfig) -> tuple[Path, ...]:
    def listed(option: str) -> list[str]:
        # `ssh -G` joins these with spaces, and does not quote those that hold spaces themselves.
        files = re.split(r" (?=[/~])", config.value(option))
        return [file for file in files if file not in ("", os.devnull)]

    own = listed("UserKnownHostsFile")
    # A new key goes in the first file, so that has to be one of the user's own.
    if not own or own[0].startswith(("/etc/", f"{account_home()}/.ssh/known_hosts")):
        own.insert(0, "~/.ssh/known_hosts")
    return tuple(resolve(file, None) for file in (*own, *listed("GlobalKnownHostsFile")))
