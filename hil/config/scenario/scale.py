"""Fits a scenario that was written for one vehicle to another, or to lower limits.

All lengths grow by one factor and all times by another, so that everything still meets where it
did. The radio, the wind and all noise stay as they are, since the field does not scale.
"""

import math
from typing import Annotated, Any

from pydantic import Field

from hil.config.loading.model import Model, Positive
from hil.config.scenario.conditions import Limits
from hil.config.vehicle import GRAVITY_MPS2, NamedVehicle, Vehicle

TYPICAL_DRAG_PS = 0.25
"""Drag over mass, for a vehicle that states none and has to meet wind."""

_MOST_SPENT_ON_DRAG = 0.5  # Of its usable acceleration, at its top speed.
_LEAST_MPS2 = 0.1  # That `limits` takes.

_LENGTHS = (
    *("formation.radius_m", "formation.altitude_m", "formation.jitter_m"),
    *("uav.start", "uav.via", "uav.goal", "uav.then.via", "uav.then.goal"),
    *("random_goals.size_m", "random_goals.centre", "random_goals.reach_m"),
    *("intruder.start", "obstacle.at", "obstacle.radius_m", "event.by_m"),
    *("fence.min", "fence.max", "fence.polygon", "fence.ceiling_m"),
    *("avoidance.radius_m", "radio.range_m", "require.max_stray_m"),
    *("require.min_separation_m", "require.min_clearance_m", "require.waypoint_radius_m"),
)
_TIMES = (
    *("duration_s", "uav.at_s", "uav.then.at_s", "event.at_s", "event.for_s"),
    *("fcu.reboot_at_s", "require.max_flight_time_s"),
)
_SPEEDS = ("limits.speed_mps", "intruder.velocity_mps")


class Scale(Model):
    """What to fit the scenario to."""

    vehicle: NamedVehicle | None = None
    """It flies in place of every other."""
    speed_mps: Annotated[Positive, Field(ge=0.1, le=100)] | None = None
    """The flight is slowed until its limit is no more than this, like the next two."""
    accel_mps2: Annotated[Positive, Field(ge=0.1)] | None = None
    tilt_deg: Annotated[Positive, Field(ge=1, le=180)] | None = None
    raise_limits: bool = False
    """Those three become the flight's limits, even where its own would be lower."""

    def applied(self, table: dict[str, Any]) -> dict[str, Any]:
        """A scenario's whole table, scaled."""
        written_for, limits = Vehicle.model_validate(table["vehicle"]), Limits(**table["limits"])
        vehicle, world = self.vehicle or written_for, table["world"]
        if (world["wind_mps"] or world["gust_mps"]) and not any(vehicle.drag_nspm):
            drag_nspm = (TYPICAL_DRAG_PS * vehicle.mass_kg,) * 3
            vehicle = vehicle.model_copy(update={"drag_nspm": drag_nspm})
        length = vehicle.growth_over(written_for)
        time = self._slowed_by(length, limits, written_for, vehicle)

        table = {key: value for key, value in table.items() if key != "scale"}
        for keys, factor in ((_LENGTHS, length), (_TIMES, time), (_SPEEDS, length / time)):
            for key in keys:
                table = _multiplied(table, key.split("."), factor)
        accel_mps2 = min(
            limits.accel_mps2 * length / time**2, self._accel_mps2(written_for, vehicle)
        )
        table["limits"] = table["limits"] | {"accel_mps2": max(round(accel_mps2, 3), _LEAST_MPS2)}
        if self.tilt_deg:
            table["limits"]["tilt_deg"] = min(self.tilt_deg, limits.tilt_deg or math.inf)
        if self.raise_limits:
            given = self.model_dump(include=set(Limits.model_fields), exclude_none=True)
            table["limits"] |= given
        table["radio"] = table["radio"] | {
            "blackouts_s": [
                [round(time * start_s, 3), round(time * start_s + end_s - start_s, 3)]
                for start_s, end_s in table["radio"]["blackouts_s"]
            ]
        }
        if self.vehicle:
            table["uav"] = [uav | {"vehicle": None} for uav in table["uav"]]
        return table | {"vehicle": vehicle.model_dump(mode="json")}

    def _slowed_by(
        self, length: float, limits: Limits, written_for: Vehicle, vehicle: Vehicle
    ) -> float:
        """The least factor on times that leaves the flight within what the vehicle can do."""
        used_mps2 = min(limits.accel_mps2, _by_tilt_mps2(limits.tilt_deg))
        allowed_mps2 = min(self._accel_mps2(written_for, vehicle), _by_tilt_mps2(self.tilt_deg))
        allowed_mps = min(
            self.speed_mps or max(limits.speed_mps, Limits().speed_mps),
            _top_speed_mps(vehicle) if vehicle != written_for else math.inf,
        )
        factors = (
            math.sqrt(length),  # Gravity stays as it is.
            math.sqrt(length * used_mps2 / allowed_mps2),
            length * limits.speed_mps / allowed_mps,
            _time_to_tilt_s(vehicle) / _time_to_tilt_s(written_for),
        )
        return math.ceil(round(100 * max(factors), 6)) / 100

    def _accel_mps2(self, written_for: Vehicle, vehicle: Vehicle) -> float:
        is_weaker = vehicle.usable_accel_mps2 < written_for.usable_accel_mps2
        return min(
            self.accel_mps2 or math.inf, vehicle.usable_accel_mps2 if is_weaker else math.inf
        )


def _by_tilt_mps2(tilt_deg: float | None) -> float:
    if tilt_deg is None or tilt_deg >= 90:
        return math.inf
    return GRAVITY_MPS2 * math.tan(math.radians(tilt_deg))


def _top_speed_mps(vehicle: Vehicle) -> float:
    drag_ps = max(vehicle.drag_nspm[:2]) / vehicle.mass_kg
    return _MOST_SPENT_ON_DRAG * vehicle.usable_accel_mps2 / drag_ps if drag_ps else math.inf


def _time_to_tilt_s(vehicle: Vehicle) -> float:
    """By a radian: the lags of its rate loop and rotors, gathering rate, and the turn itself."""
    torque_nm = math.sqrt(2) * vehicle.arm_m * (vehicle.rotor_max_n - vehicle.rotor_min_n)
    rate_radps = min(vehicle.max_rates_radps[:2])
    gathering_s = math.sqrt(max(vehicle.inertia_kgm2[:2]) / torque_nm)
    return 1 / vehicle.rate_bandwidth_ps + vehicle.rotor_lag_s + gathering_s + 1 / rate_radps


def _multiplied(value: Any, path: list[str], factor: float) -> Any:
    if factor == 1:
        return value
    if isinstance(value, list):
        return [_multiplied(each, path, factor) for each in value]
    if not path:
        return round(value * factor, 3)
    if path[0] not in value:
        return value
    return value | {path[0]: _multiplied(value[path[0]], path[1:], factor)}
