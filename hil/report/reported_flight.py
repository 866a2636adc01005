"""A record as a report sees it: judged, named, and with a place on the page."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from hil.checks import measure_and_check
from hil.errors import InputError
from hil.measure import Measurements
from hil.record import Check, Event, FlightInfo, Outcome, Record, layout, overall

_EVENTS_SHOWN = 10


@dataclass(frozen=True, eq=False)
class ReportedFlight:
    record: Record
    anchor: str
    outcome: Outcome
    checks: tuple[Check, ...]
    measured: Measurements
    purpose: str
    """What the flight is meant to show."""
    variant: str = ""
    """What tells it from other flights of its scenario and seed."""

    @property
    def info(self) -> FlightInfo:
        return self.record.info

    @property
    def name(self) -> str:
        words = (self.info.scenario.name, self.variant, f"seed {self.info.seed}")
        return ", ".join(filter(None, words))

    @property
    def boards(self) -> list[str]:
        return list(dict.fromkeys(uav.board for uav in self.info.uavs))

    @property
    def fcus(self) -> dict[str, list[int]]:
        """The vehicles that flew on each kind of FCU."""
        found: dict[str, list[int]] = {}
        for uav in self.info.uavs:
            modelled = f"the model of {self.info.scenario.fcu.autopilot}"
            title = modelled if uav.fcu.kind == "model" else uav.fcu.title
            found.setdefault(title, []).append(uav.uav)
        return found

    @property
    def events_shown(self) -> list[Event]:
        """In order of time. Changes of mode are many, and must not crowd out the rest."""
        events = self.info.events
        rarer_first = sorted(range(len(events)), key=lambda at: events[at].kind == "status")
        return [events[at] for at in sorted(rarer_first[:_EVENTS_SHOWN])]

    @property
    def problems(self) -> list[Check]:
        """Failures, then errors. The checks come with causes before their effects."""
        bad = (check for check in self.checks if check.outcome in ("fail", "error"))
        return sorted(bad, key=lambda check: check.outcome != "fail")


def open_flight(folder: Path, number: int, purpose: str = "") -> ReportedFlight:
    """A record that the rig did not live to judge is judged here, and left as it is on disk."""
    record = Record.open(folder)
    try:
        measured, checks = Measurements.stored_in(record.info), record.info.checks
    except ValidationError:
        raise InputError(f"{folder / layout.INFO}: is damaged at measurements.") from None
    if measured is None:
        measured, checks = measure_and_check(record)
    outcome = overall(check.outcome for check in checks)
    purpose = purpose or record.info.scenario.description
    return ReportedFlight(record, f"flight-{number}", outcome, checks, measured, purpose)


def with_distinct_names(flights: Iterable[ReportedFlight]) -> list[ReportedFlight]:
    """Gives flights that share a name a variant: the first condition that differs, or a number."""
    given = list(flights)
    same_name: dict[str, list[ReportedFlight]] = {}
    for flight in given:
        same_name.setdefault(flight.name, []).append(flight)
    variants: dict[ReportedFlight, str] = {}
    for alike in (group for group in same_name.values() if len(group) > 1):
        conditions = [_conditions(flight.info) for flight in alike]
        telling = (k for k in conditions[0] if len({c.get(k) for c in conditions}) == len(alike))
        key = next(telling, None)
        for number, (flight, own) in enumerate(zip(alike, conditions, strict=True), 1):
            apart = own.get(key, "") if key else f"no. {number}"
            variants[flight] = ", ".join(filter(None, (flight.variant, apart)))
    return [replace(flight, variant=variants.get(flight, flight.variant)) for flight in given]


def _conditions(info: FlightInfo) -> dict[str, str]:
    settings = {
        f"{name}.{key}": f"{key} {value}"
        for name, table in info.scenario.table().items()
        if isinstance(table, dict)
        for key, value in table.items()
        if not isinstance(value, dict)
    }
    first = f"{info.uavs[0].board} first" if info.uavs else ""
    return {"clock": info.clock, **settings, "first board": first}
