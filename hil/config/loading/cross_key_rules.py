"""Rules that span several keys. Their mistakes are reported in one round with those of each key."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError, ValidatorFunctionWrapHandler
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from hil.config.loading.lookup import nearest

M = TypeVar("M", bound=BaseModel)

Location = Sequence[str | int]

Rule = Iterator["str | Rule"]
"""Yields a sentence for each mistake, and any further rules that can be tried on their own."""


def validate_with_mistakes(
    value: Any, handler: ValidatorFunctionWrapHandler, mistakes: Iterable[tuple[str | int, str]]
) -> Any:
    """For a wrap validator. Each mistake is a key or an index of `value`, and a sentence."""
    placed = [((key,), sentence) for key, sentence in mistakes]
    try:
        validated = handler(value)
    except ValidationError as error:
        raise combined_error(error.errors(), placed) from None
    if placed:
        raise combined_error([], placed)
    return validated


def combined_error(
    findings: Iterable[ErrorDetails], mistakes: Iterable[tuple[tuple[str | int, ...], str]]
) -> ValidationError:
    """One error that holds pydantic's findings, and sentences with their places."""
    reasons = [
        (PydanticCustomError(found["type"], found["msg"]), found["loc"], found["input"])
        for found in findings
    ]
    reasons += [(PydanticCustomError("value_error", text), loc, None) for loc, text in mistakes]
    details = [InitErrorDetails(type=why, loc=loc, input=given) for why, loc, given in reasons]
    return ValidationError.from_exception_data("table", details)


def mistakes_found(rule: Rule, partial: bool = False) -> Iterator[str]:
    """What a rule finds. On a partial model, each rule stops at a key that the model lacks."""
    with suppress(*[AttributeError] if partial else []):
        for found in rule:
            yield from [found] if isinstance(found, str) else mistakes_found(found, partial)


def valid_part(model: type[M], table: Any, wrong: Sequence[Location], context: Any) -> M:
    """A partial model of a refused table. It lacks what is wrong, so nothing is guessed."""
    part = model.model_construct()
    part.model_post_init(context)
    part.__dict__.clear()
    if not isinstance(table, Mapping) or not all(wrong):
        return part
    keys = {field.alias or name: name for name, field in model.model_fields.items()}
    misspelt = {nearest(str(key), keys) for key in table if key not in keys} - table.keys()
    for key, name in keys.items():
        field, inside = model.model_fields[name], _inside(key, wrong)
        given = table.get(key, field.get_default(call_default_factory=True))
        inner = next(models_in(field.annotation), None)
        if not inside and key not in misspelt:
            with suppress(ValidationError):
                part.__dict__[name] = _adapter(model, name).validate_python(given, context=context)
        elif inner and inside and all(inside):
            part.__dict__[name] = _valid_parts(inner, given, inside, context)
    return part


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The tables that a key of this type can hold."""
    for argument in get_args(annotation):
        yield from models_in(argument)
    if not get_args(annotation) and isinstance(annotation, type):
        yield from [annotation] if issubclass(annotation, BaseModel) else []


def _valid_parts(model: type[M], given: Any, wrong: Sequence[Location], context: Any) -> Any:
    if not isinstance(given, list | tuple):
        return valid_part(model, given, wrong, context)
    return tuple(
        valid_part(model, table, inside, context)
        if (inside := _inside(index, wrong))
        else model.model_validate(table, context=context)
        for index, table in enumerate(given)
    )


@functools.cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    return TypeAdapter(model.model_fields[name].rebuild_annotation())


def _inside(step: str | int, wrong: Sequence[Location]) -> list[Location]:
    return [location[1:] for location in wrong if location[0] == step]
