"""Measures a whole record, holding one piece of trajectory or a few columns of ticks at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import fmean
from typing import NamedTuple

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.positioning import allowed_for
from hil.errors import InputError
from hil.measure.columns import columns_of
from hil.measure.commands import measure_commands
from hil.measure.distribution import Floats
from hil.measure.envelope import EnvelopeMeter
from hil.measure.fence import FenceMeter
from hil.measure.ground import GroundMeter, disarmings
from hil.measure.measurements import (
    Approach,
    Envelope,
    Ground,
    Measurements,
    Route,
    Timing,
    Tracking,
    Travel,
    UavMeasurements,
)
from hil.measure.output import uncaught_error
from hil.measure.proximity import Proximity
from hil.measure.route import RouteMeter
from hil.measure.timing import measure_timing
from hil.measure.tracking import measure_tracking
from hil.measure.travel import TravelMeter
from hil.record import Record, UavInfo
from hil.record.fcu import FcuStatus
from hil.record.layout import SAMPLE_PERIOD_S
from hil.record.record import Rows

EarlierTimings = Mapping[int, Sequence[Timing]]
"""Each vehicle's timing in the attempts at a flight that ended in error."""


class _Path(NamedTuple):
    travel: Travel | None = None
    route: Route | None = None
    ground: Ground | None = None
    envelope: Envelope | None = None
    fence: Approach | None = None
    tracking: Tracking | None = None


class _PathMeter:
    """The meters that one vehicle's trajectory goes through."""

    def __init__(
        self,
        scenario: Scenario,
        number: int,
        goals: Rows,
        cut_off_s: float | None,
        statuses: Sequence[FcuStatus],
    ) -> None:
        uav, via = scenario.uavs[number - 1], scenario.waypoints_of(number)
        has_route = (via or uav.then) and not scenario.random_goals and cut_off_s is None
        self._travel = TravelMeter(scenario, uav, goals, cut_off_s, statuses)
        self._route = (
            RouteMeter(uav, via, scenario.require.waypoint_radius_m) if has_route else None
        )
        self._fence = FenceMeter(scenario, number, statuses)
        self.meant = uav.path if cut_off_s is None else None
        self.pieces: list[Floats] = []
        """Of its position, if it has a trajectory to be held to."""
        self._ground = GroundMeter() if scenario.meets_the_ground else None
        is_bounded = scenario.limits.hold_accel or scenario.require.max_stray_m is not None
        self._envelope = EnvelopeMeter(uav.route, statuses) if is_bounded else None
        self._positioning = scenario.fcu.positioning
        self._error_m: float | None = None

    def add(
        self, start: int, position: Floats, velocity: Floats, upright: Floats, errors: Rows | None
    ) -> None:
        """`errors` are those of its FCU's estimate, which goals and via points allow for."""
        believed = position
        if errors is not None:
            errors_m = errors["position_m"].astype(np.float64)
            believed = position + allowed_for(errors_m, self._positioning).T
            believed[2, position[2] <= 0] = 0  # On the ground, its height is not in doubt.
            self._error_m = max(self._error_m or 0, float(np.linalg.norm(errors_m, axis=1).max()))
        self._travel.add(start, position, velocity, upright, believed)
        self._fence.add(start, position, velocity)
        if self.meant is not None:
            self.pieces.append(position[:, bool(start) :].astype(np.float32))
        if self._route:
            self._route.add(start, believed)
        if self._envelope:
            self._envelope.add(start, position, velocity)
        if self._ground:
            self._ground.add(start, position, velocity, upright)

    def path(self, tracking: Tracking | None) -> _Path:
        route = self._route.route() if self._route else None
        travel = self._travel.travel().model_copy(update={"estimate_error_m": self._error_m})
        ground = self._ground.ground() if self._ground else None
        envelope = self._envelope.envelope() if self._envelope else None
        return _Path(travel, route, ground, envelope, self._fence.nearest, tracking)


