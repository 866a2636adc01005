"""Room for what is unpacked from records, which may be read-only and must match their checksums."""

import functools
import hashlib
import os
import tempfile
from pathlib import Path


def folder_for(key: bytes) -> Path:
    """The same for the same key. It is removed when the program ends."""
    folder = Path(_root(os.getpid()).name) / hashlib.sha256(key).hexdigest()[:32]
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@functools.cache
def _root(process: int) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=f"hil-{process}-")
