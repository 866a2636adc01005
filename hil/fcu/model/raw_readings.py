"""The messages in which the model tells what its sensors, receiver and motors read."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.config.vehicle import GRAVITY_MPS2
from hil.fcu.sensors import (
    AIR_C,
    RESTING_CHANNELS_US,
    ROTOR_OF_MOTOR,
    earth_field_gauss,
    pressure_hpa,
)
from hil.mavlink.axes import to_wire
from hil.world.dynamics.rows import STEP_S
from hil.world.plant import Plant
from hil.world.state import ATTITUDE, POSITION, RATES, VELOCITY, in_body

Fields = Sequence[float]

_EVERY_READING = 0x1BFF  # Bits of fields_updated: all but an airspeed.
_LOWEST_US, _SPAN_US = 1000, 1000
_NO_CHANNEL, _NO_RSSI, _INT16 = 0xFFFF, 0xFF, 2**15 - 1


class RawReadings:
    """As `Telemetry`, but of the true state, with no noise."""

    def __init__(
        self, scenario: Scenario, plant: Plant, index: int, stamp_ms: Callable[[], int]
    ) -> None:
        self._scenario, self._plant, self._index, self._stamp_ms = scenario, plant, index, stamp_ms
        self._origin = scenario.origin or DEFAULT_ORIGIN

    def highres_imu(self) -> Fields:
        altitude_m = self._altitude_m
        air = (pressure_hpa(altitude_m), 0, altitude_m, AIR_C)
        return 1000 * self._stamp_ms(), *self._inertial(), *air, _EVERY_READING

    def raw_imu(self) -> Fields:
        """ArduPilot's is in thousandths: of g, of a radian a second and of a gauss."""
        scaled = 1000 * np.array(self._inertial()) / np.repeat((GRAVITY_MPS2, 1, 1), 3)
        return 1000 * self._stamp_ms(), *scaled.round().clip(-_INT16, _INT16).astype(int).tolist()

    def scaled_pressure(self) -> Fields:
        return self._stamp_ms(), pressure_hpa(self._altitude_m), 0, round(100 * AIR_C)

    def rc_channels(self) -> Fields:
        unused = [_NO_CHANNEL] * (18 - len(RESTING_CHANNELS_US))
        return self._stamp_ms(), *RESTING_CHANNELS_US, *unused, len(RESTING_CHANNELS_US), _NO_RSSI

    def servo_output_raw(self) -> Fields:
        speeds, scenario = self._plant.vehicles["rotors"][self._index].tolist(), self._scenario
        shares = (min(speeds[at] ** 2 / scenario.vehicle.rotor_max_n, 1) for at in ROTOR_OF_MOTOR)
        pulses_us = (round(_LOWEST_US + _SPAN_US * scenario.fcu.thrust_for(s)) for s in shares)
        return 1000 * self._stamp_ms() % 2**32, *pulses_us

    def vibration(self) -> Fields:
        return (1000 * self._stamp_ms(),)

    @cached_property
    def _field_gauss(self) -> Fields:
        return earth_field_gauss(self._origin)

    @property
    def _altitude_m(self) -> float:
        return self._origin.altitude_m + float(self._plant.states[self._index, POSITION][2])

    def _inertial(self) -> Fields:
        """Specific force, body rates and the magnetic field, along the body's axes."""
        state = to_wire(self._plant.states[self._index, None])[0].tolist()
        first, *_, last = self._plant.trail[self._index, :, VELOCITY]
        east, north, up = ((last - first) / ((TICK_MS - 1) * STEP_S)).tolist()
        force = in_body(state[ATTITUDE], (north, east, -up - GRAVITY_MPS2))
        return *force, *state[RATES], *in_body(state[ATTITUDE], self._field_gauss)
