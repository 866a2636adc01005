"""An autopilot's parameter file, as Mission Planner, MAVProxy and QGroundControl save it."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from hil.config.loading.lookup import resolve
from hil.config.loading.model import folder_of, refuse
from hil.config.loading.reader import read_text
from hil.errors import InputError

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,15}")
_WHOLE = re.compile(r"[+-]?\d{1,10}")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,8}", re.IGNORECASE)
_FLOAT_TYPES = ("9", "10")  # MAV_PARAM_TYPE_REAL32 and REAL64
_LARGEST = 3.4e38  # A parameter travels in 32 bits.
_MAX_MISTAKES = 10
_FORMS = "NAME,VALUE as Mission Planner saves it, or QGroundControl's five columns"


def is_stock(given: object) -> bool:
    return isinstance(given, str) and given.strip().lower() == "stock"


def load_parameters(path: str | Path, beside: Path | None = None) -> dict[str, int | float]:
    """A name that comes twice keeps its last value, as it would on the vehicle."""
    file = resolve(path, beside)
    parameters, mistakes = {}, []
    for number, line in enumerate(read_text(file, "parameter file").split("\n"), 1):
        if said := line.partition("#")[0].strip():
            try:
                name, value = _parameter(said)
                parameters[name] = value
            except ValueError as error:
                mistakes.append(f"{file}: line {number}: {said[:60]!r} {error}")
    if mistakes or not parameters:
        nothing = f"{file}: holds no parameter. Each line should be {_FORMS}."
        raise InputError("\n".join(mistakes[:_MAX_MISTAKES]) or nothing)
    return parameters


def _parameter(line: str) -> tuple[str, int | float]:
    words = [word.strip('"') for word in re.split(r"[\s,;=]+", line.rstrip(",;"))]
    kind = None
    if len(words) == 5 and all(map(str.isdecimal, (*words[:2], words[4]))):
        words, kind = words[2:4], words[4]
    elif words[2:] == ["@READONLY"]:
        words = words[:2]
    elif len(words) == 3 and _WHOLE.fullmatch(words[1]) and words[2].isdecimal():
        raise ValueError("has two numbers. Write decimals with a point, such as 0.5.")
    if len(words) != 2 or not _NAME.fullmatch(words[0]):
        raise ValueError(f"is no parameter. A line should be {_FORMS}.")
    if _HEXADECIMAL.fullmatch(words[1]):  # The 32 bits of a signed number, as in a mask.
        words[1] = str((int(words[1], 16) + 2**31) % 2**32 - 2**31)
    try:
        is_whole = _WHOLE.fullmatch(words[1]) and kind not in _FLOAT_TYPES
        value = int(words[1]) if is_whole else float(words[1])
    except ValueError:
        value = math.nan
    if not abs(value) <= _LARGEST:
        raise ValueError("has no number that an autopilot can hold. Correct its value.")
    return words[0].upper(), value


def _from_file(given: Any, info: ValidationInfo) -> Any:
    try:
        return load_parameters(given, folder_of(info)) if isinstance(given, str) else given
    except InputError as error:
        raise ValueError(str(error)) from None


def _fit_for_the_wire(table: dict[str, int | float]) -> dict[str, int | float]:
    refuse(
        f"{name} = {value} is no parameter. Give a name of up to 16 letters, digits and _, and a "
        "number that fits in 32 bits."
        for name, value in table.items()
        if not (_NAME.fullmatch(name) and abs(value) <= _LARGEST)
    )
    return {name.upper(): value for name, value in table.items()}


_Table = dict[str, int | float]

Parameters = Annotated[
    _Table,
    Field(max_length=20_000),
    AfterValidator(_fit_for_the_wire),
    BeforeValidator(_from_file, json_schema_input_type=str | _Table),
]
