"""Makes any text safe to show, and numbers pleasant to read."""

import math
import re

from hil.checks import wording
from hil.record import Check

# What XML cannot carry or a terminal would obey, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_MARKDOWN = re.compile(r"([\\`*_\[\]<>|&~#$@]|:(?=\S)|(?<=www)\.|^[-+](?=[-\s]))")
_UNITS = {"us": "µs", "commands": "", "goals": "", "instructions": "", "ticks": ""}
"""A count needs no unit beside its title."""


def printable(text: object) -> str:
    """Drops colour codes, and spells out other control characters as `\\x07`."""
    plain = wording.without_colours(str(text)).replace("\r\n", "\n")
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], plain)


def clipped(text: str, most: int) -> str:
    """At most about `most` characters, from the start and the end."""
    if len(text) <= most:
        return text
    return f"{text[: most // 2]} […] {text[-most // 2 :]}"


def markdown(text: object) -> str:
    """One line, in which no character is markup."""
    return _MARKDOWN.sub(r"\\\1", re.sub(r"\s+", " ", printable(text)))


def code_block(text: str) -> str:
    """A fenced Markdown block, with a fence longer than any inside it."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{printable(text)}\n{fence}"


def number(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return "\N{EN DASH}"
    if abs(value) < 1e-9:  # What is left of a zero after rounding.
        return "0"
    if abs(value) >= 1e12:
        return f"{value:.{digits}g}"
    if abs(value) >= 1e5:
        return f"{value / 1e6:,.{digits - 1}f}\N{NO-BREAK SPACE}M"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def quantity(value: float | None, unit: str, beside: float | None = None) -> str:
    """With as many digits as it takes to tell `value` from `beside`, such as its limit."""
    if value is None:
        return "not measured"
    digits = next((n for n in range(3, 9) if number(value, n) != number(beside, n)), 3)
    unit = _UNITS.get(unit, unit)
    gap = "" if unit in ("", "%") else "\N{NO-BREAK SPACE}"
    return f"{number(value, digits)}{gap}{unit}"


def percent(share: float | None) -> str:
    """Signed, such as +12%."""
    if share is None:
        return "\N{EN DASH}"
    return f"{share:+,.{0 if abs(share) >= 0.1 else 1}%}".replace("-", "\N{MINUS SIGN}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """Ends in a full stop. Its first letter is left alone, as it may begin a name."""
    text = text.strip()
    return text if not text or text[-1] in ".!?" else f"{text}."


def headline(check: Check) -> str:
    """What a check found, in one line."""
    return wording.sentence(check).partition("\n")[0]


def label(name: str) -> str:
    """`min_separation` as `min separation`."""
    return name.replace("_", " ")
