"""The top-level keys of a scenario file, each valid by itself."""

import functools
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    ValidationInfo,
    field_validator,
    model_validator,
)

from hil.config.loading.dotted_keys import flattened
from hil.config.loading.model import Model, Name, Positive, or_one
from hil.config.scenario.conditions import (
    Avoidance,
    CannotHappen,
    Fcu,
    Limits,
    Radio,
    Require,
    World,
)
from hil.config.scenario.events import ScenarioEvent
from hil.config.scenario.fence import Fence
from hil.config.scenario.geography import DEFAULT_ORIGIN, Origin, measured_from
from hil.config.scenario.own_checks import OwnChecksFile
from hil.config.scenario.placement import (
    MAX_DURATION_S,
    MAX_VEHICLES,
    Formation,
    Intruder,
    Moment,
    Obstacle,
    Point,
    RandomGoals,
    Uav,
)
from hil.config.scenario.plan_points import points_of, usual_radius_m
from hil.config.scenario.scale import Scale
from hil.config.scenario.scatter import Scatter
from hil.config.scenario.zones import Zone, zones_of_items, zones_of_parameters
from hil.config.timing_budget import TimingBudget
from hil.config.vehicle import NamedVehicle, Vehicle, load_vehicle

MAX_INTRUDERS = 50
MAX_OBSTACLES = 15

_USUAL_VEHICLE = "a300"
_GROW_WITH_THE_AIRFRAME = {"radius_m", "min_separation_m", "min_clearance_m"}
_Table = TypeVar("_Table", bound=Model)


