"""What each built-in is for, in a line."""

import itertools
from dataclasses import dataclass
from pathlib import Path

from hil.config.loading.lookup import Kind, built_ins
from hil.config.loading.reader import read_table


@dataclass(frozen=True)
class BuiltIn:
    name: str
    description: str
    file: Path


def catalogue(kind: Kind) -> list[BuiltIn]:
    return [BuiltIn(name, _description(file), file) for name, file in built_ins(kind).items()]


def _description(file: Path) -> str:
    """The file's `description`, or else the first sentence of the comment that opens it."""
    lines = file.read_text(encoding="utf-8").splitlines()
    comment = itertools.takewhile(lambda line: line.startswith("#"), lines)
    sentence, stop, _ = " ".join(line.lstrip("# ") for line in comment).partition(". ")
    return str(read_table(file).get("description") or sentence + stop.strip())
