"""How figures and checks read."""

import re

from hil.record import Check

_COUNTED = ("", "instructions", "commands", "ticks", "goals", "points", "kB")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def without_colours(text: str) -> str:
    return _COLOURS.sub("", text)


def number(value: float | None, unit: str) -> str:
    if value is None:
        return "not measured"
    whole = unit in _COUNTED and float(value).is_integer()
    return f"{value:,.{0 if whole else 2}f}"


def quantity(value: float | None, unit: str) -> str:
    return number(value, unit) + (f" {unit}" if unit and value is not None else "")


def sentence(check: Check) -> str:
    """Such as: uav 3 and uav 8 passed 0.31 m apart at 1.42 s (limit 0.50 m)."""
    text = check.detail or f"{check.name} is {quantity(check.value, check.unit)}"
    if check.value is None or not check.limit:
        return text
    head, newline, rest = text.partition("\n")
    return f"{head} (limit {quantity(check.limit, check.unit)}){newline}{rest}"


def at(time_s: float | None) -> str:
    if time_s is None:
        return ""
    return f" at {time_s:.2f} s" if time_s >= 0 else f" {-time_s:.2f} s before the release"
