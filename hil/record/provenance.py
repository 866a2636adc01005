"""Which sources and tools a result came from."""

import functools
import platform
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from pydantic import Field

from hil.record.stored import Stored

_TOOLS = ("rvc-hil", "casadi", "ziglang", "pymavlink", "paramiko", "numpy", "pytest")


class Provenance(Stored):
    commit: str | None = None
    """Of the git repository that holds the controller's sources, if one tracks them."""
    dirty: bool | None = None
    tools: dict[str, str] = Field(default_factory=dict)


def provenance(sources: Path) -> Provenance:
    # An installed copy may lie in someone's repository, whose commit says nothing about it.
    commit = _git(sources, "rev-parse", "HEAD") if _git(sources, "ls-files") else None
    changes = _git(sources, "status", "--porcelain") if commit else None
    dirty = None if changes is None else bool(changes)
    return Provenance(commit=commit, dirty=dirty, tools=_tools())


@functools.cache
def _tools() -> dict[str, str]:
    tools = {"python": platform.python_version()}
    for tool in _TOOLS:
        with suppress(metadata.PackageNotFoundError):  # as rvc-hil is, in a bare checkout
            tools[tool] = metadata.version(tool)
    return tools


def _git(folder: Path, *arguments: str) -> str | None:
    command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
    try:
        done = subprocess.run(command, capture_output=True, timeout=20, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip()
