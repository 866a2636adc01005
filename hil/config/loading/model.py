"""The base of every table in a user's file, and the value types that the tables share."""

import functools
import shlex
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from hil.config.loading.cross_key_rules import Rule, combined_error, mistakes_found, valid_part
from hil.config.loading.lookup import resolve

_MAX_FINDINGS = 100  # Past this many, the file is not worth a closer look.


class Model(BaseModel):
    """Frozen, with no unknown keys or non-finite numbers. Enumerated values take any case."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        serialize_by_alias=True,
    )

    def conflicts(self) -> Rule:
        """Mistakes between keys. They are looked for even while other keys are wrong."""
        yield from ()

    @model_validator(mode="wrap")
    @classmethod
    def _find_every_mistake(
        cls, table: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if not isinstance(table, dict):
            return handler(table)
        table = _folded(cls, table)
        try:
            model = handler(table)
        except ValidationError as error:
            findings = error.errors()
            if cls.conflicts is Model.conflicts or len(findings) > _MAX_FINDINGS:
                raise
            wrong = [finding["loc"] for finding in findings]
            rule = valid_part(cls, table, wrong, info.context).conflicts()
            raise combined_error(
                findings, (((), line) for line in mistakes_found(rule, partial=True))
            ) from None
        refuse(mistakes_found(model.conflicts()))
        return model


def _folded(model: type[Model], table: dict[str, Any]) -> dict[str, Any]:
    enumerated = _enumerated_keys(model)
    return {key: _lower(value) if key in enumerated else value for key, value in table.items()}


@functools.cache
def _enumerated_keys(model: type[Model]) -> set[str]:
    return {key for key, field in model.model_fields.items() if _is_enumerated(field.annotation)}


def _is_enumerated(annotation: Any) -> bool:
    return get_origin(annotation) is Literal or any(map(_is_enumerated, get_args(annotation)))


def _lower(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower(item) for item in value]
    return value.strip().lower() if isinstance(value, str) else value


def refuse(mistakes: Iterable[str]) -> None:
    """Lets one validator report several mistakes. The reader lists them a line each."""
    if lines := list(mistakes):
        raise ValueError("\n".join(lines))


def folder_of(info: ValidationInfo) -> Path | None:
    """The folder of the file being read."""
    folder: Path | None = (info.context or {}).get("folder")
    return folder


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    return resolve(path, folder_of(info))


def _printable(name: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise ValueError("holds a control character. Use printable text.")
    if not name.strip():
        raise ValueError("is empty. Give it a name.")
    return unicodedata.normalize("NFC", name.strip())


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}.")
    return value


def _split(command: Any) -> Any:
    try:
        return shlex.split(command) if isinstance(command, str) else command
    except ValueError:
        raise ValueError("has a quote that is not closed. Close it, or list the words.") from None


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def or_one(item: Any) -> BeforeValidator:
    """For a list of words, so that a single word needs no brackets."""
    return BeforeValidator(_listed, json_schema_input_type=item | list[item])


_Words = Annotated[tuple[str, ...], Field(min_length=1)]

Command = Annotated[_Words, BeforeValidator(_split, json_schema_input_type=str | _Words)]
FilePath = Annotated[Path, AfterValidator(_beside_file)]
Name = Annotated[str, Field(max_length=100), AfterValidator(_printable)]
Number = Annotated[float, BeforeValidator(_no_boolean)]
Whole = Annotated[int, BeforeValidator(_no_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
