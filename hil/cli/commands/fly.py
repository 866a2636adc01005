"""`hil fly`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hil.cli import options
from hil.cli.exit_codes import EXIT_CODES
from hil.errors import HilError, InputError, from_system

if TYPE_CHECKING:
    from hil.checks import Flight

MAX_TRIALS = 100_000


@click.command("fly")
@click.argument("scenario")
@options.bench("local")
@options.boards
@options.controller
@click.option(
    "--clock",
    type=click.Choice(["lockstep", "realtime"], case_sensitive=False),
    show_default="lockstep, or realtime for a program with its own pace",
    help="Lockstep tests behaviour, and repeats exactly. Realtime tests timing.",
)
@options.seed
@click.option(
    "--trials",
    type=click.IntRange(1, MAX_TRIALS),
    default=1,
    help="How many flights. Trial k, from 0, adds k to the seed.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    show_default=options.JOBS_BY_DEFAULT,
    help="The most that fly at once.",
)
@options.settings
@options.firmware
@options.out("reports/flights")
@options.as_json
def command(
    scenario: str,
    bench: str,
    boards: tuple[str, ...],
    controller: str,
    clock: Any,
    seed: int,
    trials: int,
    jobs: int | None,
    settings: tuple[str, ...],
    firmware: str | None,
    out: Path,
    as_json: bool,
) -> None:
    """Fly SCENARIO, a built-in name or a path, and judge it."""
    import uuid

    from hil.campaign.repeated_flight import RepeatedFlight
    from hil.config.loading.overrides import as_words
    from hil.record import overall
    from hil.record.checksums import write_record_checksums
    from hil.record.info import Series
    from hil.report.terminal.progress import status_line

    settings += tuple(as_words({"fcu.firmware": firmware})) if firmware is not None else ()
    series = Series(name=uuid.uuid4().hex, planned=trials) if trials > 1 else None
    plan = RepeatedFlight(scenario, settings, clock, bench, boards, controller, out, series)
    flights: list[Flight] = []
    stopped: HilError | None = None
    try:
        with status_line() as show:
            for flight in plan.fly(
                range(seed, seed + trials),
                jobs,
                lambda text: show(f"[{len(flights) + 1}/{trials}] {text}"),
                lambda caveat: print(f"Note: {caveat}.", file=sys.stderr),
            ):
                write_record_checksums(flight.record.folder)
                flights.append(flight)
                show(f"[{len(flights)}/{trials}] flown")
    except InputError:
        raise
    except HilError as error:
        stopped = error
    except OSError as error:
        stopped = from_system(error)
    except KeyboardInterrupt:
        stopped = HilError("Interrupted: the run is incomplete.")

    outcome = overall(flight.outcome for flight in flights)
    if stopped and outcome != "fail":
        outcome = "fail" if stopped.exit_code == EXIT_CODES["fail"] else "error"
    if as_json:
        document = {"format": 1, "outcome": outcome, "flights": [f.summary() for f in flights]}
        click.echo(json.dumps(document | ({"error": str(stopped)} if stopped else {})))
    elif flights:
        from hil.report.terminal.flights import show_flights

        show_flights(flights)
    if stopped:
        click.echo(str(stopped), err=True)
    sys.exit(EXIT_CODES[outcome])
