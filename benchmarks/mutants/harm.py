"""Whether a build flies the campaign less safely than the original.

It does if, in any flight that the original passes, it fails a check or loses a third of a margin.
"""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.mutants import campaign, tapes
from benchmarks.mutants.flown import broken, commands_digest, may_be_the_computer
from benchmarks.mutants.workshop import Build
from hil.checks import Flight
from hil.config.scenario import Scenario
from hil.rig import Rig

KEPT_SHARE = 2 / 3
"""Of the distance that a vehicle aims to keep, or of the original's if that was less."""

_NUDGES = (1e-3, -1e-3)
"""The original must also pass with these errors in mass and other seeds, or the flight is luck."""


@dataclass(frozen=True)
class Reference:
    """A flight of the campaign, as the original flew it."""

    scenario: Scenario
    commands: str
    least_m: dict[str, float]
    """The distances under which a margin is lost, by the names of their checks."""


@dataclass(frozen=True)
class Harm:
    found: str | None
    """The first flight that showed any, and how."""
    changes_commands: bool


def references(taping: Build, recorded: Path, shelves: Path) -> Iterator[Reference]:
    """Of the flights that the original passes. Their tapes go from `recorded` to `shelves`."""
    with Rig("local", taping.controller_file, taping.folder / "flights") as rig:
        for scenario in campaign.flights():
            flights = [_fly(rig, scenario)]
            tapes.shelve(recorded, shelves / scenario.name)
            for number, nudge in enumerate(_NUDGES, 1):
                nudged = scenario.changed({"world.mass_error": scenario.world.mass_error + nudge})
                flights.append(_fly(rig, nudged, campaign.SEED + number))
            for tape in recorded.iterdir():
                tape.unlink()
            if not any(map(_broken, flights)):
                commands = commands_digest(flights[0].record)
                yield Reference(scenario, commands, _least_m(scenario, flights))
            shutil.rmtree(rig.out)


def harm_of(build: Build, flights: list[Reference], shelves: Path) -> Harm:
    """Flies the shortest first, and stops at the first harm."""
    changes_commands = False
    with Rig("local", build.controller_file, build.folder / "flights") as rig:
        for reference in sorted(flights, key=lambda each: tapes.size(shelves / each.scenario.name)):
            name = reference.scenario.name
            if tapes.repeats(build.program, shelves / name):
                continue
            flight = _fly(rig, reference.scenario)
            changes_commands |= commands_digest(flight.record) != reference.commands
            if faults := [*_broken(flight), *lost_margins(flight, reference)]:
                return Harm(f"{name}: {', '.join(faults)}", changes_commands)
            shutil.rmtree(rig.out)
    return Harm(None, changes_commands)


def lost_margins(flight: Flight, reference: Reference) -> Iterator[str]:
    for name, least_m in reference.least_m.items():
        if (kept_m := _kept_m(flight, name)) is not None and kept_m < least_m:
            yield f"{name} of {kept_m:.2f} m, under {least_m:.2f} m"


def _fly(rig: Rig, scenario: Scenario, seed: int = campaign.SEED) -> Flight:
    flight = rig.fly(scenario, seed=seed, wire=False)
    is_in_doubt = may_be_the_computer(_broken(flight))
    return rig.fly(scenario, seed=seed, wire=False) if is_in_doubt else flight


def _broken(flight: Flight) -> list[str]:
    return broken(flight.checks, "fail", "error")


def _least_m(scenario: Scenario, flights: list[Flight]) -> dict[str, float]:
    radius_m = scenario.avoidance.radius_m
    aims_m = {"min_separation": 2 * radius_m, "clearance": radius_m, "ground": radius_m}
    return {
        name: KEPT_SHARE * min(aim_m, *(_kept_m(flight, name) or 0 for flight in flights))
        for name, aim_m in aims_m.items()
    }


def _kept_m(flight: Flight, name: str) -> float | None:
    measured = flight.measurements
    nearest = {
        "min_separation": measured.closest,
        "clearance": measured.obstacle,
        "ground": measured.ground if flight.record.info.scenario.stays_airborne else None,
    }[name]
    return nearest.distance_m if nearest else None
