"""A file that a scenario names. The scenario keeps what it says, so that a record is whole."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import BeforeValidator, ValidationInfo

from hil.config.loading.lookup import resolve
from hil.config.loading.model import Model, Name, folder_of
from hil.errors import InputError


class Embedded(Model):
    name: Name
    """The file's."""
    text: str
    """What the rig read there."""


def read_by(read: Callable[[Path], str], model: type[Embedded]) -> BeforeValidator:
    """Lets a key take a path, from the scenario's folder, for such a table."""

    def from_file(given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, str | Path):
            return given
        path = resolve(given, folder_of(info))
        try:
            return {"name": path.name[-100:], "text": read(path)}
        except InputError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(from_file, json_schema_input_type=str | model)
