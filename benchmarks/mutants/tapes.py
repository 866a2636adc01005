"""Proves that a mutant would repeat a flight of the original, at a fraction of the flight's cost.

A tape holds all that one controller was told, clocks included, and all that it wrote. Lockstep
repeats bit for bit. So if a mutant writes the same for every vehicle, its flight is the same.
Only the telemetry on the FCU's link may differ, since nothing acts on it.
"""

import os
import subprocess
from functools import cache
from pathlib import Path

from hil.build.native import host_library

_SAME = 100
_TIMEOUT_S = 20


@cache
def _library() -> Path:
    return host_library([Path(__file__).with_name("tape.c")])


def recorder(folder: Path) -> list[str]:
    """The words before a program's name that make it write its tape to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    return ["env", f"LD_PRELOAD={_library()}", f"TAPE_FOLDER={folder}"]


def shelve(recorded: Path, shelf: Path) -> None:
    """Moves the tapes that have been written so far."""
    shelf.mkdir(parents=True, exist_ok=True)
    for tape in recorded.iterdir():
        tape.rename(shelf / tape.name)


def size(shelf: Path) -> int:
    return sum(tape.stat().st_size for tape in shelf.glob("*.tape"))


def repeats(program: Path, shelf: Path) -> bool:
    """Any doubt, such as a crash or an empty shelf, is a no."""
    tapes = sorted(shelf.glob("*.tape"))
    return bool(tapes) and all(_plays_to_its_end(program, tape) for tape in tapes)


def _plays_to_its_end(program: Path, tape: Path) -> bool:
    with tape.open("rb") as file:
        _, *words = file.read(int.from_bytes(file.read(4), "little")).split(b"\0")
    environment = os.environ | {"LD_PRELOAD": str(_library()), "TAPE": str(tape)}
    try:
        done = subprocess.run(
            [program, *words], env=environment, capture_output=True, timeout=_TIMEOUT_S, check=False
        )
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == _SAME
