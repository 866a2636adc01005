"""A public key or a certificate, in the form in which SSH sends it."""

import base64
import hashlib
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from paramiko import Message

CERTIFICATE = "-cert-v01@openssh.com"

_PRIVATE_FILE = re.compile(rb"-----BEGIN OPENSSH PRIVATE KEY-----(.*?)-----END", re.DOTALL)
_PRIVATE_MAGIC = b"openssh-key-v1\0"


@dataclass(frozen=True)
class PublicKey:
    blob: bytes

    @property
    def kind(self) -> str:
        return Message(self.blob).get_binary().decode(errors="replace")

    @property
    def is_certificate(self) -> bool:
        return self.kind.endswith(CERTIFICATE)

    @property
    def fingerprint(self) -> str:
        return "SHA256:" + base64.b64encode(hashlib.sha256(self.blob).digest()).decode().strip("=")

    @property
    def algorithms(self) -> tuple[str, ...]:
        """The names under which it can be offered. Only RSA has a choice of hashes."""
        if not self.kind.startswith("ssh-rsa"):
            return (self.kind,)
        hashes = ("rsa-sha2-512", "rsa-sha2-256", "ssh-rsa")
        return tuple(self.kind.replace("ssh-rsa", name) for name in hashes)

    @property
    def rsa_bits(self) -> int | None:
        if not self.kind.startswith("ssh-rsa"):
            return None
        numbers = Message(self._numbers())
        numbers.get_mpint()  # the exponent
        return numbers.get_mpint().bit_length()

    @property
    def is_out_of_date(self) -> bool:
        """Whether it is a certificate that has expired, or is not valid yet."""
        with suppress(ValueError, UnsupportedAlgorithm):
            line = self.kind.encode() + b" " + base64.b64encode(self.blob)
            parsed = serialization.load_ssh_public_identity(line)
            if isinstance(parsed, serialization.SSHCertificate):
                return not parsed.valid_after <= time.time() < parsed.valid_before
        return False

    def certifies(self, key: "PublicKey") -> bool:
        same_kind = self.kind == key.kind.removesuffix("@openssh.com") + CERTIFICATE
        return same_kind and self._numbers().startswith(key._numbers())

    def _numbers(self) -> bytes:
        """The key itself, and in a certificate all that follows it."""
        fields = Message(self.blob)
        fields.get_binary()
        if self.is_certificate:
            fields.get_binary()  # the nonce
        return fields.get_remainder()


def parse_public_key(content: bytes) -> PublicKey | None:
    """From a .pub file, or from a private key in OpenSSH's format, which holds it unencrypted."""
    with suppress(ValueError):
        if private := _PRIVATE_FILE.search(content):
            fields = Message(base64.b64decode(private[1]).removeprefix(_PRIVATE_MAGIC))
            for _ in ("cipher", "key derivation", "its options"):
                fields.get_binary()
            fields.get_int()
            key = PublicKey(fields.get_binary())
            return key if key.kind.startswith(("ssh-", "ecdsa-", "sk-")) else None
        for kind, encoded in re.findall(rb"^[ \t]*([^#\s]+)[ \t]+(AAAA\S+)", content, re.MULTILINE):
            key = PublicKey(base64.b64decode(encoded))
            if key.kind.encode() == kind:
                return key
    return None


def read_public_key(file: Path) -> PublicKey | None:
    """From the file itself, or else from the .pub file beside it."""
    for place in (file, Path(f"{file}.pub")):
        with suppress(OSError):
            if key := parse_public_key(place.read_bytes()):
                return key
    return None
