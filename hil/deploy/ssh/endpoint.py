"""Works out where a board is and how to log in, as `ssh` itself would."""

import getpass
import os
import pwd
import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from hil.config.board import BoardSpec
from hil.config.loading.lookup import resolve
from hil.errors import BoardError, InputError

_DEFAULT_KEYS = ["~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa"]


@dataclass(frozen=True)
class Endpoint:
    board: str
    host: str
    port: int
    user: str
    known_as: str
    """The name to look for in `known_hosts`."""
    known_hosts: tuple[Path, ...]
    identity_files: tuple[Path, ...]
    identities_only: bool = False
    """Whether to pass over the agent's other keys, since servers limit the attempts."""
    agent_socket: str | None = None
    proxy: tuple[str, ...] = field(default=(), repr=False)
    """A command whose standard input and output lead to the board."""
    passphrase: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f'board "{self.board}" ({self.user}@{self.host}:{self.port})'


def endpoint_of(spec: BoardSpec) -> Endpoint:
    """The bench file's keys come first, then the SSH config, then OpenSSH's defaults."""
    config = spec.ssh_config or _config_in_moved_home()
    options = _ssh_options(spec, config)

    def option(name: str, default: object = "") -> str:
        value = options.get(name, ["none"])[0]
        return str(default) if value == "none" else value

    host, port = option("hostname", spec.host), int(option("port", spec.port or 22))
    user = option("user") or spec.user or getpass.getuser()
    tokens = {"h": host, "n": spec.host, "p": port, "r": user, "d": Path.home(), "%": "%"}

    def expand(text: str) -> str:
        return re.sub("%(.)", lambda found: str(tokens.get(found[1], found[0])), text)

    def paths(texts: list[str]) -> tuple[Path, ...]:
        return tuple(resolve(expand(text), None) for text in texts)

    # `ssh -G` joins these with spaces, and does not quote those that hold spaces themselves.
    listed = f"{option('userknownhostsfile')} {option('globalknownhostsfile')}".strip()
    trusted = [file for file in re.split(r" (?=[/~])", listed) if file not in ("", os.devnull)]
    keys = options.get("identityfile", _DEFAULT_KEYS)
    proxy: tuple[str, ...] = ()
    if jumps := option("proxyjump"):
        proxy = _jump_command(config, jumps, f"[{host}]:{port}")
    elif command := option("proxycommand"):
        proxy = ("sh", "-c", f"exec {expand(command)}")
    return Endpoint(
        board=spec.name,
        host=host,
        port=port,
        user=user,
        known_as=option("hostkeyalias", host if port == 22 else f"[{host}]:{port}"),
        known_hosts=(spec.known_hosts,) if spec.known_hosts else paths(_with_own_file(trusted)),
        identity_files=(spec.identity_file,) if spec.identity_file else paths(keys),
        identities_only=option("identitiesonly") == "yes" or spec.identity_file is not None,
        agent_socket=_agent_socket(expand(options.get("identityagent", ["SSH_AUTH_SOCK"])[0])),
        proxy=proxy,
        passphrase=os.environ.get(spec.passphrase_env) if spec.passphrase_env else None,
    )


def _account_folder() -> Path:
    """Where OpenSSH looks. It goes by the account's home, and CI jobs often move HOME."""
    with suppress(KeyError):
        return Path(pwd.getpwuid(os.getuid()).pw_dir, ".ssh")
    return Path.home() / ".ssh"


def _config_in_moved_home() -> Path | None:
    config = Path.home() / ".ssh" / "config"
    return config if config.parent != _account_folder() and config.is_file() else None


def _with_own_file(trusted: list[str]) -> list[str]:
    """A new key goes in the first file, so that has to be one of the user's own."""
    chosen = trusted and not trusted[0].startswith(("/etc/", f"{_account_folder()}/known_hosts"))
    return trusted if chosen else ["~/.ssh/known_hosts", *trusted]


def _ssh_options(spec: BoardSpec, config: Path | None) -> dict[str, list[str]]:
    """From `ssh -G`, the only reader that follows Include, Match and the rest in full."""
    if not shutil.which("ssh"):
        if spec.ssh_config:
            raise BoardError(
                f'board "{spec.name}": ssh_config needs `ssh`. Install openssh-client.'
            )
        return {}
    flags = {"-F": config, "-l": spec.user, "-p": spec.port}
    words = [str(word) for flag in flags.items() if flag[1] is not None for word in flag]
    try:
        asked = subprocess.run(
            ["ssh", "-G", *words, "--", str(spec.host)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=20,
        )
    except subprocess.TimeoutExpired:
        raise BoardError(f'board "{spec.name}": `ssh -G` hangs. Check the SSH config.') from None
    if asked.returncode:
        raise InputError(
            f'board "{spec.name}": `ssh -G` refuses the host or the SSH config: '
            f"{os.fsdecode(asked.stderr).strip()}. Correct that, or name another with ssh_config."
        )
    options: dict[str, list[str]] = {}
    for line in os.fsdecode(asked.stdout).splitlines():
        name, _, value = line.partition(" ")
        options.setdefault(name, []).append(value)
    return options


def _jump_command(config: Path | None, jumps: str, destination: str) -> tuple[str, ...]:
    """What OpenSSH runs for ProxyJump, made unable to prompt or to trust a new key."""
    *earlier, last = jumps.split(",")
    return (
        *("ssh", "-o", "BatchMode=yes", "-o", "StrictHostKeyChecking=yes"),
        *(("-F", str(config)) if config else ()),
        *(("-J", ",".join(earlier)) if earlier else ()),
        *("-W", destination, "--", f"ssh://{last}" if ":" in last else last),
    )


def _agent_socket(setting: str) -> str | None:
    if setting == "SSH_AUTH_SOCK" or setting.startswith("$"):
        return os.environ.get(setting.strip("${}"))
    return None if setting == "none" else str(resolve(setting, None))
