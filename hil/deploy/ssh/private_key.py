"""A private key from a file."""

from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, padding, rsa, utils
from paramiko import Message

from hil.deploy.ssh.errors import UnusableKey
from hil.deploy.ssh.public_key import PublicKey, parse_public_key

_HASHES = {
    "ecdsa-sha2-nistp256": hashes.SHA256(),
    "ecdsa-sha2-nistp384": hashes.SHA384(),
    "ecdsa-sha2-nistp521": hashes.SHA512(),
    "rsa-sha2-256": hashes.SHA256(),
    "rsa-sha2-512": hashes.SHA512(),
    "ssh-rsa": hashes.SHA1(),
}

_Key = ed25519.Ed25519PrivateKey | ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


class PrivateKey:
    """Raises UnusableKey. It never prompts."""

    def __init__(self, file: Path, passphrase: str | None) -> None:
        try:
            self._key = _load(file.read_bytes(), passphrase)
            line = self._key.public_key().public_bytes(
                serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
            )
        except OSError as error:
            raise UnusableKey(f"cannot be read ({error.strerror})") from None
        except UnsupportedAlgorithm:
            raise UnusableKey(
                "has a type or a cipher that only an agent can open (add it with `ssh-add`)"
            ) from None
        except ValueError:
            raise UnusableKey("is not an Ed25519, ECDSA or RSA private key") from None
        public = parse_public_key(line)
        assert public
        self.public: PublicKey = public

    def sign(self, data: bytes, algorithm: str) -> bytes:
        key = self._key
        if isinstance(key, rsa.RSAPrivateKey):
            signature = key.sign(data, padding.PKCS1v15(), _HASHES[algorithm])
        elif isinstance(key, ec.EllipticCurvePrivateKey):
            pair, method = Message(), ec.ECDSA(_HASHES[algorithm])
            for number in utils.decode_dss_signature(key.sign(data, method)):
                pair.add_mpint(number)
            signature = pair.asbytes()
        else:
            signature = key.sign(data)
        return Message().add_string(algorithm).add_string(signature).asbytes()


def _load(content: bytes, passphrase: str | None) -> _Key:
    public, is_openssh = parse_public_key(content), b"OPENSSH PRIVATE KEY" in content
    if public and public.kind.startswith("sk-"):
        raise UnusableKey(
            "is a security key, which the rig can use only through an agent, and not through "
            "SecurityKeyProvider (add it with `ssh-add`)"
        )
    if public and not is_openssh:
        raise UnusableKey("is a public key, and no agent holds its private half (see `ssh-add -l`)")
    read = serialization.load_ssh_private_key if is_openssh else serialization.load_pem_private_key
    try:
        key = read(content, None)
    except TypeError:  # how `cryptography` asks for a passphrase
        if not passphrase:
            raise UnusableKey(
                "needs a passphrase (add it to an agent, or set passphrase_env and that variable)"
            ) from None
        try:
            key = read(content, passphrase.encode(errors="surrogateescape"))
        except ValueError:
            raise UnusableKey("does not open with the passphrase given") from None
    if not isinstance(key, _Key):
        raise UnsupportedAlgorithm(type(key).__name__)
    return key
