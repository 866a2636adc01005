"""Finds what a script has set on a problem, by comparing it with a new one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

UNKNOWN = object()


@dataclass(frozen=True, eq=False)
class Option:
    path: tuple[str | int, ...]
    """From the problem to the object that holds it, such as ("cost",)."""
    owner: Any
    key: str
    """In the owner's `__dict__`."""
    value: Any
    default: Any
    """UNKNOWN if a new problem has no such attribute."""

    @property
    def name(self) -> str:
        return _plain(self.key)

    @property
    def label(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return f"{''.join(steps)}.{self.name}"[1:]

    @property
    def holds(self) -> bool:
        return same(self.value, vars(self.owner).get(self.key))

    def undo(self) -> None:
        if self.default is UNKNOWN:
            del vars(self.owner)[self.key]
        else:
            vars(self.owner)[self.key] = self.default


def set_on(problem: Any, package: str) -> list[Option]:
    kind = next(kind for kind in type(problem).__mro__ if kind.__module__.startswith(package))
    new = kind(problem.N_list) if hasattr(problem, "n_phases") else kind()
    return list(_differences((), problem, new, package))


def same(one: Any, other: Any) -> bool:
    """Equal, but for the forms between which acados converts, such as 2 and [2, 2, 2]."""
    if one is other:
        return True
    if _is_empty(one) or _is_empty(other):
        return _is_empty(one) and _is_empty(other)
    if is_expression(one) or is_expression(other):
        return str(one) == str(other)
    try:
        numbers = [np.asarray(each, dtype=float).ravel() for each in (one, other)]
        return bool(np.allclose(numbers[0], numbers[1], rtol=1e-12, atol=0))
    except Exception:  # CasADi raises the base class for a list of expressions
        return repr(one) == repr(other)


def is_expression(value: Any) -> bool:
    return type(value).__name__ in ("SX", "MX")


def _differences(path: tuple[str | int, ...], old: Any, new: Any, package: str) -> Iterator[Option]:
    for key, value in vars(old).items():
        default, name = vars(new).get(key, UNKNOWN), _plain(key)
        if _is_section(default, package):
            yield from _differences((*path, name), value, default, package)
        elif isinstance(default, list) and default and _is_section(default[0], package):
            for phase, section in enumerate(value):
                yield from _differences((*path, name, phase), section, default[0], package)
        elif default is UNKNOWN:
            if not key.startswith("_"):
                yield Option(path, old, key, value, default)
        elif not (_is_read_only(old, name) or same(value, default)):
            yield Option(path, old, key, value, default)


def _is_section(value: Any, package: str) -> bool:
    return type(value).__module__.startswith(package)


def _is_read_only(owner: Any, name: str) -> bool:
    attribute = getattr(type(owner), name, None)
    return isinstance(attribute, property) and attribute.fset is None


def _is_empty(value: Any) -> bool:
    if isinstance(value, (list, tuple, dict, str)):
        return not value
    return value is None or 0 in getattr(value, "shape", ())


def _plain(key: str) -> str:
    """`tf` for `_AcadosOcpOptions__tf`."""
    return key.split("__", 1)[-1]
