"""The one reader of users' TOML files."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import charset_normalizer
from pydantic import ValidationError

from hil.config.loading.error_messages import describe
from hil.config.loading.model import Model
from hil.errors import InputError

MAX_FILE_BYTES = 1_000_000

M = TypeVar("M", bound=Model)

_TOO_DEEP = "is nested too deeply. Give a plain TOML file."
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){30}""")
_ENCODINGS = {
    **dict.fromkeys(("ascii", "utf_8", "utf_16", "utf_32"), 1),
    **dict.fromkeys(("cp1252", "latin_1"), 2),
    **dict.fromkeys(("utf_16_le", "utf_16_be"), 3),
}
"""With their ranks. A short file fits many code pages, so a free guess is often wrong."""
_REMEDIES = {
    "^```": "Remove the Markdown fence.",
    "[\u201c\u201d\u201e\u2018\u2019]": 'Use straight quotes (").',
    "[\u00a0\u202f\u200b\u3000]": "Replace the special space with a plain one.",
    "[\u2212\u2013]": "Use a plain minus (-).",
    r"\\": "Write paths with / or in 'single quotes'.",
    r"= *-?\d+,\d+ *(#|$)": "Write decimals with a point, such as 0.5.",
    r"= *(True|False|TRUE|FALSE|[Yy]es|[Nn]o|[Oo]n|[Oo]ff)\b": "Write true or false.",
    r"^\[(uav|board|obstacle|intruder|event)\]": "Tables that repeat take [[double brackets]].",
    "": 'Write key = value once per key, with "text" in quotes and numbers like 0.5.',
}


def read(path: Path, model: type[M]) -> M:
    """The file as a model. A file with no `name` is named after itself."""
    return validate(read_table(path), model, path)


def validate(table: Mapping[str, Any], model: type[M], path: Path, note: str = "") -> M:
    """Checks a table that came from `path`, and lists every mistake in one error."""
    if "name" in model.model_fields:
        table = {"name": path.stem, **table}
    try:
        return model.model_validate(table, context={"folder": path.absolute().parent})
    except ValidationError as error:
        lines = describe(error, model, table)
        raise InputError("\n".join(f"{path}{note}: {line}" for line in lines)) from None


def read_text(path: Path, kind: str, most_bytes: int = MAX_FILE_BYTES) -> str:
    """In whatever encoding and with whatever line ends an editor saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Give a {kind}.") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: is over the limit of {most_bytes:,} bytes for a {kind}.")
    readings = charset_normalizer.from_bytes(
        raw, cp_isolation=[*_ENCODINGS], threshold=2, preemptive_behaviour=False
    )
    if not readings:
        raise InputError(f"{path}: is in no encoding that the rig knows. Save it as UTF-8.")
    text = str(min(readings, key=lambda reading: _ENCODINGS[reading.encoding]))
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def read_table(path: Path) -> dict[str, Any]:
    text = read_text(path, "TOML file")
    try:
        if _ENDLESS_KEY.search(text):  # Parsing one takes the square of its length.
            raise InputError(f"{path}: {_TOO_DEEP}")
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_hint(text, error)}") from None


def _hint(text: str, error: ValueError) -> str:
    """The line at fault and, for what word processors and keyboards do to TOML, the remedy."""
    place = re.search(r"\(at (?:line (\d+), column \d+|end of document)\)$", str(error))
    if not place:
        return ""
    lines = text.split("\n") if place[1] else text.strip().split("\n")
    line = lines[int(place[1] or 0) - 1].strip(" \t")
    remedy = next(advice for mark, advice in _REMEDIES.items() if re.search(mark, line))
    return f" The line is {line[:120]!r}. {remedy}"
