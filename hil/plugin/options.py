"""The plugin's command line."""

import argparse
import os
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal

import pytest

from hil.accept.options import Options

_IN_INI: dict[str, Literal["string", "linelist"]] = {
    "bench": "string",
    "controller": "string",
    "vehicle": "string",
    "scenario": "linelist",
    "set": "linelist",
    "trials": "string",
    "failure_rate_below": "string",
}
_NUMBERS = {"trials": int, "failure_rate_below": float}


def options_of(config: pytest.Config) -> Options:
    given = _given(config)
    for name in ("out", "store", "firmware"):
        if (path := given.get(name, getattr(Options, name))) is not None:
            given[name] = config.invocation_params.dir / Path(path).expanduser()
    for name in ("board", "scenario", "set"):
        given[name] = tuple(given.get(name, ()))
    return Options(**given)


def asks_for_a_run(config: pytest.Config) -> bool:
    """A user who names any of the options expects a verdict, even if no test flies."""
    return bool(_given(config))


def has_flags(config: pytest.Config) -> bool:
    return any(value is not None for value in _typed(config).values())


def as_flags(options: Options) -> Iterator[str]:
    for name, value in vars(options).items():
        flag = f"--hil-{name.replace('_', '-')}"
        if isinstance(value, bool):
            yield from [flag] * value
        elif value is not None:
            yield from (f"{flag}={v}" for v in (value if isinstance(value, tuple) else [value]))


def _typed(config: pytest.Config) -> dict[str, Any]:
    return {each.name: getattr(config.option, f"hil_{each.name}", None) for each in fields(Options)}


def _given(config: pytest.Config) -> dict[str, Any]:
    typed = _typed(config)
    in_ini = {name: _from_ini(config, name) for name in _IN_INI}
    typed["set"] = [*(in_ini["set"] or ()), *(typed["set"] or ())] or None
    if typed["trials"] is not None or typed["failure_rate_below"] is not None:
        in_ini |= dict.fromkeys(_NUMBERS)  # Either says how many trials there are.
    if typed["vehicle"] == "":  # As from a variable that is not set. Another would fly unseen.
        raise pytest.UsageError("the vehicle's name is empty. Give a built-in name or a path.")
    typed |= {name: in_ini[name] for name in _IN_INI if typed[name] in (None, "")}
    return {name: value for name, value in typed.items() if value is not None}


def _from_ini(config: pytest.Config, name: str) -> Any:
    if not (value := config.getini(f"hil_{name}")):
        return None
    if name in _NUMBERS:
        try:
            return _NUMBERS[name](value)
        except ValueError:
            raise pytest.UsageError(f'hil_{name}: should be a number, not "{value}".') from None
    if name == "set":
        return value
    return [_path(config, each) for each in value] if name == "scenario" else _path(config, value)


def _path(config: pytest.Config, value: str) -> str:
    """One in the ini file is relative to that, wherever pytest is started."""
    if config.inipath and (path := config.inipath.parent / value).exists():
        return os.path.relpath(path, config.invocation_params.dir)
    return value


def add_options(parser: pytest.Parser) -> None:
    for name, kind in _IN_INI.items():
        parser.addini(f"hil_{name}", f"The default of --hil-{name.replace('_', '-')}.", kind)
    add = parser.getgroup("hil", "the hardware-in-the-loop rig").addoption
    add("--hil-bench", metavar="B", help="A built-in name or a path. Default: local.")
    add("--hil-controller", metavar="FILE", help="The controller's TOML file. Default: rvc-nmpc.")
    add("--hil-out", metavar="DIR", help="For records and reports. Default: reports/pytest.")
    add("--hil-board", action="append", metavar="NAME|TAG", help="Use only these boards.")
    add("--hil-firmware", metavar="PATH", help="Fly on this SITL build of ArduCopter or PX4.")
    add("--hil-vehicle", metavar="V", help="Fly this vehicle: a built-in name or a path.")
    add("--hil-scenario", action="append", metavar="S", help="Fly this too, and give its odds.")
    add("--hil-set", action="append", metavar="KEY=VALUE", help="Change a key of every flight.")
    add("--hil-trials", type=int, metavar="N", help="Of each --hil-scenario. Default: 60.")
    add("--hil-failure-rate-below", type=float, metavar="P", help="Fly enough trials for this.")
    add("--hil-jobs", type=int, metavar="N", help="The most trials that fly at once.")
    add("--hil-cluster", metavar="ADDRESS", help="Fly the trials on this Dask cluster.")
    add("--hil-baseline", metavar="NAME", help="End with the regression gate, against this.")
    add("--hil-store", metavar="DIR", help="Where baselines are. Default: reports/baselines.")
    for flag, text in (
        ("--hil-each-board", "Run every test that uses the rig once for each board."),
        ("--hil-require-hardware", "Exit 3 unless every test passed, and on real boards."),
        ("--hil-fresh", "Fly all trials again, though --hil-out holds them."),
        ("--hil-accept", argparse.SUPPRESS),
        ("--hil-own-tests", argparse.SUPPRESS),
    ):
        add(flag, action="store_true", default=None, help=text)
