"""Times the vehicles whose instructions QEMU cannot count, by flying again on the rig's computer.

QEMU's own CPU time would say little: it slows integer and floating-point code very unequally.
"""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from hil.fly.assignment import Assignment
from hil.fly.flight import fly
from hil.record import Event, Record, layout
from hil.record.writer import create_record


def add_host_ticks(
    record: Record, on_host: Sequence[Assignment], progress: Callable[[str], None]
) -> Record:
    """Of the second flight, the record keeps only those vehicles' ticks, or why there are none."""
    with tempfile.TemporaryDirectory(prefix="hil-") as folder:
        planned = {"uavs": tuple(each.info for each in on_host), "events": ()}
        second = create_record(Path(folder), record.info.model_copy(update=planned))
        second = fly(second, on_host, False, progress)
        if faults := second.info.faults:
            why = f"flown again for its CPU time, {faults[0].message}"
            return record.updated(events=(*record.info.events, Event(kind="note", message=why)))
        for uav in (each.uav for each in record.info.uavs if each.not_counted):
            second.ticks(uav).tofile(layout.host_ticks_file(record.folder, uav))
    return record
