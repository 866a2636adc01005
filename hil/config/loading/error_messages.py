"""Words pydantic's findings for the person who wrote the file."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from hil.config.loading.cross_key_rules import Location, models_in
from hil.config.loading.lookup import suggestion

_MAX_LINES = 50


def describe(error: ValidationError, model: type[BaseModel], table: Mapping[str, Any]) -> list[str]:
    findings, lines = error.errors(), []
    for finding in findings[:_MAX_LINES]:
        place = _place(finding["loc"], table)
        for sentence in _explain(finding, model).splitlines():
            lines.append(f"{place}: {sentence}" if place else sentence)
    lines = list(dict.fromkeys(lines))
    more = len(lines[_MAX_LINES:]) + len(findings[_MAX_LINES:])
    return lines[:_MAX_LINES] + ([f"and {more:,} more mistakes."] if more else [])


def _explain(finding: ErrorDetails, model: type[BaseModel]) -> str:
    match finding["type"]:
        case "extra_forbidden":
            keys = _keys_at(model, finding["loc"][:-1])
            key = str(finding["loc"][-1])
            advice = suggestion(key, keys) + _home_of(key, model)
            return f"is not a known key.{advice} The keys here are: {', '.join(keys)}."
        case "missing" if isinstance(finding["loc"][-1], int):
            return f"is missing from {_shown(finding['input'])}. Add it."
        case "missing":
            return "is missing. Add it."
        case "value_error":
            return finding["msg"].removeprefix("Value error, ")
        case "model_type":
            return f"should be a table of keys, not {_shown(finding['input'])}."
        case "tuple_type" | "list_type":
            return (
                f"should be a list, not {_shown(finding['input'])}. "
                "Write [a, b] for values, and [[double brackets]] for tables."
            )
        case "too_long" | "too_short":
            return f"{finding['msg'].replace('Tuple ', '').replace(' after validation', '')}."
        case "path_type":
            return f"should be a path in quotes, not {_shown(finding['input'])}."
        case "float_parsing" | "int_parsing":
            return (
                f"should be a number, not {_shown(finding['input'])}. "
                "Write it with no quotes or unit, and with a point for decimals."
            )
    rule = finding["msg"].removeprefix("Input ").removeprefix("String ").partition(", unable to")[0]
    return f"{rule}, not {_shown(finding['input'])}."


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _place(location: Location, table: Any) -> str:
    """`radio.rate_hz`, `uav 2: start` or `board "vim3-1": baud`, as the file would say it."""
    place = ""
    for step in location:
        try:
            table = table[step]
        except (LookupError, TypeError):
            table = None
        if isinstance(step, str):
            place += f"{step}." if step.isprintable() and len(step) <= 60 else f"{_shown(step)}."
        else:
            name = table.get("name") if isinstance(table, dict) else None
            readable = isinstance(name, str) and name.isprintable() and 0 < len(name) <= 100
            label = f'"{name}"' if readable else step + 1
            place = f"{place.rstrip('.')} {label}: "
    return place.rstrip(".: ")


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    models = [model]
    for step in location:
        inner = [
            found
            for outer in models
            for name, field in outer.model_fields.items()
            if step == (field.alias or name)
            for found in models_in(field.annotation)
        ]
        models = inner or models
    keys = (field.alias or name for each in models for name, field in each.model_fields.items())
    return list(dict.fromkeys(keys))


def _home_of(key: str, model: type[BaseModel]) -> str:
    """Where a key belongs. In TOML a key added at the end of a file lands in its last table."""
    if key in _keys_at(model, []):
        return " Move it above the file's first [table]."
    homes = [table for table in _keys_at(model, []) if key in _keys_at(model, [table])]
    return f" It belongs under {' or '.join(f'[{home}]' for home in homes)}." if homes else ""
