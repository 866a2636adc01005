"""The vehicles and limits that a report's verdict is for, as its records show them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from hil.config.scenario import Scenario
from hil.config.vehicle import Vehicle
from hil.report.findings import Findings
from hil.report.text import number, quantity


@dataclass(frozen=True)
class Scope:
    vehicles: list[str]
    vehicle_facts: str
    limits: str
    """Speed and acceleration: of a team's own flights, if there are any."""
    more_limits: str


def scope_of(findings: Findings) -> Scope | None:
    """None where the records at hand do not stand for all that flew."""
    flights = findings.flights_but_trials
    if findings.sweep or not flights:
        return None
    own = [flight.info.scenario for flight in flights if flight not in findings.suite]
    suite = [flight.info.scenario for flight in findings.suite]
    # The suite may have given a vehicle drag, which makes it no other vehicle.
    kinds = {(v.name, v.mass_kg): v for each in (*own, *suite) for v in each.vehicles}.values()
    more = list(_requirements(own or suite))
    if own and suite:
        more.append(f"the suite at up to {_most(suite)}")
    return Scope(
        list(dict.fromkeys(vehicle.name for vehicle in kinds)),
        "; ".join(f"{v.name}: {_facts(v)}" if len(kinds) > 1 else _facts(v) for v in [*kinds][:4]),
        _spans(own) if own else _most(suite),
        "; ".join(more),
    )


def _facts(vehicle: Vehicle) -> str:
    lift = number(vehicle.collective_max_n / vehicle.weight_n, 2)
    return f"{quantity(vehicle.mass_kg, 'kg')}, thrust {lift} \N{MULTIPLICATION SIGN} weight"


def _most(scenarios: Sequence[Scenario]) -> str:
    speed_mps = max(each.limits.speed_mps for each in scenarios)
    accel_mps2 = max(each.limits.accel_mps2 for each in scenarios)
    return f"{quantity(speed_mps, 'm/s')}, {quantity(accel_mps2, 'm/s²')}"


def _spans(scenarios: Sequence[Scenario]) -> str:
    speeds = _span(each.limits.speed_mps for each in scenarios)
    accelerations = _span(each.limits.accel_mps2 for each in scenarios)
    return f"{speeds}\N{NO-BREAK SPACE}m/s, {accelerations}\N{NO-BREAK SPACE}m/s²"


def _requirements(scenarios: Sequence[Scenario]) -> Iterator[str]:
    if all(each.limits.tilt_deg for each in scenarios):
        yield f"tilt {_span(each.limits.tilt_deg or 0 for each in scenarios)}°"
    if fleets := [each for each in scenarios if each.has_company]:
        yield f"{_span(each.require.min_separation_m for each in fleets)}\N{NO-BREAK SPACE}m apart"


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(number, (ordered[0], ordered[-1]))))
