"""The plugin's command line."""

import argparse
import os
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import pytest

from hil.accept.options import Options

_IN_INI = ("bench", "controller")


def options_of(config: pytest.Config) -> Options:
    given = _given(config)
    for name in ("out", "store", "firmware"):
        if (path := given.get(name, getattr(Options, name))) is not None:
            given[name] = config.invocation_params.dir / Path(path).expanduser()
    given["board"] = tuple(given.get("board", ()))
    return Options(**given)


def asks_for_a_run(config: pytest.Config) -> bool:
    """A user who names any of the options expects a verdict, even if no test flies."""
    return bool(_given(config))


def as_flags(options: Options) -> Iterator[str]:
    for name, value in vars(options).items():
        flag = f"--hil-{name.replace('_', '-')}"
        if isinstance(value, bool):
            yield from [flag] * value
        elif value is not None:
            yield from (f"{flag}={v}" for v in (value if isinstance(value, tuple) else [value]))


def _given(config: pytest.Config) -> dict[str, Any]:
    typed = {
        each.name: getattr(config.option, f"hil_{each.name}", None) for each in fields(Options)
    }
    for name in _IN_INI:
        typed[name] = typed[name] or _from_ini(config, f"hil_{name}")
    return {name: value for name, value in typed.items() if value is not None}


def _from_ini(config: pytest.Config, key: str) -> str | None:
    """A path there is relative to the file, wherever pytest is started."""
    value: str = config.getini(key)
    if value and config.inipath and (path := config.inipath.parent / value).exists():
        return os.path.relpath(path, config.invocation_params.dir)
    return value or None


def add_options(parser: pytest.Parser) -> None:
    for name in _IN_INI:
        parser.addini(f"hil_{name}", f"The default of --hil-{name}.")
    add = parser.getgroup("hil", "the hardware-in-the-loop rig").addoption
    add("--hil-bench", metavar="B", help="A built-in name or a path. Default: local.")
    add("--hil-controller", metavar="FILE", help="The controller's TOML file. Default: rvc-nmpc.")
    add("--hil-out", metavar="DIR", help="For records and reports. Default: reports/pytest.")
    add("--hil-board", action="append", metavar="NAME|TAG", help="Use only these boards.")
    add("--hil-firmware", metavar="PATH", help="Fly on this SITL build of ArduCopter or PX4.")
    add("--hil-baseline", metavar="NAME", help="End with the regression gate, against this.")
    add("--hil-store", metavar="DIR", help="Where baselines are. Default: reports/baselines.")
    for flag, text in (
        ("--hil-each-board", "Run every test that uses the rig once for each board."),
        ("--hil-require-hardware", "Exit 3 unless every test passed, and on real boards."),
        ("--hil-accept", argparse.SUPPRESS),
    ):
        add(flag, action="store_true", default=None, help=text)