class ScenarioKeys(Model):
    name: Name
    description: Annotated[str, Field(max_length=1000)] = ""
    vehicle: NamedVehicle = Field(default=_USUAL_VEHICLE, validate_default=True)
    """A built-in name, a path, or the vehicle's own table."""
    duration_s: Annotated[Positive, Field(ge=0.1, le=MAX_DURATION_S)] = 15.0
    settle_s: Moment = 1.0
    """The flight ends sooner, once every vehicle has stayed this long at its last goal."""
    begin: Literal["airborne", "handover", "ground"] = "airborne"
    """In a hover, after a pilot has flown it to its start, or disarmed on the ground."""
    end: Literal["hover", "landed"] = "hover"
    """`landed` is on the ground and disarmed, with no hard touchdown."""
    origin: Origin | None = None
    """With it, any point may be given in latitude and longitude."""
    formation: Formation | None = None
    uav: Annotated[tuple[Uav, ...], Field(max_length=MAX_VEHICLES)] = ()
    random_goals: RandomGoals | None = None
    intruder: Annotated[tuple[Intruder, ...], Field(max_length=MAX_INTRUDERS)] = ()
    obstacle: Annotated[tuple[Obstacle, ...], Field(max_length=MAX_OBSTACLES)] = ()
    fence: Fence | None = None
    event: Annotated[tuple[ScenarioEvent, ...], Field(max_length=1000)] = ()
    limits: Limits = Field(default=Limits(), validate_default=True)
    avoidance: Avoidance = Field(default=Avoidance(), validate_default=True)
    radio: Radio = Radio()
    world: World = World()
    fcu: Fcu = Fcu()
    scale: Scale | None = None
    """Fits every distance, speed and time to another vehicle, or to lower limits."""
    scatter: Scatter | None = None
    """Ranges within which the flight's seed draws its conditions."""
    controller: dict[str, bool | int | float | str] = Field(default_factory=dict)
    """`reference` ("pmm" or "goal"), and any of the controller's own settings."""
    require: Require = Field(default=Require(), validate_default=True)
    timing: TimingBudget = TimingBudget()
    """Keys named here replace those of each board's profile."""
    checks: Annotated[tuple[OwnChecksFile, ...], Field(max_length=20), or_one(str)] = ()
    """Python files, whose check_ functions judge every flight."""
    cannot_happen: CannotHappen | None = None

    @property
    def uavs(self) -> tuple[Uav, ...]:
        """The vehicles, from either way of placing them, before a formation's jitter."""
        return self.formation.uavs(self.begin == "ground") if self.formation else self.uav

    @property
    def count(self) -> int:
        return self.formation.count if self.formation else len(self.uav)

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """What each uav is."""
        return (
            tuple(uav.vehicle or self.vehicle for uav in self.uav) or (self.vehicle,) * self.count
        )

    def for_uav(self, uav: int) -> Self:
        """As one uav meets it: with its own vehicle, and that vehicle's thrust curve."""
        vehicle = self.vehicles[uav - 1]
        curve = self.fcu.thrust_curve or vehicle.thrust_curve
        fcu = self.fcu.model_copy(update={"thrust_curve": curve})
        return self.model_copy(update={"vehicle": vehicle, "fcu": fcu})

    def waypoints_of(self, uav: int) -> tuple[Point, ...]:
        """What it must come to, in order: its via points, or those of its plan."""
        own = self.uavs[uav - 1]
        if own.plan and own.plan.items:
            return points_of(own.plan.items, self.origin or DEFAULT_ORIGIN, own.start)
        return own.waypoints

    def zones_of(self, uav: int) -> list[Zone]:
        """Its fences: the scenario's, and those in its FCU's parameters and its plan."""
        own = self.uavs[uav - 1]
        return [
            *([self.fence.zone] if self.fence else []),
            *zones_of_parameters(self.fcu.parameters, own.start[:2]),
            *zones_of_items(own.plan.fence if own.plan else (), self.origin or DEFAULT_ORIGIN),
        ]

    def has_a_route(self, uav: int) -> bool:
        """Whether a check can tell that it flew what was meant."""
        own = self.uavs[uav - 1]
        return bool(own.legs or own.trajectory or self.random_goals or self.waypoints_of(uav))

    @property
    def may_abort_from_s(self) -> float | None:
        """When the first fault comes, if a program may then give up its mission."""
        if not self.require.may_abort:
            return None
        faults_s = [*(each.at_s for each in self.event), *(at for at, _ in self.radio.blackouts_s)]
        return min(faults_s, default=None)

    @property
    def stays_airborne(self) -> bool:
        """Whether no vehicle ever stands on the ground, so that any touch of it is a wreck."""
        return self.begin == "airborne" and not self.may_land

    @property
    def meets_the_ground(self) -> bool:
        """Whether its programs take off or land."""
        return self.begin == "ground" or self.may_land

    @property
    def may_land(self) -> bool:
        return self.end == "landed" or self.require.may_abort

    @property
    def has_company(self) -> bool:
        """Whether a vehicle has another to hear and to miss."""
        return self.count + len(self.intruder) > 1

    @property
    def has_own_reports(self) -> bool:
        """Whether the controllers tell each other where they are, in place of the rig."""
        return self.radio.reports == "own" or self.fcu.own_origin or self.fcu.own_clock

    def board_dies_s(self, uav: int) -> float | None:
        """When that vehicle's board dies, if it does."""
        return next((each.at_s for each in self.events_of(uav, "board-dies")), None)

    def events_of(self, uav: int, kind: str) -> list[ScenarioEvent]:
        """In order of time."""
        own = (each for each in self.event if each.kind == kind and each.uav in (None, uav))
        return sorted(own, key=lambda each: each.at_s)

    @model_validator(mode="wrap")
    @classmethod
    def _read_from_the_origin(cls, table: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        with measured_from(table.get("origin") if isinstance(table, dict) else None):
            return handler(table)

    @field_validator("require")
    @classmethod
    def _default_to_the_plans(cls, require: Require, info: ValidationInfo) -> Require:
        items = [item for uav in info.data.get("uav", ()) if uav.plan for item in uav.plan.items]
        return _with_defaults(
            require, {"waypoint_radius_m": usual_radius_m(items)} if items else {}
        )

    @field_validator("limits")
    @classmethod
    def _default_to_the_weakest(cls, limits: Limits, info: ValidationInfo) -> Limits:
        """Only where the usual acceleration is beyond a vehicle's thrust."""
        vehicles = _vehicles_in(info)
        weak = [v.usable_accel_mps2 for v in vehicles if v.most_thrust_mps2 < limits.accel_mps2]
        if not weak:
            return limits
        return _with_defaults(limits, {"accel_mps2": max(round(min(weak), 1), 0.1)})

    @field_validator("avoidance", "require")
    @classmethod
    def _default_to_the_largest(cls, table: _Table, info: ValidationInfo) -> _Table:
        factor = max((each.growth_over(_usual_vehicle()) for each in _vehicles_in(info)), default=1)
        lengths = {key: usual_m for key, usual_m in table if key in _GROW_WITH_THE_AIRFRAME}
        return _with_defaults(table, {key: round(m * factor, 3) for key, m in lengths.items()})

    @field_validator("controller", mode="before", json_schema_input_type=dict[str, Any])
    @classmethod
    def _flatten_dotted_keys(cls, table: Any) -> Any:
        return flattened(table) if isinstance(table, dict) else table


@functools.cache
def _usual_vehicle() -> Vehicle:
    return load_vehicle(_USUAL_VEHICLE)


def _vehicles_in(info: ValidationInfo) -> list[Vehicle]:
    own = [uav.vehicle for uav in info.data.get("uav", ())] or [None]
    return [*filter(None, (each or info.data.get("vehicle") for each in own))]


def _with_defaults(table: _Table, defaults: dict[str, float]) -> _Table:
    """They stay unset, so that they follow a later change of vehicle."""
    given = table.model_fields_set
    unset = {key: value for key, value in defaults.items() if key not in given}
    return table.model_construct(set(given), **dict(table) | unset)
