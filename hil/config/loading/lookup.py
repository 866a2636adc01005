"""Turns a built-in name or a path into a file."""

import difflib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from hil import resources
from hil.errors import InputError

Kind = Literal["scenario", "vehicle", "bench", "profile", "controller", "experiment"]

DEFAULT_CONTROLLER = "rvc-nmpc"

_LONGEST_WORD = 100
_FOLDERS: dict[Kind, Path] = {
    "scenario": resources.FIXTURES / "scenarios",
    "vehicle": resources.FIXTURES / "vehicles",
    "experiment": resources.FIXTURES / "experiments",
    "bench": resources.TARGETS / "benches",
    "profile": resources.TARGETS / "profiles",
}
_CONTROLLERS = {
    DEFAULT_CONTROLLER: resources.TARGETS / "controller",
    "cage-example": resources.TARGETS / "examples" / "cage",
    "python-example": resources.TARGETS / "examples" / "python",
    "cmake-example": resources.TARGETS / "examples" / "cmake",
    "cargo-example": resources.TARGETS / "examples" / "cargo",
    "mavsdk-example": resources.TARGETS / "examples" / "mavsdk",
    "pymavlink-example": resources.TARGETS / "examples" / "pymavlink",
    "swarm-example": resources.TARGETS / "examples" / "swarm",
}


def built_ins(kind: Kind) -> dict[str, Path]:
    if kind == "controller":
        return {name: folder / "controller.toml" for name, folder in _CONTROLLERS.items()}
    return dict(sorted((path.stem, path) for path in _FOLDERS[kind].glob("*.toml")))


def find(kind: Kind, name_or_path: str | Path, beside: Path | None = None) -> Path:
    """The file meant. A path is relative to the folder `beside`, or to the working directory."""
    known = built_ins(kind)
    if isinstance(name_or_path, str) and name_or_path.strip().lower() in known:
        return known[name_or_path.strip().lower()]
    path = resolve(name_or_path, beside)
    if kind == "controller" and exists(path / "controller.toml"):
        return path / "controller.toml"
    if exists(path):
        return path
    raise InputError(
        f'there is no {kind} "{name_or_path}".{_near(str(name_or_path), path, known)} '
        f"Give the path of a file, or one of: {', '.join(known)}."
    )


def resolve(path: str | Path, beside: Path | None) -> Path:
    """An absolute path. A file is found though Windows or macOS spelt its name another way."""
    text = str(path)
    others = (unicodedata.normalize(form, text.replace("\\", "/")) for form in ("NFC", "NFD"))
    places = [((beside or Path()) / _expanded(each)).absolute() for each in (text, *others)]
    return next(filter(exists, places), places[0])


def nearest(wrong: str, known: Iterable[str]) -> str | None:
    names, word = list(known), wrong.lower()[:_LONGEST_WORD]
    stem = word.replace("-", "_").rpartition("_")[0]
    lacking_unit = [name for name in names if name.startswith(f"{word}_")]
    other_unit = [name for name in names if stem and name.rpartition("_")[0] == stem]
    found = lacking_unit or difflib.get_close_matches(word, names, n=1) or other_unit
    return found[0] if found else None


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that proposes the nearest known word, or nothing if none is near."""
    word = nearest(wrong, known)
    return f' Did you mean "{word}"?' if word else ""


def _near(typed: str, path: Path, known: Iterable[str]) -> str:
    for suffix in (".toml", ".txt"):  # Windows hides a suffix, and Notepad adds one.
        if exists(Path(f"{path}{suffix}")):
            return f' Did you mean "{typed}{suffix}"?'
    return suggestion(typed, known)


def _expanded(text: str) -> Path:
    try:
        return Path(text).expanduser()
    except (RuntimeError, ValueError):  # "~name" of no user is a file's name, as in a shell
        return Path(text)


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # too long a name, or a folder that is closed to us
        return False
