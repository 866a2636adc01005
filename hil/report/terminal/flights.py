"""What `hil fly` prints for a person."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from hil.checks import Flight
from hil.checks.timing import not_counted
from hil.checks.unmet import left_out
from hil.checks.wording import quantity
from hil.record.info import firmware_versions
from hil.report.terminal.checks import checks_table
from hil.report.terminal.style import plain_table
from hil.report.text import printable

_MAX_EXPLAINED = 10


def show_flights(flights: Sequence[Flight]) -> None:
    """A row per flight, the worst of each check, then what went wrong."""
    console = Console(highlight=False)
    console.print(_flights_table(flights), "")
    checks = [check for flight in flights for check in flight.checks]
    console.print(checks_table(checks), "")
    not_passed = [flight for flight in flights if flight.outcome != "pass"]
    for flight in not_passed[:_MAX_EXPLAINED]:
        console.print(Text(printable(f"{flight.message}\n")), soft_wrap=True)
    for flight in flights:
        info = flight.record.info
        notes = [event.message for event in info.events if event.kind == "note"]
        if info.spoiled_attempts:
            notes.append(f"flown again after the rig spoiled {', '.join(info.spoiled_attempts)}")
        for note in notes:
            console.print(Text(printable(f"Seed {info.seed}: {note}")), soft_wrap=True)
    for version in firmware_versions(flight.record.info for flight in flights):
        console.print(Text(printable(f"The FCUs ran {version}.")), soft_wrap=True)
    for why in not_counted(checks):
        console.print(Text(f"Note: {why}.", "yellow"), soft_wrap=True)
    for clause in left_out(checks):
        console.print(Text(printable(f"Not tested: {clause}."), "yellow"), soft_wrap=True)
    passed = f"{len(flights) - len(not_passed)} of {len(flights)} passed."
    where = f"Records are in {flights[0].record.folder.parent}"
    console.print(Text(f"{passed} {where}", "red" if not_passed else "green"), soft_wrap=True)


def _flights_table(flights: Sequence[Flight]) -> Table:
    table = plain_table()
    for heading in ("seed", "flight time", "separation"):
        table.add_column(heading, justify="right")
    table.add_column("outcome")
    table.add_column("record", overflow="fold")
    for flight in flights:
        measured = flight.measurements
        cells = (
            str(flight.record.info.seed),
            "-" if measured.flight_time_s is None else quantity(measured.flight_time_s, "s"),
            "-" if measured.min_separation_m is None else quantity(measured.min_separation_m, "m"),
            flight.outcome,
            flight.record.folder.name,
        )
        table.add_row(*map(Text, cells))
    return table
