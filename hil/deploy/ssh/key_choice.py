"""The options of an SSH config that pick the keys to log in with."""

import dataclasses
import os
from dataclasses import dataclass, field
from pathlib import Path

from hil.config.board import BoardSpec
from hil.config.loading.lookup import exists, resolve
from hil.deploy.ssh.public_key import read_public_key
from hil.deploy.ssh.ssh_config import SshConfig, file_in_home

_DEFAULT_FILES = (".ssh/id_rsa", ".ssh/id_ecdsa", ".ssh/id_ed25519")


@dataclass(frozen=True)
class KeyChoice:
    identity_files: tuple[Path, ...]
    certificate_files: tuple[Path, ...] = ()
    identities_only: bool = False
    """Whether to pass over the agent's other keys, since servers limit the attempts."""
    agent_socket: str | None = None
    algorithms: tuple[str, ...] | None = None
    """PubkeyAcceptedAlgorithms. None allows all."""
    min_rsa_bits: int = 0
    turned_off_by: str | None = None
    """The line of the config that rules out all keys."""
    pkcs11_provider: str | None = None
    passphrase: str | None = field(default=None, repr=False)


def key_choice(spec: BoardSpec, config: SshConfig) -> KeyChoice:
    accepted = config.value("PubkeyAcceptedAlgorithms") or config.value("PubkeyAcceptedKeyTypes")
    choice = KeyChoice(
        identity_files=(),
        certificate_files=config.files("CertificateFile"),
        identities_only=config.value("IdentitiesOnly") == "yes",
        agent_socket=_agent_socket(config),
        algorithms=tuple(accepted.split(",")) if accepted else None,
        min_rsa_bits=int(config.value("RequiredRSASize", 0)),
        pkcs11_provider=config.value("PKCS11Provider") or None,
        passphrase=os.environ.get(spec.passphrase_env) if spec.passphrase_env else None,
    )
    if spec.identity_file:
        return _with_only(choice, spec.identity_file)
    return dataclasses.replace(
        choice,
        identity_files=(
            config.files("IdentityFile")
            if config.values("IdentityFile")
            else tuple(map(file_in_home, _DEFAULT_FILES))
        ),
        turned_off_by=_turned_off_by(config),
    )


def _with_only(choice: KeyChoice, named: Path) -> KeyChoice:
    """The bench file's key, which may be named by its certificate, is offered with that
    certificate whatever the config says."""
    key = Path(str(named).removesuffix("-cert.pub"))
    certificates, own = choice.certificate_files, Path(f"{key}-cert.pub")
    return dataclasses.replace(
        choice,
        identity_files=(key,),
        certificate_files=(own, *certificates) if certificates and exists(own) else certificates,
        # With no public half to go by, any of the agent's keys may be the one that was named.
        identities_only=read_public_key(key) is not None,
    )


def _turned_off_by(config: SshConfig) -> str | None:
    if config.value("PubkeyAuthentication") in ("no", "false"):
        return "PubkeyAuthentication no"
    methods = config.value("PreferredAuthentications", "publickey")
    return None if "publickey" in methods.split(",") else f"PreferredAuthentications {methods}"


def _agent_socket(config: SshConfig) -> str | None:
    """`ssh -G` has expanded all but a variable without braces."""
    setting = next(iter(config.values("IdentityAgent")), "SSH_AUTH_SOCK")
    if setting == "SSH_AUTH_SOCK" or setting.startswith("$"):
        return os.environ.get(setting.strip("${}"))
    return None if setting == "none" else str(resolve(setting, None))
