"""The keys and certificates to offer, in the order in which `ssh` offers them."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from hil.config.loading.lookup import exists
from hil.deploy.ssh.agent import Agent
from hil.deploy.ssh.errors import UnusableKey
from hil.deploy.ssh.key_choice import KeyChoice
from hil.deploy.ssh.private_key import PrivateKey
from hil.deploy.ssh.public_key import PublicKey, read_public_key

Sign = Callable[[bytes, str], bytes]
"""Takes the data, and the name of a signature algorithm."""


@dataclass(frozen=True)
class Identity:
    label: str
    key: PublicKey
    unlock: Callable[[], Sign]
    """Raises UnusableKey. It is left until the key's turn, since a passphrase is slow to check."""


def identities(choice: KeyChoice, agent: Agent | None, notes: list[str]) -> list[Identity]:
    """CertificateFile, the agent's keys that IdentityFile names, its other keys, and then the
    files. What was named and cannot be offered goes in `notes`."""
    signers: list[Identity] = []  # filled last, and read only when a certificate is unlocked

    def certificate(label: str, key: PublicKey) -> Identity:
        return Identity(label, key, functools.partial(_signer_of, key, signers))

    listed = []
    for file in choice.certificate_files:
        if (key := read_public_key(file)) and key.is_certificate:
            listed.append(certificate(f"CertificateFile {file}", key))
        else:
            notes.append(f"CertificateFile {file} {_why_no_certificate(file)}")

    in_files = []
    for file in choice.identity_files:
        if (key := read_public_key(file)) and key.is_certificate:
            in_files.append(certificate(str(file), key))
        elif key or exists(file) or not _is_default(file, choice):
            try:
                in_files.append(_from_file(file, key, choice.passphrase))
            except UnusableKey as error:
                notes.append(f"{file} {error}")
        beside = None if choice.certificate_files else read_public_key(Path(f"{file}-cert"))
        if beside and beside.is_certificate:
            in_files.append(certificate(f"{file}-cert.pub", beside))

    held = list(_from_agent(agent, in_files, choice.identities_only, notes)) if agent else []
    in_files = [each for each in in_files if all(each.key != other.key for other in held)]
    signers += held + in_files
    # paramiko signs before it knows whether a key will do, and a security key wants a touch.
    by_touch = [each for each in held if each.key.kind.startswith("sk-")]
    return [each for each in listed + held + in_files if each not in by_touch] + by_touch


def _is_default(file: Path, choice: KeyChoice) -> bool:
    """`ssh -G` lists the default files as if the config named them. Most do not exist."""
    several = len(choice.identity_files) > 1
    return several and file.parent.name == ".ssh" and file.name.startswith("id_")


def _why_no_certificate(file: Path) -> str:
    try:
        file.read_bytes()
    except OSError as error:
        return f"cannot be read ({error.strerror})"
    return "is not a certificate"


def _from_file(file: Path, public: PublicKey | None, passphrase: str | None) -> Identity:
    private = functools.cache(functools.partial(PrivateKey, file, passphrase))
    key = public or private().public

    def unlock() -> Sign:
        if private().public != key:
            raise UnusableKey(f"does not match {file}.pub (delete that, or make it again)")
        return private().sign

    return Identity(str(file), key, unlock)


def _from_agent(
    agent: Agent, in_files: Sequence[Identity], only_those: bool, notes: list[str]
) -> Iterator[Identity]:
    def held(label: str, key: PublicKey) -> Identity:
        return Identity(label, key, lambda: functools.partial(agent.sign, key))

    labels = {each.key: each.label for each in in_files}
    yield from (held(f"{labels[key]} (from the agent)", key) for key in agent.keys if key in labels)
    others = [key for key in agent.keys if key not in labels]
    if not only_those:
        yield from (held(f"the agent's key {key.fingerprint}", key) for key in others)
    elif others:
        notes.append("the agent's other keys are ruled out by IdentitiesOnly or identity_file")


def _signer_of(certificate: PublicKey, signers: Sequence[Identity]) -> Sign:
    trouble = "has no private key (name that with IdentityFile)"
    for signer in signers:
        if certificate.certifies(signer.key):
            try:
                return signer.unlock()
            except UnusableKey as error:
                trouble = f"is for {signer.label}, which {error}"
    raise UnusableKey(trouble)
