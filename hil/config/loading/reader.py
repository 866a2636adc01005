"""The one reader of users' TOML files."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from hil.config.loading.error_messages import describe
from hil.config.loading.model import Model
from hil.errors import InputError

MAX_FILE_BYTES = 1_000_000

M = TypeVar("M", bound=Model)

_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_TOO_DEEP = "is nested too deeply. Give a plain TOML file."
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){30}""")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USE_UTF8 = "Save it as UTF-8."
_UNKNOWN_ENCODING = f"is in no encoding that the rig knows. {_USE_UTF8}"
_REMEDIES = {
    _NOT_UTF8.pattern: _USE_UTF8,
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


def read_text(path: Path, kind: str) -> str:
    """In whatever encoding and with whatever line ends an editor saved it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Give a {kind}.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_FILE_BYTES:,} bytes for a {kind}.")
    try:
        text = _decode(raw)
    except UnicodeError:
        raise InputError(f"{path}: {_UNKNOWN_ENCODING}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def read_table(path: Path) -> dict[str, Any]:
    text = read_text(path, "TOML file")
    try:
        if _ENDLESS_KEY.search(text):  # Parsing one takes the square of its length.
            raise InputError(f"{path}: {_TOO_DEEP}")
        table = tomllib.loads(text)
        _values(table).encode()  # An unknown code page does no harm in a comment, but here it does.
    except UnicodeError:
        raise InputError(f"{path}: {_UNKNOWN_ENCODING}") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_hint(text, error)}") from None
    return table


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if b"\0" in raw[:2]:  # UTF-16 with no mark: TOML starts with an ASCII character
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    # Run by run, as a file that was edited on two systems may hold both UTF-8 and a code page.
    text = raw.decode("utf-8", "surrogateescape")
    if all(_looks_western(_as_windows(run)) for run in _NOT_UTF8.findall(text)):
        return _NOT_UTF8.sub(lambda run: _as_windows(run[0]), text)
    return text


def _as_windows(run: str) -> str:
    return run.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _looks_western(run: str) -> bool:
    """Western text has an accent here and there. Other scripts have whole words of such bytes."""
    short = len(run) == 1 or (len(run) == 2 and any(map(str.isalpha, run)))
    return short and "\ufffd" not in run


def _values(table: Mapping[str, Any]) -> str:
    return json.dumps(table, ensure_ascii=False, default=str)


def _hint(text: str, error: ValueError) -> str:
    """The line at fault and, for what word processors and keyboards do to TOML, the remedy."""
    place = re.search(r"\(at (?:line (\d+), column \d+|end of document)\)$", str(error))
    if not place:
        return ""
    lines = text.split("\n") if place[1] else text.strip().split("\n")
    line = lines[int(place[1] or 0) - 1].strip(" \t")
    remedy = next(advice for mark, advice in _REMEDIES.items() if re.search(mark, line))
    return f" The line is {line[:120]!r}. {remedy}"
