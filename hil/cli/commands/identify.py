"""`hil identify`"""

import json
import sys
from pathlib import Path

import click

from hil.cli import options
from hil.cli.exit_codes import EXIT_CODES


@click.command("identify")
@click.argument("log", type=click.Path(path_type=Path))
@click.option(
    "--vehicle",
    required=True,
    metavar="V",
    help="The vehicle to refine: a built-in name or a path. Its mass must be the one that flew.",
)
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The vehicle file to write. One that is there is kept as FILE.1.bak.",
)
@options.as_json
def command(log: Path, vehicle: str, out: Path, as_json: bool) -> None:
    """Refine a vehicle from the log of one of its flights: PX4's .ulg or ArduCopter's .bin.

    It fits thrust, its curve, the rotors' lag, drag, the rate loop and the battery, and leaves
    alone what the log does not show. A chart beside FILE compares its prediction with a part of
    the log that it did not fit. If it predicts worse than V, only the chart is written, and the
    exit code is 1.
    """
    from hil.config.vehicle import load_vehicle
    from hil.identify import files
    from hil.identify.run import identify
    from hil.report import identified_vehicle
    from hil.report.charts.prediction import prediction_png
    from hil.report.terminal.identify import show_identification

    before, chart = load_vehicle(vehicle), files.chart_beside(out)
    files.check_place(out, log)
    found = identify(log, before)
    vehicle_file = {} if found.is_worse else {out: identified_vehicle.vehicle_file(found).encode()}
    copies = files.save(vehicle_file | {chart: prediction_png(found)})
    if as_json:
        click.echo(json.dumps(identified_vehicle.as_json(found, out, chart, copies)))
    else:
        show_identification(found, out, chart, copies)
    sys.exit(EXIT_CODES["fail" if found.is_worse else "pass"])
