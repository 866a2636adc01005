"""What a program's output tells of threads that died while its process lived on."""

import re

import numpy as np

from hil.measure.columns import Columns
from hil.record import Record

_DEATH = re.compile(
    rb"^(?:Exception in thread "  # Python and Java
    rb"|(?:\w+:asyncio:)?Task exception was never retrieved"
    rb"|Unhandled exception in thread"
    rb"|Exception ignored in thread started by"
    rb"|thread '.*' .*panicked at )",  # Rust
    re.MULTILINE,
)
_KEPT_BYTES = 4000


def uncaught_error(record: Record, uav: int, ticks: Columns) -> str:
    """Of what it printed in flight. Many a sound program loses a thread as it is ended."""
    output = record.output(uav)
    in_flight = int(np.nanmax(ticks["log_bytes"], initial=0))
    found = _DEATH.search(output, 0, in_flight)
    return output[found.start() :][:_KEPT_BYTES].decode(errors="replace") if found else ""
