"""The messages in which PX4 gets its sensors. Each has a little noise, or it counts as stuck."""

import math
from collections.abc import Sequence

import numpy as np

from hil.config.scenario.geography import Origin
from hil.fcu.sensors import AIR_C, earth_field_gauss, pressure_hpa
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Sender
from hil.world.state import ATTITUDE, MOTION, RATES, in_body

_IMU, _COMPASS_AND_BAROMETER = 0x3F, 0x1BC0  # Bits of fields_updated.
_SLOW_EVERY, _GPS_EVERY = 4, 20  # samples
_NOISE = np.repeat([0.02, 0.002, 0.001, 0.002], (3, 3, 3, 1))
"""Standard deviations in m/s², rad/s, gauss and hPa."""
_GPS_ACCURACY_CM, _SATELLITES = 10, 14
_UNKNOWN = 0xFFFF


class Px4Sensors:
    def __init__(self, origin: Origin, random: np.random.Generator) -> None:
        self._origin, self._random, self._sender = origin, random, Sender(1)
        self._field = earth_field_gauss(origin)
        self._forces: list[Sequence[float]] = []
        self._samples = 0
        self.has_fix = True

    def add(self, force_mps2: Sequence[float]) -> None:
        """A sample holds the mean of these, so that it misses no part of a touchdown."""
        self._forces.append(force_mps2)

    def sample(self, clock_ms: int, state: Sequence[float]) -> bytes:
        forces, self._forces = self._forces, []
        force = [sum(axis) / len(forces) for axis in zip(*forces, strict=True)]
        altitude_m = self._origin.altitude_m - state[2]
        field = in_body(state[ATTITUDE], self._field)
        exact = (*force, *state[RATES], *field, pressure_hpa(altitude_m))
        read = (exact + _NOISE * self._random.standard_normal(_NOISE.size)).tolist()
        self._samples += 1
        updated = _IMU | (0 if self._samples % _SLOW_EVERY else _COMPASS_AND_BAROMETER)
        gps = b"" if self._samples % _GPS_EVERY else self._gps(state)
        return self._frame(clock_ms, (*read, 0, altitude_m, AIR_C), updated) + gps

    def time_alone(self, clock_ms: int) -> bytes:
        return self._frame(clock_ms, [0.0] * 13, 0)

    def _frame(self, clock_ms: int, values: Sequence[float], updated: int) -> bytes:
        kind = mavlink.MAVLink_hil_sensor_message
        return self._sender.pack(kind, (1000 * clock_ms, *values, updated))

    def _gps(self, state: Sequence[float]) -> bytes:
        if not self.has_fix:
            lost = (0, 0, 0, 0, _UNKNOWN, _UNKNOWN, 0, 0, 0, 0, 0, mavlink.GPS_FIX_TYPE_NO_FIX, 0)
            return self._sender.pack(mavlink.MAVLink_hil_gps_message, lost)
        north, east, down, *velocity = state[MOTION]
        place = [round(1e7 * each) for each in self._origin.degrees_at(east, north)]
        speeds = [round(100 * min(max(each, -300), 300)) for each in velocity]
        course = round(100 * math.degrees(math.atan2(speeds[1], speeds[0]))) % 36_000
        fields = (
            *(0, *place, round(1000 * (self._origin.altitude_m - down))),
            *(_GPS_ACCURACY_CM, _GPS_ACCURACY_CM, round(math.hypot(*speeds[:2])), *speeds, course),
            *(mavlink.GPS_FIX_TYPE_3D_FIX, _SATELLITES),
        )
        return self._sender.pack(mavlink.MAVLink_hil_gps_message, fields)
