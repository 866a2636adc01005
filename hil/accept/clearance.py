"""What a verdict on a mission clears and what it does not, in words for a safety officer."""

from collections.abc import Iterator, Mapping, Sequence

from hil.accept.claim import Claim
from hil.accept.flown import Flights, Flown
from hil.accept.mission_suite import FIELD
from hil.accept.of_the_missions import as_meant, under
from hil.accept.reliability import AUTOPILOT_TITLES
from hil.accept.results import Clearance, Evidence
from hil.config.scenario import Scenario
from hil.errors import first_few
from hil.record.info import firmware_versions

_POSITIONING = {
    "exact": "positions that have no error",
    "mocap": "motion capture",
    "rtk": "RTK",
    "gnss": "plain GNSS",
}
_Lines = Mapping[str, Evidence]


def clearances(claim: Claim, flown: Flown, evidence: Sequence[Evidence]) -> tuple[Clearance, ...]:
    """To be given only if everything passed."""
    lines = {each.condition: each for each in evidence}
    return tuple(
        Clearance(
            flight=mission.name,
            covers=tuple(_covers(claim, mission, flights, lines)),
            leaves_out=tuple(_leaves_out(claim, mission, flights, lines)),
        )
        for mission in (claim.missions if claim.is_for_its_missions else ())
        if (flights := flown.of_mission(mission.name))
    )


def _covers(claim: Claim, mission: Scenario, flights: Flights, lines: _Lines) -> Iterator[str]:
    yield _the_flight(mission, flights)
    infos = [flight.info for flight in flights.values()]
    autopilots = dict.fromkeys(info.scenario.fcu.autopilot for info in infos)
    models = (
        f"a model of {AUTOPILOT_TITLES.get(each, 'an ideal autopilot')}" for each in autopilots
    )
    builds = dict.fromkeys(u.bundle[:12] for info in infos for u in info.uavs if u.on_bench)
    yield (
        f'The program "{claim.controller.name}", build {_and([*builds])}, on '
        f"{_and(claim.boards)}, through {_and(firmware_versions(infos) or [*models], 'or')}, "
        f"with {_POSITIONING[mission.fcu.positioning]}."
    )
    passed = [each for each in FIELD if _has_passed(lines, under(each, mission))]
    if borne := [each.words for each in passed if not each.may_abort]:
        yield f"It completes the flight with {_and(borne, 'or')}."
    if survived := [each.words for each in passed if each.may_abort]:
        yield f"It stays safe, but may give up the flight, after {_and(survived, 'or')}."


def _the_flight(mission: Scenario, flights: Flights) -> str:
    kinds = _and([*dict.fromkeys(f"{v.name}, {v.mass_kg:g} kg" for v in mission.vehicles)])
    parts = [f"{mission.count} vehicle{'s' * (mission.count > 1)} ({kinds})"]
    require, uavs = mission.require, range(1, mission.count + 1)
    if any(uav.trajectory for uav in mission.uavs):
        parts.append(f"within {require.max_tracking_error_m:g} m of a timed path")
    if points := sum(len(mission.waypoints_of(uav)) for uav in uavs):
        parts.append(f"within {require.waypoint_radius_m:g} m of {points:,} points in turn")
    zones = {zone.name for uav in uavs for zone in mission.zones_of(uav)}
    fences = [mission.fence.title] if mission.fence else []
    if fences := fences + ["the autopilot's fence"] * (len(zones) > len(fences)):
        parts.append(f"inside {_and(fences)}")
    if mission.has_company:
        parts.append(f"at least {require.min_separation_m:g} m apart")
    seen = (uav.travel for f in flights.values() if f.measured for uav in f.measured.uavs)
    top_mps = max((travel.top_speed_mps for travel in seen if travel), default=0)
    return f"{', '.join(parts)}, at up to {top_mps:.1f} m/s."


def _leaves_out(claim: Claim, mission: Scenario, flights: Flights, lines: _Lines) -> Iterator[str]:
    if not _has_passed(lines, as_meant(mission)):
        yield "Where it flies: nothing holds it to a route."
    ruled_out = {each.key: reason for each in FIELD if (reason := each.ruled_out_by(mission))}
    for key, reason in ruled_out.items():
        what = key.replace("_", " ").capitalize()
        yield f'{what}: not flown, as the team says that it cannot happen: "{reason}".'
    if unfenced := [str(n) for n in range(1, mission.count + 1) if not mission.zones_of(n)]:
        yield f"Keeping to an area: uav {first_few(unfenced)} has no fence."
    if mission.count > 1 and not claim.controller.listens:
        yield "Any fault of a network between the vehicles: the program is not on the rig's radio."
    uavs = [uav for flight in flights.values() for uav in flight.info.uavs]
    if off_the_bench := {uav.uav for uav in uavs} - {uav.uav for uav in uavs if uav.on_bench}:
        numbers = first_few([*map(str, sorted(off_the_bench))])
        yield f"The computer on uav {numbers}: the bench has no board for it, so the rig's flew it."
    yield "Any other route, vehicle, board or build."
    yield "Avoiding people, other aircraft or any obstacle that the scenario does not have."
    yield "Longer faults than those, two kinds at once, or a failed motor, sensor or board."
    on_firmware = any(flight.info.scenario.fcu.firmware for flight in flights.values())
    simulated = "airframe, sensors and air" if on_firmware else "airframe, autopilot and air"
    yield f"The vehicle itself: its {simulated} were simulated."


def _has_passed(lines: _Lines, condition: str) -> bool:
    return condition in lines and lines[condition].outcome == "pass"


def _and(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
