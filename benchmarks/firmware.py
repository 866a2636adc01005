"""The same flights on the modelled autopilot and on firmware, side by side."""

import statistics
import tempfile
import time
from pathlib import Path

import click
from rich.console import Console
from rich.table import Table

from hil import Rig
from hil.fcu.firmware.binary import autopilot_of

TRIALS = {"crossing": 20, "head-on": 20, "apcx-4": 20, "apcx-10": 5}


def _row(scenario: str, fcu: dict[str, str]) -> list[str]:
    with tempfile.TemporaryDirectory() as out, Rig(out=out) as rig:
        began_s = time.monotonic()
        seeds = range(TRIALS[scenario])
        flights = [rig.fly(scenario, seed=seed, set=fcu, wire=False) for seed in seeds]
        each_s = (time.monotonic() - began_s) / len(flights)
    for flight in flights:
        click.echo(flight.message, err=True, nl=bool(flight.message))
    infos, measured = [f.record.info for f in flights], [f.measurements for f in flights]
    times_s = [each.flight_time_s for each in measured if each.flight_time_s]
    return [
        f"{sum(flight.outcome == 'pass' for flight in flights)} of {len(flights)}",
        f"{statistics.median(times_s):.2f} s" if times_s else "-",
        f"{min(each.min_separation_m or 0 for each in measured):.2f} m",
        f"{sum(info.simulated_s for info in infos) / sum(info.wall_s for info in infos):.1f}",
        f"{each_s:.1f} s",
    ]


@click.command(help=__doc__)
@click.argument("firmware", type=click.Path(path_type=Path))
def main(firmware: Path) -> None:
    headings = ("Passed", "Flight time", "Least separation", "Times real time", "A flight takes")
    table = Table("Scenario", "FCU", *headings)
    model = {"fcu.autopilot": autopilot_of(firmware)}
    for scenario in TRIALS:
        table.add_row(scenario, "model", *_row(scenario, model))
        table.add_row("", "firmware", *_row(scenario, {"fcu.firmware": str(firmware)}))
    Console().print(table)


if __name__ == "__main__":
    main()
