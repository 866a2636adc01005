"""What a long flight of random goals takes of the disk and of the rig's memory."""

import tempfile
from pathlib import Path

import click
import psutil  # type: ignore[import-untyped]
from rich.console import Console
from rich.table import Table

from benchmarks.meter import peak_memory_mb
from benchmarks.rigs import IDEAL_FCU
from hil.record import Record
from hil.report import write_reports
from hil.rig import Rig

TRAFFIC_S = 60


def megabytes_a_minute(record: Record) -> float:
    if record.info.faults:
        raise SystemExit(f"{record.info.command}: {record.info.faults[0].message}")
    size = sum(path.stat().st_size for path in record.folder.iterdir())
    return size / 1e6 * 60 / record.info.simulated_s


@click.command()
@click.option("--seconds", type=click.IntRange(min=10), default=120, show_default=True)
def main(seconds: int) -> None:
    resident_mb: list[float] = []

    def sample(_: str) -> None:
        resident_mb.append(psutil.Process().memory_info().rss / 1e6)

    with tempfile.TemporaryDirectory() as out, Rig("local", out=Path(out), progress=sample) as rig:
        # A campaign keeps no wire traffic of a flight of over two minutes.
        record = rig.fly("endurance", set=IDEAL_FCU | {"duration_s": seconds}, wire=False).record
        bare_mb, judged_mb = megabytes_a_minute(record), peak_memory_mb()
        middle_mb, end_mb = resident_mb[-seconds // 2], resident_mb[-1]  # One comes each second.
        write_reports(record.folder)
        reported_mb = peak_memory_mb()
        traffic_mb = megabytes_a_minute(
            rig.fly("endurance", set=IDEAL_FCU | {"duration_s": TRAFFIC_S}).record
        )

    table = Table(f"endurance, from a flight of {seconds} s", "MB", "Target")
    table.add_row("A minute of the record, with wire logs", f"{traffic_mb:.1f}")
    table.add_row("Without them", f"{bare_mb:.1f}")
    table.add_row("The rig's memory halfway", f"{middle_mb:.1f}")
    table.add_row("At the end", f"{end_mb:.1f}", "the same")
    table.add_row("Its peak, with judging", f"{judged_mb:.0f}", "under 300")
    table.add_row("And with the reports", f"{reported_mb:.0f}", "under 300")
    Console().print(table)


if __name__ == "__main__":
    main()
