"""A quadrotor in X layout, and the limits that its controller must keep to."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.lookup import find
from hil.config.loading.model import Model, Name, NonNegative, Positive, folder_of
from hil.config.loading.reader import read
from hil.errors import InputError

GRAVITY_MPS2 = 9.81

_USABLE_SHARE = 0.93  # Of the most acceleration. It is what 40 m/s² is to the a300.

Inertia = Annotated[Positive, Field(ge=1e-7, le=100)]
Rate = Annotated[Positive, Field(le=100)]
Drag = Annotated[NonNegative, Field(le=100)]


class Vehicle(Model):
    """A vehicle file. Triples are along the body's x (forward), y (left) and z (up)."""

    name: Name = "vehicle"
    mass_kg: Annotated[Positive, Field(ge=0.01, le=500)]
    inertia_kgm2: tuple[Inertia, Inertia, Inertia]
    arm_m: Annotated[Positive, Field(ge=0.01, le=5)]
    """From the centre to each rotor."""
    yaw_torque_m: Annotated[Positive, Field(ge=1e-4, le=1)]
    """A rotor's yaw torque over its thrust."""
    rotor_min_n: NonNegative = 0.0
    rotor_max_n: Annotated[Positive, Field(le=10_000)]
    rotor_lag_s: Annotated[Positive, Field(ge=0.002, le=1)] = 0.05
    """The time constant of rotor speed."""
    collective_min_n: NonNegative = 0.0
    collective_max_n: Positive
    max_rates_radps: tuple[Rate, Rate, Rate] = (6.0, 6.0, 3.0)
    drag_nspm: tuple[Drag, Drag, Drag] = (0.0, 0.0, 0.0)
    """Force per airspeed, in scenarios with drag or wind."""
    rate_bandwidth_ps: Annotated[Positive, Field(le=200)] = 25.0
    """The gain of the FCU's rate loop."""
    thrust_curve: Annotated[NonNegative, Field(le=1)] = 0.0
    """As fcu.thrust_curve, which replaces it unless that is 0."""
    rotor_radius_m: Annotated[Positive, Field(ge=0.005, le=5)] | None = None
    """Of a propeller, for its size and downwash. 0.6 of the arm, if left out."""
    battery_sag: Annotated[NonNegative, Field(le=0.5)] = 0.1
    """The share of a full pack's voltage that its resistance takes at full thrust."""
    battery_hover_s: Annotated[Positive, Field(ge=1, le=100_000)] = 600.0
    """How long a full pack lasts in a hover."""

    @property
    def propeller_m(self) -> float:
        """Its radius."""
        return self.rotor_radius_m or round(0.6 * self.arm_m, 6)

    @property
    def reach_m(self) -> float:
        """From the centre to a propeller's tip. Whatever comes within it has been hit."""
        return self.arm_m + self.propeller_m

    @property
    def weight_n(self) -> float:
        return self.mass_kg * GRAVITY_MPS2

    @property
    def full_thrust_n(self) -> float:
        """The force that a thrust command of 1 asks for."""
        return 4 * self.rotor_max_n

    @property
    def most_thrust_mps2(self) -> float:
        return self.collective_max_n / self.mass_kg

    @property
    def usable_accel_mps2(self) -> float:
        """What a plan may ask of it in level flight."""
        return _USABLE_SHARE * math.sqrt(self.most_thrust_mps2**2 - GRAVITY_MPS2**2)

    def growth_over(self, other: "Vehicle") -> float:
        """The factor on lengths that were chosen for the other. They never shrink."""
        return round(max(self.reach_m / other.reach_m, 1), 2)

    def conflicts(self) -> Rule:
        yield self._cannot_hover()
        if self.collective_max_n > self.full_thrust_n:
            yield f"collective_max_n: is more than the four rotors' {self.full_thrust_n:g} N."

    def _cannot_hover(self) -> Rule:
        weight = f"the vehicle's weight of {self.weight_n:.3g} N"
        if self.collective_max_n <= self.weight_n:
            yield f"collective_max_n: must be above {weight}."
        if self.collective_min_n >= self.weight_n:
            yield f"collective_min_n: must be below {weight}."
        if 4 * self.rotor_min_n >= self.weight_n:
            yield f"rotor_min_n: four times it must be below {weight}."


def load_vehicle(name_or_path: str | Path, beside: Path | None = None) -> Vehicle:
    return read(find("vehicle", name_or_path, beside), Vehicle)


def _loaded(value: Any, info: ValidationInfo) -> Any:
    try:
        return load_vehicle(value, folder_of(info)) if isinstance(value, str) else value
    except InputError as error:
        raise ValueError(str(error)) from None


NamedVehicle = Annotated[Vehicle, BeforeValidator(_loaded, json_schema_input_type=str | Vehicle)]
