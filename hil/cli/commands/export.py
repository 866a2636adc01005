"""`hil export`"""

from pathlib import Path

import click

from hil.errors import InputError

_FILE = click.Path(dir_okay=False, allow_dash=True, path_type=Path)


@click.command("export")
@click.argument("folder", metavar="RECORD", type=click.Path(path_type=Path))
@click.option("--csv", type=_FILE, help="True position and velocity at 100 Hz. - prints it.")
@click.option("--mcap", type=_FILE, help="Poses, ticks and events, for Foxglove and PlotJuggler.")
@click.option(
    "--tlog",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for each vehicle's MAVLink messages, as uav-N.tlog.",
)
def command(folder: Path, csv: Path | None, mcap: Path | None, tlog: Path | None) -> None:
    """Write one flight's record in the format of another tool."""
    from hil.report.export import export

    if not (csv or mcap or tlog):
        raise InputError("nothing to write. Give --csv FILE, --mcap FILE or --tlog DIR.")
    export(folder, csv=csv, mcap=mcap, tlog=tlog)
