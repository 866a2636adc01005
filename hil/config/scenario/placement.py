"""The tables of a scenario that say where things are: x east, y north, z up."""

import functools
import itertools
import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.model import Model, NonNegative, Number, Positive, Whole
from hil.config.scenario.geography import MAX_COORDINATE_M, Coordinate, GlobalPoint, in_metres
from hil.config.scenario.plan import PlanFile
from hil.config.scenario.shapes import SHAPES, Shape
from hil.config.scenario.trajectory import Samples, TrajectoryFile
from hil.config.vehicle import NamedVehicle

MAX_VEHICLES = 200
MAX_DURATION_S = 86_400

ARRIVAL_RADIUS_M = 0.1
"""A vehicle has arrived once it stays this close to its goal."""

Length = Annotated[NonNegative, Field(le=MAX_COORDINATE_M)]
Size = Annotated[Positive, Field(le=MAX_COORDINATE_M)]
Moment = Annotated[NonNegative, Field(le=MAX_DURATION_S)]
Heading = Annotated[Number, Field(ge=-360, le=360)]
Speed = Annotated[Number, Field(ge=-200, le=200)]
Point = tuple[Coordinate, Coordinate, Coordinate]
Place = Annotated[Point, BeforeValidator(in_metres, json_schema_input_type=Point | GlobalPoint)]


def _not_one_point(via: Any) -> Any:
    is_flat = isinstance(via, list) and any(isinstance(each, int | float) for each in via)
    if is_flat or isinstance(via, dict):
        raise ValueError("should be a list of points, such as [[0, 0, 5]]. Add a pair of brackets.")
    return via


Via = Annotated[tuple[Place, ...], Field(max_length=1000), BeforeValidator(_not_one_point)]


class Leg(Model):
    """A goal, and when it is given."""

    at_s: Moment
    via: Via = ()
    """Points on the way to the goal. Each must be reached, in order."""
    goal: Place


class Uav(Model):
    """One vehicle. They are numbered from 1, which is also their MAVLink system id."""

    start: Place
    via: Via = ()
    """Points on the way to the goal. Each must be reached, in order."""
    goal: Place | None = None
    """Left out for a program that brings its own mission."""
    at_s: Moment = 0.0
    """When the goal is given. Until then the goal is the start."""
    yaw_deg: Heading = 0.0
    """The heading at the start, anticlockwise from east."""
    then: Annotated[tuple[Leg, ...], Field(max_length=1000)] = ()
    """Later goals, which replace the one before whether or not it was reached."""
    vehicle: NamedVehicle | None = None
    """Replaces the scenario's."""
    trajectory: TrajectoryFile | None = None
    """The timed path that its program flies: t,x,y,z, or Crazyswarm's polynomials."""
    trajectory_shift_m: Point | None = None
    """Is added to every point of that, so that a fleet can share one file."""
    plan: PlanFile | None = None
    """A .plan or .waypoints file. It is stored in the FCU, and its points must be reached."""

    @property
    def path(self) -> Samples | None:
        """Its trajectory, where it is to be flown."""
        if self.trajectory is None:
            return None
        shift = np.array([0, *(self.trajectory_shift_m or (0, 0, 0))], np.float64)
        return self.trajectory.samples + shift

    @property
    def legs(self) -> tuple[Leg, ...]:
        """With via points and no goal, the last of them stands for it."""
        goal = self.goal or next(reversed(self.via), None)
        if not goal:
            return self.then
        return (Leg.model_construct(at_s=self.at_s, via=self.via, goal=goal), *self.then)

    @property
    def last_goal(self) -> Point | None:
        """Where it must arrive, if anywhere."""
        return self.then[-1].goal if self.then else self.goal

    @property
    def waypoints(self) -> tuple[Point, ...]:
        """The via points of every leg."""
        return tuple(point for leg in self.legs for point in leg.via)

    @property
    def route(self) -> tuple[Point, ...]:
        """Every point, from the start to the last goal."""
        return (self.start, *(point for leg in self.legs for point in (*leg.via, leg.goal)))


class Formation(Model):
    """Vehicles in a regular shape, each bound for the far side of it."""

    kind: Shape = "antipodal-circle"
    count: Annotated[Whole, Field(ge=1, le=MAX_VEHICLES)]
    radius_m: Size = 10.0
    """Of the circle or the sphere. The blocks start this far from where they meet."""
    altitude_m: Size = 10.0
    """Of the shape's lowest point."""
    jitter_m: Length = 0.0
    """Each start is moved by up to this on each axis, by the flight's seed."""
    yaw_deg: Heading = 0.0

    def conflicts(self) -> Rule:
        points = itertools.chain(*SHAPES[self.kind](self.count, self.radius_m))
        reach_m = max(max(abs(x), abs(y), self.altitude_m + z) for x, y, z in points)
        if reach_m > MAX_COORDINATE_M:
            yield (
                f"reaches {reach_m:,.0f} m from the origin, and may reach {MAX_COORDINATE_M:,}. "
                "Lower radius_m or altitude_m."
            )

    def uavs(self, on_the_ground: bool = False) -> tuple[Uav, ...]:
        """The vehicles before jitter."""
        return _uavs_of(self, on_the_ground)


@functools.lru_cache(maxsize=8)
def _uavs_of(formation: Formation, on_the_ground: bool) -> tuple[Uav, ...]:
    altitude_m = formation.altitude_m
    return tuple(
        Uav(
            start=(*start[:2], 0.0 if on_the_ground else altitude_m + start[2]),
            goal=(*goal[:2], altitude_m + goal[2]),
            yaw_deg=formation.yaw_deg,
        )
        for start, goal in SHAPES[formation.kind](formation.count, formation.radius_m)
    )


class RandomGoals(Model):
    """Each vehicle gets a new goal in a box whenever it reaches one, until time is up."""

    size_m: tuple[Length, Length, Length] = (20.0, 20.0, 1.0)
    centre: Place = (0.0, 0.0, 10.0)
    reach_m: Size = 0.1
    """A goal counts once the vehicle comes this close."""


class Intruder(Model):
    """A neighbour that is heard on the radio, flies straight and gives way to nobody."""

    start: Place
    velocity_mps: tuple[Speed, Speed, Speed] = (0.0, 0.0, 0.0)


class Obstacle(Model):
    """A sphere, an endless vertical cylinder, or a plane."""

    kind: Literal["sphere", "cylinder", "plane"]
    at: Place
    """The centre, or any point on the axis or in the plane."""
    radius_m: Size | None = None
    normal: Point | None = None
    """Points from a plane to its free side."""

    def conflicts(self) -> Rule:
        needed, unused = ("normal", "radius_m") if self.kind == "plane" else ("radius_m", "normal")
        if getattr(self, needed) is None:
            yield f"a {self.kind} needs {needed}. Add it."
        if getattr(self, unused) is not None:
            yield f"a {self.kind} has no {unused}. Remove it."
        if self.normal is not None and math.hypot(*self.normal) < 1e-6:
            yield "normal has no direction. Point it to the free side."

    def distance_m(self, point: Point) -> float:
        """From the surface to `point`, negative inside."""
        offset = [p - a for p, a in zip(point, self.at, strict=True)]
        if self.normal is not None:
            along = sum(o * n for o, n in zip(offset, self.normal, strict=True))
            return along / math.hypot(*self.normal)
        return math.hypot(*offset[: 3 if self.kind == "sphere" else 2]) - (self.radius_m or 0.0)
