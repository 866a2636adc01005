"""The bundles on a board."""

import hashlib
import io
import json
import re
import tarfile

from hil.build.bundle import MANIFEST, Bundle
from hil.deploy.facts.write_failure import cause_and_remedy
from hil.deploy.shell import script, sections
from hil.deploy.ssh.errors import CommandFailed
from hil.deploy.ssh.login import Login
from hil.errors import BoardError

KEPT_BUNDLES = 5


class BundleStore:
    def __init__(self, login: Login) -> None:
        self._login = login
        self._folder = f"{login.folder}/bundles"

    def path(self, bundle_hash: str) -> str:
        return f"{self._folder}/{bundle_hash}"

    def holds(self, bundle_hash: str) -> bool:
        return _is_hash(bundle_hash) and _intact(self._run("describe", bundle_hash), bundle_hash)

    def put(self, bundle: Bundle, in_use: set[str]) -> None:
        if not self.holds(bundle.hash):
            self._prune(in_use)
            self._upload(bundle)
        self._run("choose", bundle.hash)

    def current(self) -> str | None:
        """The hash given to the latest `put`, by any rig."""
        name = self._run("chosen").strip().removeprefix("bundles/")
        return name if _is_hash(name) else None

    def _upload(self, bundle: Bundle) -> None:
        """A bundle gets its name only once it is whole, and the board has hashed it."""
        endpoint = self._login.connection.endpoint
        received = self._run("receive", self._login.mark, data=_archive(bundle))
        if not _intact(received, bundle.hash):
            self._run("remove", "incoming")
            raise BoardError(
                f"{endpoint}: bundle {bundle.hash[:12]} reads back wrongly after its upload. "
                "Check the board's storage."
            )
        self._run("commit", bundle.hash)

    def _prune(self, in_use: set[str]) -> None:
        """Makes room for one more. A board's clock can be wrong, so age alone does not decide."""
        newest_first = filter(_is_hash, self._run("list").split())
        wanted_first = sorted(newest_first, key=lambda name: name not in in_use)
        if old := [name for name in wanted_first[KEPT_BUNDLES - 1 :] if name not in in_use]:
            self._run("remove", *old)

    def _run(self, action: str, *arguments: str, data: bytes = b"") -> str:
        command = script("bundle_store", action, self._folder, *arguments)
        doing = "uploaded a bundle to" if data else "checked the bundles in"
        try:
            return self._login.connection.run(command, f"the rig {doing} {self._folder}", data)
        except CommandFailed as error:
            folder = self._login.folder
            advice = cause_and_remedy(str(error), folder, f"Make them the owner of {folder}")
            raise BoardError(f"{error} {advice}, or set another folder.") from None


def _is_hash(name: str) -> bool:
    return re.fullmatch("[0-9a-f]{64}", name) is not None


def _intact(description: str, bundle_hash: str) -> bool:
    """The hash vouches for the manifest, and that for each file. A stray file spoils it too."""
    parts = sections(description)
    listed = re.findall(r"^(\w{64})  \./(.*)$", parts.get("hashes", ""), re.MULTILINE)
    found = {name: digest for digest, name in listed}
    manifest = parts.get("manifest", "") + "\n"
    if {found.pop(MANIFEST, None), hashlib.sha256(manifest.encode()).hexdigest()} != {bundle_hash}:
        return False
    fields = json.loads(manifest)
    programs = {line.removeprefix("./") for line in parts.get("programs", "").splitlines()}
    return bool(found == fields["files"]) and programs.issuperset(fields["executables"])


def _archive(bundle: Bundle) -> bytes:
    """A tar stream needs only a shell on the board, where SFTP needs a server that many lack."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w", format=tarfile.GNU_FORMAT) as archive:
        for name in (*bundle.files, MANIFEST):
            content = (bundle.folder / name).read_bytes()
            entry = tarfile.TarInfo(name)
            entry.size, entry.mode = len(content), 0o755 if name in bundle.executables else 0o644
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()
