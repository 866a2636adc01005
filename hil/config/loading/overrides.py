"""Changes to a file's keys, as given with `--set KEY=VALUE`."""

import copy
import json
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from hil.errors import InputError

Overrides = Mapping[str, Any] | Iterable[str]


def as_mapping(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        return dict(overrides)
    return dict(map(_split, [overrides] if isinstance(overrides, str) else overrides))


def as_words(overrides: Overrides) -> list[str]:
    """KEY=VALUE words that `as_mapping` reads back as the same changes."""
    return [f"{key}={_written(value)}" for key, value in as_mapping(overrides).items()]


def as_set_flags(words: Iterable[str]) -> list[str]:
    """KEY=VALUE words as the arguments of a command."""
    return [argument for word in words for argument in ("--set", word)]


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that words need no quotes."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        return text.strip()
    return value


def overridden(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A changed copy. A number in a key counts from 1, as in `uav.2.goal`."""
    result = copy.deepcopy(dict(table))
    for key, value in changes.items():
        *path, last = key.split(".")
        place: Any = result
        for step in path:
            slot = _slot(place, step, key)
            place = place.setdefault(slot, {}) if isinstance(place, dict) else place[slot]
        place[_slot(place, last, key)] = copy.deepcopy(value)
    return result


def _slot(place: Any, step: str, key: str) -> str | int:
    if isinstance(place, dict):
        return step
    if not isinstance(place, list):
        raise InputError(f'--set {key}: there is a value, not a table, before "{step}".')
    if not (step.isdecimal() and len(step) < 9 and 1 <= int(step) <= len(place)):
        raise InputError(f'--set {key}: "{step}" should be a number from 1 to {len(place)}.')
    return int(step) - 1


def _split(word: str) -> tuple[str, Any]:
    key, found, value = word.partition("=")
    if not (found and key.strip()):
        raise InputError(f"--set {word}: should be KEY=VALUE, such as radio.delay_ms=50.")
    return key.strip(), parse_value(value)


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_quoted(str(key))}={_quoted(item)}" for key, item in value.items())
        return f"{{{','.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_quoted, value))}]"
    if isinstance(value, str):
        return value if parse_value(value) == value else _quoted(value)
    return json.dumps(value, ensure_ascii=False, default=str)


def _quoted(value: Any) -> str:
    if not isinstance(value, str):
        return _written(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML bars it raw
