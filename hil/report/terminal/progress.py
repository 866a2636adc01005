"""Shows on standard error that long work is going on."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

_LOG_PERIOD_S = 10.0


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """One line that is rewritten on a terminal, and a line now and then in a log.

    It draws only when told something, as a thread of its own would disturb a timed flight.
    """
    console = Console(stderr=True)
    if console.is_terminal:
        with Live(
            console=console, transient=True, auto_refresh=False, redirect_stdout=False
        ) as live:
            yield lambda text: live.update(Text(text, style="dim"), refresh=True)
        return
    yield now_and_then(lambda text: console.print(Text(text), soft_wrap=True))


def now_and_then(write: Callable[[str], None]) -> Callable[[str], None]:
    """Passes on no more lines than a log should hold."""
    logged_s = time.monotonic()

    def log(text: str) -> None:
        nonlocal logged_s
        if time.monotonic() > logged_s + _LOG_PERIOD_S:
            logged_s = time.monotonic()
            write(text)

    return log
