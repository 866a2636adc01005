"""Checks a server against known_hosts. paramiko's own reader takes no wildcards, and refuses a
whole file for one `@cert-authority` or `@revoked` line."""

import base64
import hmac
import re
import shlex
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import paramiko
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization

from hil.deploy.ssh.endpoint import Endpoint
from hil.deploy.ssh.errors import UntrustedHost
from hil.deploy.ssh.public_key import CERTIFICATE


@dataclass(frozen=True)
class _Entry:
    marker: str
    kind: str
    key: str
    file: str
    line: int


class KnownHost:
    """All that the known_hosts files say about one server."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._unread: list[str] = []
        self._entries = list(_entries(endpoint, self._unread))

    def order(self, algorithms: Sequence[str]) -> list[str]:
        """Those that can be checked first, or a server would show a key of some other kind."""
        kinds = {entry.kind for entry in self._marked("")}
        known = [each for each in algorithms if re.sub("rsa-sha2.*", "ssh-rsa", each) in kinds]
        certified = [each + CERTIFICATE for each in algorithms if self._marked("@cert-authority")]
        return [*dict.fromkeys([*known, *certified, *algorithms])]

    def verify(self, key: paramiko.PKey) -> None:
        endpoint, shown, signer = self._endpoint, key.get_base64(), self._signer(key)
        described = f"{endpoint}: its host key, {key.get_name()} {key.fingerprint},"
        for entry in self._marked("@revoked"):
            if entry.key in (shown, signer):
                raise UntrustedHost(
                    f"{described} is revoked in {entry.file}:{entry.line}. Replace the key."
                )
        known = self._marked("")
        if any(entry.key == shown for entry in known):
            return
        if any(entry.key == signer for entry in self._marked("@cert-authority")):
            return
        trust = (
            "If `ssh-keygen -lf` on the board's own key in /etc/ssh gives that fingerprint, trust "
            "it with:\n  "
        )
        line = shlex.quote(f"{endpoint.known_as} {key.get_name()} {shown}")
        add = f"echo {line} >> {shlex.quote(str(endpoint.known_hosts[0]))}"
        if not known:
            causes = list(self._unread)
            if key.public_blob and self._marked("@cert-authority"):
                causes.append(
                    "its certificate is from another authority"
                    if signer
                    else "its certificate is out of date, or is not for this name"
                )
            why = "".join(f", and {cause}" for cause in causes)
            raise UntrustedHost(f"{described} is not known{why}. {trust}{add}")
        forget = shlex.join(["ssh-keygen", "-R", endpoint.known_as, "-f", known[0].file])
        raise UntrustedHost(
            f"{described} has changed from the one in {known[0].file}:{known[0].line}. The board "
            f"was reflashed, or another machine has its address. {trust}{forget} && {add}"
        )

    def _marked(self, marker: str) -> list[_Entry]:
        return [entry for entry in self._entries if entry.marker == marker]

    def _signer(self, key: paramiko.PKey) -> str | None:
        """The authority's key, if the server showed a sound certificate for this host."""
        if key.public_blob is None:
            return None
        line = f"{key.public_blob.key_type} ".encode() + base64.b64encode(key.public_blob.key_blob)
        try:
            certificate = serialization.load_ssh_public_identity(line)
            assert isinstance(certificate, serialization.SSHCertificate)
            certificate.verify_cert_signature()
        except (ValueError, InvalidSignature, UnsupportedAlgorithm):
            return None
        name = self._endpoint.known_as.removeprefix("[").partition("]:")[0].lower()
        principals = [each.decode(errors="replace") for each in certificate.valid_principals]
        if (
            certificate.type != serialization.SSHCertificateType.HOST
            or certificate.critical_options
            or not certificate.valid_after <= time.time() < certificate.valid_before
            or (principals and not any(_fits(principal, name) for principal in principals))
        ):
            return None
        authority = certificate.signature_key().public_bytes(
            serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
        )
        return authority.split()[1].decode()


def _entries(endpoint: Endpoint, unread: list[str]) -> Iterator[_Entry]:
    for file in endpoint.known_hosts:
        try:
            lines = file.read_text("utf-8-sig", errors="replace").splitlines()
        except OSError as error:
            if not isinstance(error, FileNotFoundError):
                unread.append(f"{file} cannot be read ({error.strerror})")
            continue
        for number, line in enumerate(lines, 1):
            words = line.split()
            marker = words.pop(0) if words and words[0].startswith("@") else ""
            if len(words) >= 3 and line.strip()[0] != "#" and names(words[0], endpoint.known_as):
                yield _Entry(marker, words[1], words[2], str(file), number)


def names(hosts: str, name: str) -> bool:
    """Whether the first field of a known_hosts line stands for this name."""
    if hosts.startswith("|1|"):
        try:
            salt, digest = map(base64.b64decode, hosts[3:].split("|"))
        except ValueError:
            return False
        return hmac.digest(salt, name.lower().encode(), "sha1") == digest
    fitting = [each for each in hosts.split(",") if _fits(each.removeprefix("!"), name)]
    return bool(fitting) and not any(each.startswith("!") for each in fitting)


def _fits(pattern: str, name: str) -> bool:
    """Only * and ? are special. Brackets are not, since they enclose a host that has a port."""
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.fullmatch(expression, name, re.IGNORECASE) is not None
