"""All that a run has to show, and the line of evidence that some of it makes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from hil.accept.reliability import Reliability
from hil.accept.results import Case, Evidence, Need
from hil.checks.conditions import conditions_met
from hil.checks.judging import added_by_tests
from hil.measure import Measurements
from hil.record import Check, FlightInfo, overall


@dataclass(frozen=True)
class FlownFlight:
    info: FlightInfo

    @cached_property
    def measured(self) -> Measurements | None:
        return Measurements.stored_in(self.info)

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        return conditions_met(self.info, self.measured)

    @property
    def added_checks(self) -> list[str]:
        return added_by_tests(self.info.checks)


Flights = Mapping[str, FlownFlight]
"""By their records' folders."""


@dataclass(frozen=True)
class Flown:
    cases: Sequence[Case]
    flights: Flights
    reliability: Sequence[Reliability] = ()
    interruptions: Sequence[str] = ()
    """What kept the run from its end, a clause each."""
    gate_checks: Sequence[Check] = ()

    @cached_property
    def suite(self) -> Flights:
        """Of built-in scenarios."""
        return self._of(case for case in self.cases if case.is_of_the_suite)

    @cached_property
    def missions(self) -> Flights:
        """The suite's flights of a program's missions. A team's own test may change one."""
        return self._of(case for case in self.cases if case.is_of_a_mission)

    def of_mission(self, name: str) -> Flights:
        return {key: each for key, each in self.missions.items() if each.info.scenario.name == name}

    @cached_property
    def theirs(self) -> Flights:
        """Of a team's own scenarios and tests."""
        return {name: flight for name, flight in self.flights.items() if name not in self.suite}

    def where(self, holds: Callable[[FlightInfo], object]) -> Flights:
        return {name: flight for name, flight in self.flights.items() if holds(flight.info)}

    def _of(self, cases: Iterable[Case]) -> Flights:
        names = {name for case in cases for name in case.flights}
        return {name: flight for name, flight in self.flights.items() if name in names}


def shown_by(flights: Flights, condition: str, need: Need, otherwise: str = "") -> Evidence:
    """`otherwise` says why there is no evidence, if there are no such flights."""
    if not flights:
        return unshown(condition, otherwise, need)
    outcome = overall(flight.info.outcome for flight in flights.values())
    bad = [name for name, flight in flights.items() if flight.info.outcome == outcome != "pass"]
    detail = f"the record {bad[0]} shows no pass" if bad else ""
    return Evidence(
        condition=condition, needed_for=need, flights=tuple(flights), outcome=outcome, detail=detail
    )


def unshown(condition: str, why: str, need: Need = None) -> Evidence:
    return Evidence(condition=condition, needed_for=need, detail=why)
