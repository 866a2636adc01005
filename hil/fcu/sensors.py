"""What a vehicle's sensors read, from its true state. Axes are the wire's."""

import math
from collections.abc import Sequence

from hil.config.scenario.geography import Origin
from hil.config.vehicle import GRAVITY_MPS2
from hil.errors import InputError
from hil.world.dynamics.rows import STEP_S
from hil.world.state import ATTITUDE, VELOCITY, in_body

AIR_C = 15.0
RESTING_CHANNELS_US = (*[1500] * 4, *[1000] * 4)
"""Of the pilot's transmitter: the sticks, and then the switches."""
ROTOR_OF_MOTOR = (3, 1, 0, 2)
"""Motors 1 to 4 are front right, rear left, front left and rear right."""

_HARDEST_MPS2 = 120.0  # Within an accelerometer's range of 16 g.
_SEA_LEVEL_K, _LAPSE_KPM, _SEA_LEVEL_HPA, _PRESSURE_POWER = 288.15, 0.0065, 1013.25, 5.25588


class Accelerometer:
    """The plant's ground stops a vehicle at once. Here legs spread that over some steps."""

    def __init__(self) -> None:
        self._velocity = (0.0, 0.0, 0.0)

    def read_mps2(self, state: Sequence[float]) -> tuple[float, float, float]:
        """To be called on every step."""
        (north, east, down), (n, e, d) = state[VELOCITY], self._velocity
        x, y, z = north - n, east - e, down - d
        if (excess := math.hypot(x, y, z) / (_HARDEST_MPS2 * STEP_S)) > 1:
            x, y, z = x / excess, y / excess, z / excess
        self._velocity = (n + x, e + y, d + z)
        return in_body(state[ATTITUDE], (x / STEP_S, y / STEP_S, z / STEP_S - GRAVITY_MPS2))


def pressure_hpa(altitude_m: float) -> float:
    """In the standard atmosphere, like `air_density_ratio`."""
    cooled = max(1 - _LAPSE_KPM * altitude_m / _SEA_LEVEL_K, 0)
    return _SEA_LEVEL_HPA * math.pow(cooled, _PRESSURE_POWER)


def air_density_ratio(altitude_m: float) -> float:
    return math.pow(1 - _LAPSE_KPM * altitude_m / _SEA_LEVEL_K, _PRESSURE_POWER - 1)


def earth_field_gauss(origin: Origin) -> tuple[float, float, float]:
    """North, east and down. An estimator checks its compass against such a table of its own."""
    from pymavlink.mavextra import get_mag_field_ef

    if (field := get_mag_field_ef(origin.latitude_deg, origin.longitude_deg)) is None:
        raise InputError("origin: the Earth's magnetic field is not known there. Move it a little.")
    declination, inclination = map(math.radians, field[:2])
    across, down = field[2] * math.cos(inclination), field[2] * math.sin(inclination)
    return across * math.cos(declination), across * math.sin(declination), down