def measure(record: Record) -> Measurements:
    goals = record.goals()
    proximity, paths = _measure_trajectory(record, goals)
    travels = [path.travel for path in paths if path.travel]
    samples = record.samples if travels else 0
    arrivals_s = [travel.arrival_s for travel in travels if travel.arrival_s is not None]
    bound = record.info.bound_uavs
    arrived = 0 < len(arrivals_s) == len(bound)
    distance_m = fmean(travel.distance_m for travel in travels) if travels else None
    reached = [travel.goals_reached for travel in travels if travel.goals_reached is not None]
    return Measurements(
        samples=samples,
        closest=proximity.closest,
        ground=proximity.ground,
        obstacle=proximity.obstacle,
        contact=proximity.contact,
        intruders_m=tuple(m if m < np.inf else None for m in proximity.intruders_m.tolist()),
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
            _measure_uav(record, uav, paths[uav.uav - 1] if paths else _Path(), uav.uav in bound)
            for uav in record.info.uavs
        ),
    )


def measure_earlier_attempts(record: Record) -> EarlierTimings:
    timings: defaultdict[int, list[Timing]] = defaultdict(list)
    for name in record.info.spoiled_attempts:
        with suppress(InputError):  # Without the record, an error stays an error.
            earlier = Record.open(record.folder.parent / name)
            for uav in earlier.info.uavs:
                with columns_of(earlier.tick_pieces(uav.uav)) as ticks:
                    timings[uav.uav].append(measure_timing(earlier, uav, ticks))
    return timings


def _measure_trajectory(record: Record, goals: Rows) -> tuple[Proximity, list[_Path]]:
    """Gives nothing for a trajectory that is empty, or not finite throughout."""
    scenario, proximity = record.info.scenario, Proximity(record)
    if not record.samples:
        return proximity, []
    statuses = {uav.uav: uav.statuses for uav in record.info.uavs}
    meters = [
        _PathMeter(
            scenario,
            number,
            goals[goals["uav"] == number],
            record.info.cut_off_s.get(number),
            statuses.get(number, ()),
        )
        for number in range(1, scenario.count + 1)
    ]
    for start, states in record.trajectory_pieces(overlap=1):
        position = np.ascontiguousarray(states["position_m"].T, np.float64)
        velocity = np.ascontiguousarray(states["velocity_mps"].T, np.float64)
        _, x, y, _ = states["attitude"].T
        upright = 1 - 2 * (x * x + y * y)
        if not all(np.isfinite(each).all() for each in (position, velocity, upright)):
            return Proximity(record), []
        proximity.add(start, position, velocity, upright)
        errors = record.estimate_errors(start, start + len(states))
        for index, meter in enumerate(meters):
            own = errors[:, index] if len(errors) == len(states) else None
            meter.add(start, position[:, index], velocity[:, index], upright[index], own)
    numbered = dict(enumerate(meters, 1))
    paths = {uav: meter.meant for uav, meter in numbered.items() if meter.meant is not None}
    tracking = measure_tracking(paths, {uav: np.hstack(numbered[uav].pieces) for uav in paths})
    return proximity, [meter.path(tracking.get(uav)) for uav, meter in numbered.items()]


def _measure_uav(record: Record, uav: UavInfo, path: _Path, is_bound: bool) -> UavMeasurements:
    with columns_of(record.tick_pieces(uav.uav)) as ticks:
        timing = measure_timing(record, uav, ticks)
        uncaught = uncaught_error(record, uav.uav, ticks)
    return UavMeasurements(
        uav=uav.uav,
        travel=path.travel,
        route=path.route,
        ground=path.ground,
        envelope=path.envelope,
        tracking=path.tracking,
        fence=path.fence,
        disarmings=tuple(disarmings(record, uav)) if path.travel else (),
        uncaught_error=uncaught,
        timing=timing,
        commands=measure_commands(record, uav, path.travel, is_bound),
    )
