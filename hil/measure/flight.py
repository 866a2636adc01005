"""Measures a whole record, holding one piece of trajectory or one vehicle's ticks at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import fmean

import numpy as np

from hil.errors import InputError
from hil.measure.commands import measure_commands
from hil.measure.measurements import Measurements, Route, Timing, Travel, UavMeasurements
from hil.measure.proximity import Proximity
from hil.measure.route import RouteMeter
from hil.measure.timing import measure_timing
from hil.measure.travel import TravelMeter
from hil.record import Record, UavInfo
from hil.record.layout import SAMPLE_PERIOD_S
from hil.record.record import Rows

EarlierTimings = Mapping[int, Sequence[Timing]]
"""Each vehicle's timing in the attempts at a flight that ended in error."""


def measure(record: Record) -> Measurements:
    goals = record.goals()
    proximity, travels, routes = _measure_trajectory(record, goals)
    samples = record.samples if travels else 0
    arrivals_s = [travel.arrival_s for travel in travels if travel.arrival_s is not None]
    arrived = len(arrivals_s) == record.info.scenario.count
    distance_m = fmean(travel.distance_m for travel in travels) if travels else None
    reached = [travel.goals_reached for travel in travels if travel.goals_reached is not None]
    return Measurements(
        samples=samples,
        closest=proximity.closest,
        ground=proximity.ground,
        obstacle=proximity.obstacle,
        separation_histogram=tuple(proximity.histogram.tolist()) if proximity.closest else (),
        flight_time_s=max(arrivals_s) - float(goals["time_s"].min()) if arrived else None,
        mean_distance_m=distance_m,
        mean_speed_mps=(
            distance_m / ((samples - 1) * SAMPLE_PERIOD_S)
            if distance_m is not None and samples > 1
            else None
        ),
        goals_reached=sum(reached) if reached else None,
        uavs=tuple(
            _measure_uav(
                record, uav, travels[uav.uav - 1] if travels else None, routes.get(uav.uav)
            )
            for uav in record.info.uavs
        ),
    )


def measure_earlier_attempts(record: Record) -> EarlierTimings:
    timings: defaultdict[int, list[Timing]] = defaultdict(list)
    for name in record.info.spoiled_attempts:
        with suppress(InputError):  # Without the record, an error stays an error.
            earlier = Record.open(record.folder.parent / name)
            for uav in earlier.info.uavs:
                timings[uav.uav].append(measure_timing(earlier, uav, earlier.ticks(uav.uav)))
    return timings


def _measure_trajectory(
    record: Record, goals: Rows
) -> tuple[Proximity, list[Travel], dict[int, Route]]:
    """Gives nothing for a trajectory that is empty, or not finite throughout."""
    scenario, proximity = record.info.scenario, Proximity(record)
    if not record.samples:
        return proximity, [], {}
    uavs = dict(enumerate(scenario.uavs, 1))
    meters = [TravelMeter(scenario, uav, goals[goals["uav"] == n]) for n, uav in uavs.items()]
    routes = {
        number: RouteMeter(uav, scenario.require.waypoint_radius_m)
        for number, uav in uavs.items()
        if (uav.via or uav.then) and not scenario.random_goals
    }
    for start, states in record.trajectory_pieces(overlap=1):
        position = np.ascontiguousarray(states["position_m"].T, np.float64)
        velocity = np.ascontiguousarray(states["velocity_mps"].T, np.float64)
        if not (np.isfinite(position).all() and np.isfinite(velocity).all()):
            return Proximity(record), [], {}
        proximity.add(start, position)
        for index, meter in enumerate(meters):
            meter.add(start, position[:, index], velocity[:, index])
        for number, route in routes.items():
            route.add(start, position[:, number - 1])
    travels = [meter.travel() for meter in meters]
    return proximity, travels, {number: meter.route() for number, meter in routes.items()}


def _measure_uav(
    record: Record, uav: UavInfo, travel: Travel | None, route: Route | None
) -> UavMeasurements:
    rows = record.ticks(uav.uav)
    return UavMeasurements(
        uav=uav.uav,
        travel=travel,
        route=route,
        timing=measure_timing(record, uav, rows),
        commands=measure_commands(record.info, uav.uav, rows, travel),
    )
