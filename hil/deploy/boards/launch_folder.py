"""The folder that a launch starts in: a copy of its bundle, which nothing else uses."""

import functools
import os
import shutil
import stat
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from hil.build import Bundle, elf, python_packages
from hil.build.bundle import MANIFEST

_Stamp = frozenset[tuple[object, ...]]


def linked_in(bundle: Bundle) -> str:
    """The folder that is linked and not copied, if any. Packages run to thousands of files."""
    return python_packages.FOLDER if bundle.python else ""


@functools.cache
def compiled_programs(bundle: Bundle) -> frozenset[str]:
    return frozenset(name for name in bundle.executables if elf.needs_of(bundle.folder / name))


def with_programs_from(home: str, command: Sequence[str], bundle: Bundle, own: str) -> list[str]:
    """A fleet whose compiled programs run from one folder shares their code in memory."""
    programs = {f"{own}/{name}": f"{home}/{name}" for name in compiled_programs(bundle)}
    return [programs.get(word, word) for word in command]


class LaunchFolders:
    """On this computer. What one launch left untouched is moved into the next one's folder, as
    copying a fleet's libraries would take a tenth of a short flight's time."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._spares: defaultdict[str, list[Path]] = defaultdict(list)

    @contextmanager
    def of(self, bundle: Bundle, all_new: bool) -> Iterator[Path]:
        spares = self._spares[bundle.hash]
        spare = spares.pop() if spares else Path(tempfile.mkdtemp(dir=self._scratch))
        if all_new:  # First, as the copies otherwise go round the same few places in memory.
            shutil.rmtree(spare)
            spare.mkdir()
        folder = Path(tempfile.mkdtemp(prefix="launch-", dir=self._scratch))
        stamps = {}
        try:
            for name in {name.partition("/")[0] for name in (*bundle.files, MANIFEST)}:
                if name == linked_in(bundle):
                    (folder / name).symlink_to(bundle.folder / name)
                    continue
                if (spare / name).exists():
                    (spare / name).rename(folder / name)
                else:
                    _copy(bundle, name, folder)
                stamps[name] = _stamp(folder / name)
            yield folder
        finally:
            for name, stamp in stamps.items():
                with suppress(OSError):
                    if _stamp(folder / name) == stamp:
                        (folder / name).rename(spare / name)
            spares.append(spare)
            shutil.rmtree(folder, ignore_errors=True)  # The rest goes with the scratch folder.


def _copy(bundle: Bundle, entry: str, folder: Path) -> None:
    """With the files' old times, so that any write shows in `_stamp`."""
    for name in (*bundle.files, MANIFEST):
        if name.partition("/")[0] == entry:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(bundle.folder / name, folder / name)


def _stamp(entry: Path) -> _Stamp:
    paths = [str(entry)]
    for parent, folders, files in os.walk(entry):
        paths += (f"{parent}/{name}" for name in (*folders, *files))
    return frozenset(
        (path, s.st_ino, s.st_mode, stat.S_ISDIR(s.st_mode) or (s.st_size, s.st_mtime_ns))
        for path, s in zip(paths, map(os.lstat, paths), strict=True)
    )
