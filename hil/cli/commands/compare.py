"""`hil compare`"""

import json
import sys
from pathlib import Path

import click

from hil.cli import options
from hil.cli.exit_codes import EXIT_CODES


@click.command("compare")
@click.option(
    "--firmware", required=True, metavar="PATH", help="Your own SITL build of ArduCopter or PX4."
)
@options.settings
@options.out("reports/compare")
@options.as_json
def command(firmware: str, settings: tuple[str, ...], out: Path, as_json: bool) -> None:
    """Hold the modelled autopilot to your firmware: send both one script, and compare.

    Give your vehicle and parameters with --set vehicle=FILE and --set fcu.parameters=FILE. It exits
    with 1 if the two differ by more than a tolerance.
    """
    from hil.compare.run import RECORDING, compare_with_model, record, scenario_for
    from hil.record import stored
    from hil.record.writer import new_record_folder
    from hil.report.terminal.compare import show_differences
    from hil.report.terminal.progress import status_line

    scenario = scenario_for(firmware, settings)
    folder = new_record_folder(out, scenario.fcu.autopilot, "lockstep", 0)
    with status_line() as show:
        recording = record(
            scenario, folder, show, lambda note: click.echo(f"Note: {note}.", err=True)
        )
        stored.save(recording, folder / RECORDING)
        show("flying the model")
        found = compare_with_model(recording)
    outcome = "pass" if all(each.agrees for each in found) else "fail"
    if as_json:
        rows = [
            each.firmware.model_dump(exclude={"value"})
            | {"firmware": each.firmware.value, "model": each.model, "agrees": each.agrees}
            for each in found
        ]
        fcu = recording.fcu.model_dump()
        click.echo(json.dumps({"format": 1, "outcome": outcome, "fcu": fcu, "compared": rows}))
    else:
        show_differences(found, recording.fcu, folder)
    sys.exit(EXIT_CODES[outcome])
