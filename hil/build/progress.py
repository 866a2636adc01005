"""Tells whoever asked for a build that it goes on, from wherever in it the waiting is done."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PERIOD_S = 1.0

_tell: ContextVar[Callable[[str], None] | None] = ContextVar("tell", default=None)


@contextmanager
def reported(label: str, progress: Callable[[str], None]) -> Iterator[None]:
    """`progress` gets the label at once, and then with the time taken at each `still`."""
    began_s = time.monotonic()

    def tell(doing: str) -> None:
        progress(f"{label}, {time.monotonic() - began_s:.0f} s: {doing}".removesuffix(": "))

    progress(label)
    token = _tell.set(tell)
    try:
        yield
    finally:
        _tell.reset(token)


def still(doing: str) -> None:
    """To be called every `PERIOD_S` of a wait."""
    if tell := _tell.get():
        tell(doing)
