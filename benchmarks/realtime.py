"""The rig's own send lateness with ten local vehicles for 60 s, beside cyclictest's."""

import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.rigs import IDEAL_FCU
from hil.measure.distribution import distribution
from hil.rig import Rig

DURATION_S = 60


@contextmanager
def cyclictest() -> Iterator[list[float]]:
    """Wakes every 10 ms, like the rig. It outranks the rig, so it sees the host's delays alone."""
    command = ["cyclictest", "--verbose", "--priority=95", "--interval=10000", "--mlockall"]
    lateness_us: list[float] = []
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(
            [*command, "--default-system", "--duration=600"], stdout=output
        ) as run:
            try:
                yield lateness_us
            finally:
                run.send_signal(signal.SIGINT)
        output.seek(0)
        rows = (line.replace(" ", "").strip().split(":") for line in output)
        lateness_us += [float(row[2]) for row in rows if len(row) == 3 and row[0] == "0"]


def main() -> None:
    with tempfile.TemporaryDirectory() as out, Rig("local", out=out) as rig:
        rig.fly("head-on")  # builds
        with cyclictest() as host_us:
            flight = rig.fly(
                "endurance", clock="realtime", set=IDEAL_FCU | {"duration_s": DURATION_S}
            )
        info = flight.record.info
        ticks = np.concatenate([flight.record.ticks(uav.uav) for uav in info.uavs])
    ticks = ticks[ticks["time_s"] >= 0]
    host, own = distribution(np.array(host_us)), distribution(ticks["lateness_us"])

    table = Table("Lateness, µs", "Samples", "p50", "p99", "p99.9", "max")
    for name, seen in (("cyclictest", host), (f"The rig's sends ({info.rig_scheduling})", own)):
        figures = (seen.count, seen.p50, seen.p99, seen.p999, seen.max)
        table.add_row(name, *("-" if figure is None else f"{figure:,.0f}" for figure in figures))
    console = Console()
    console.print(table)
    if own.p99 is not None and host.p99 is not None:
        console.print(
            f"At p99 the rig is {own.p99 - host.p99:+.0f} µs on cyclictest (target +300)."
        )
    timings = [uav.timing for uav in flight.measurements.uavs]
    missed = sum(timing.response.missed_deadlines or 0 for timing in timings)
    controllers = sum(timing.response_at_best.missed_deadlines or 0 for timing in timings)
    console.print(
        f"Missed deadlines: {missed} of {len(ticks):,}; {missed - controllers} the rig's and "
        f"{controllers} the controllers'. Outcome: {flight.outcome}, "
        f"after {len(info.spoiled_attempts)} spoiled attempts."
    )
    if flight.message:
        console.print(flight.message, markup=False)


if __name__ == "__main__":
    main()
