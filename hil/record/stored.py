"""Versioned JSON files: written whole or not at all, and refused when too new."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from hil.errors import InputError

MOST_BYTES = 100_000_000


class Stored(BaseModel):
    """Unknown keys are ignored, so that a format may gain keys and keep its number."""

    model_config = ConfigDict(frozen=True)
    most_bytes: ClassVar[int] = MOST_BYTES
    """Of its file."""


S = TypeVar("S", bound=Stored)


def save(document: BaseModel, path: Path) -> None:
    write_atomically(path, f"{document.model_dump_json(indent=1)}\n".encode())


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that gets that name only once it is whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w+b") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_whole(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    try:
        if (size := path.stat().st_size) > most_bytes:
            raise InputError(
                f"{path}: has {size:,} bytes, and the limit for such a file is {most_bytes:,}. "
                "Restore it, or run again what wrote it."
            )
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def load(path: Path, model: type[S]) -> S:
    """Opens a file whose model has a `format` field. Its default is the newest format known."""
    try:
        table = json.loads(read_whole(path, model.most_bytes))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged, as it is not valid JSON: {error}.") from None
    version = table.get("format") if isinstance(table, dict) else None
    newest = model.model_fields["format"].default
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format number, so the rig did not write it.")
    if version > newest:
        raise InputError(
            f"{path}: is in format {version}, and this rvc-hil reads up to format {newest}. "
            "Upgrade rvc-hil."
        )
    try:
        return model.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: is damaged at {place}: {first['msg']}.") from None
