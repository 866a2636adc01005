"""Where the results go. Nothing that is there already is lost."""

import itertools
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from hil.errors import InputError
from hil.record.stored import write_atomically


def chart_beside(file: Path) -> Path:
    return file.parent / f"{file.stem}.fit.png"


def check_place(file: Path, log: Path) -> None:
    """To be called before the work, which takes a while."""
    for path in (file, chart_beside(file)):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file. Give --out the name of one.")
        if path.exists() and log.exists() and path.samefile(log):
            raise InputError(f"{path}: is the log itself. Give --out another name.")


def save(contents: Mapping[Path, bytes]) -> list[Path]:
    """Returns the copies that it made of files that held something else."""
    copies = []
    for path, content in contents.items():
        try:
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists() and target.read_bytes() != content:
                names = (path.with_name(f"{path.name}.{n}.bak") for n in itertools.count(1))
                copies.append(next(name for name in names if not os.path.lexists(name)))
                shutil.copy2(target, copies[-1])
            write_atomically(target, content)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(
                f"{path}: cannot be written: {error.strerror}. Choose another --out."
            ) from None
    return copies
