"""The messages in which the model tells of itself. Axes are the wire's."""

import math
import operator

from hil.config.scenario import Scenario
from hil.config.scenario.geography import Globe
from hil.config.scenario.positioning import POSITION_ERRORS
from hil.fcu.estimate import Estimate
from hil.fcu.model.lost_position import LostPosition
from hil.fcu.model.modes import Modes
from hil.fcu.model.raw_readings import Fields, RawReadings
from hil.mavlink.axes import rates_from_wire
from hil.mavlink.frames import mavlink
from hil.world.clocks import unix_us
from hil.world.plant import Plant
from hil.world.state import (
    ATTITUDE,
    POSITION,
    RATES,
    VELOCITY,
    heading_of,
    in_body,
    level,
    product,
    up_in_body,
)

_ABILITIES = (
    *(
        "MAVLINK2",
        "COMMAND_INT",
        "MISSION_INT",
        "MISSION_FLOAT",
        "MISSION_FENCE",
        "SET_ATTITUDE_TARGET",
    ),
    *("SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT"),
)
_POSITION_CONTROL = mavlink.MAV_SYS_STATUS_SENSOR_XY_POSITION_CONTROL
# Gyro, accelerometer, compass, barometer, GPS, motors, RC, AHRS, battery and the arming check.
_SENSORS = _POSITION_CONTROL | 0x2F | 1 << 15 | 1 << 16 | 1 << 21 | 1 << 25 | 1 << 28
_ESTIMATES_ALL = 0x33F  # Every EKF_STATUS_FLAGS of a good estimate, bar terrain.
_ESTIMATES_UNAIDED = 0x25  # Attitude, climb and height. ESTIMATOR_STATUS has the same bits.
_REJECTED = 2.0  # An innovation's test ratio.
_LEAST_SIGMA_M, _SIGMA_MPS, _SIGMA_RAD = 0.15, 0.07, 0.005
_CELLS, _CELL_MV, _UNKNOWN, _UNKNOWN_TEMPERATURE = 4, 4150, 0xFFFF, 0x7FFF
_INT16, _UINT16, _INT32 = 2**15 - 1, 2**16 - 1, 2**31 - 1


class Telemetry:
    """A method is named for a message, and gives its fields in wire order, less the last zeros."""

    def __init__(
        self,
        scenario: Scenario,
        plant: Plant,
        index: int,
        estimate: Estimate,
        modes: Modes,
        lost: LostPosition,
    ) -> None:
        self._fcu, self._full_thrust_n = scenario.fcu, scenario.vehicle.full_thrust_n
        self._estimate, self._modes, self._globe = estimate, modes, Globe(estimate.origin)
        self._lost, self._body = lost, modes.body
        self._vehicle = plant.vehicles[index]
        self._gyro_lag_radps = self._vehicle["loop"]["gyro_lag_radps"]
        self._is_px4 = modes.autopilot.rules == "px4"
        self._velocity_is_in_body = scenario.fcu.velocity_frame == "body-frd"
        wander_m = POSITION_ERRORS[scenario.fcu.positioning].wander_m
        self._sigmas_m = [max(each, _LEAST_SIGMA_M) for each in wander_m]
        self._usual_covariances = self._covariances()
        self._stamp_ms, self._unix_us = 0, unix_us(0)
        self.raw = RawReadings(scenario, plant, index, lambda: self._stamp_ms)
        self._position = self._velocity = self._rates = [0.0] * 3
        self._attitude: Fields = level(0)

    def observe(self, state: list[float], stamp_ms: int, shared_us: int) -> None:
        """Takes the state that its messages are to tell, before its origin and resets move it."""
        self._stamp_ms, self._unix_us = stamp_ms, shared_us
        self._position, self._velocity = state[POSITION], state[VELOCITY]
        self._attitude, self._rates = state[ATTITUDE], state[RATES]
        if error := self._body.velocity_error_mps:
            north, east, down = self._velocity
            self._velocity = [north + error.imag, east + error.real, down]
        if self._estimate.is_moved:
            north, east, down = self._position
            self._position = [*self._estimate.reported_point(complex(east, north), -down)]
            self._attitude = product(level(-self._estimate.jumps[2]), self._attitude)
        if any(lag := self._gyro_lag_radps.tolist()):
            self._rates = [*map(operator.add, self._rates, rates_from_wire(*lag))]

    def heartbeat(self) -> Fields:
        modes, flags = self._modes, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        flags |= mavlink.MAV_MODE_FLAG_SAFETY_ARMED if modes.armed else 0
        is_active = modes.armed and (self._is_px4 or not modes.landed)
        status = mavlink.MAV_STATE_ACTIVE if is_active else mavlink.MAV_STATE_STANDBY
        status = mavlink.MAV_STATE_CRITICAL if self._lost.is_in_failsafe else status
        return (
            modes.mode.number,
            mavlink.MAV_TYPE_QUADROTOR,
            modes.autopilot.number,
            flags,
            status,
            3,
        )

    def odometry(self) -> Fields:
        velocity: Fields = self._velocity
        axes = mavlink.MAV_FRAME_LOCAL_NED
        if self._velocity_is_in_body:
            velocity, axes = in_body(self._attitude, velocity), mavlink.MAV_FRAME_BODY_FRD
        covariances = self._covariances() if self._lost.is_unaided else self._usual_covariances
        return (
            1000 * self._stamp_ms, *self._position, *self._attitude, *velocity, *self._rates,
            *covariances, mavlink.MAV_FRAME_LOCAL_NED, axes,
            self._estimate.resets & 0xFF, mavlink.MAV_ESTIMATOR_TYPE_AUTOPILOT,
        )  # fmt: skip

    def local_position_ned(self) -> Fields:
        return self._stamp_ms, *self._position, *self._velocity

    def attitude_quaternion(self) -> Fields:
        return self._stamp_ms, *self._attitude, *self._rates

    def attitude(self) -> Fields:
        forward, right, down = up_in_body(self._attitude)
        roll, pitch = math.atan2(right, down), math.atan2(-forward, math.hypot(right, down))
        return self._stamp_ms, roll, pitch, heading_of(self._attitude), *self._rates

    def attitude_target(self) -> Fields:
        loop, force_n = self._vehicle["loop"], float(self._vehicle["held"]["collective_n"])
        w, *axis = loop["target_from_body"].tolist()
        target = product(self._attitude, (w, *rates_from_wire(*axis)))
        thrust = self._fcu.thrust_for(max(force_n, 0) / self._full_thrust_n)
        return (
            self._stamp_ms,
            *target,
            *rates_from_wire(*loop["target_rates_radps"].tolist()),
            thrust,
        )

    def global_position_int(self) -> Fields:
        place, height = (
            self._on_the_globe(self._position),
            _whole(1000 * self._above_home_m, _INT32),
        )
        north, east, down = self._velocity
        speeds = _whole(100 * north, _INT16), _whole(100 * east, _INT16), _whole(100 * down, _INT16)
        return self._stamp_ms, *place, height, *speeds, _compass(heading_of(self._attitude), 100)

    def gps_raw_int(self) -> Fields:
        if not self._lost.has_fix:
            nowhere = (0, 0, 0, _UNKNOWN, _UNKNOWN, _UNKNOWN, _UNKNOWN)
            return 1000 * self._stamp_ms, *nowhere, mavlink.GPS_FIX_TYPE_NO_FIX, 0, 0
        place, (north, east, _) = self._on_the_globe(self._position), self._velocity
        speed, course = (
            _whole(100 * math.hypot(north, east), _UINT16),
            _compass(math.atan2(east, north), 100),
        )
        dilutions, fix, satellites = (70, 110), mavlink.GPS_FIX_TYPE_3D_FIX, 14
        return 1000 * self._stamp_ms, *place, *dilutions, speed, course, fix, satellites, place[2]

    def altitude(self) -> Fields:
        local_m, clearance_m = -self._position[2], self._modes.body.true_height_m
        sea_m = self._estimate.origin.altitude_m + local_m
        return (
            1000 * self._stamp_ms,
            sea_m,
            sea_m,
            local_m,
            self._above_home_m,
            math.nan,
            clearance_m,
        )

    def vfr_hud(self) -> Fields:
        north, east, down = self._velocity
        speed, sea_m = math.hypot(north, east), self._estimate.origin.altitude_m - self._position[2]
        return speed, speed, sea_m, -down, _compass(heading_of(self._attitude), 1)

    def home_position(self) -> Fields:
        home, approach = self._modes.reported_home, (0, 0, 0)
        return *self._on_the_globe(home), *home, *level(0), *approach, 1000 * self._stamp_ms

    def gps_global_origin(self) -> Fields:
        return *self._on_the_globe((0, 0, 0)), 1000 * self._stamp_ms

    def extended_sys_state(self) -> Fields:
        if self._modes.landed:
            state = mavlink.MAV_LANDED_STATE_ON_GROUND
        elif self._modes.mode.role == "land" or self._modes.is_landing:
            state = mavlink.MAV_LANDED_STATE_LANDING
        elif self._modes.taking_off:
            state = mavlink.MAV_LANDED_STATE_TAKEOFF
        else:
            state = mavlink.MAV_LANDED_STATE_IN_AIR
        return mavlink.MAV_VTOL_STATE_UNDEFINED, state

    def mission_current(self) -> Fields:
        return self._modes.mission.progress(self._modes.mode.role == "mission")

    def sys_status(self) -> Fields:
        (cell_mv, percent), load, current, errors = self._battery(), 0, -1, (0,) * 6
        healthy = _SENSORS
        if self._modes.lacks_position:
            healthy &= ~(_POSITION_CONTROL | mavlink.MAV_SYS_STATUS_PREARM_CHECK)
        return _SENSORS, _SENSORS, healthy, load, _CELLS * cell_mv, current, *errors, percent

    def battery_status(self) -> Fields:
        (cell_mv, percent), unknown = self._battery(), -1
        cells_mv = [cell_mv] * _CELLS + [_UNKNOWN] * (10 - _CELLS)
        return (
            unknown, unknown, _UNKNOWN_TEMPERATURE, *cells_mv, unknown, 0,
            mavlink.MAV_BATTERY_FUNCTION_ALL, mavlink.MAV_BATTERY_TYPE_LIPO, percent, 0,
            mavlink.MAV_BATTERY_CHARGE_STATE_OK,
        )  # fmt: skip

    def ekf_status_report(self) -> Fields:
        return 0, 0, 0, 0, 0, _ESTIMATES_ALL if self._lost.is_valid else _ESTIMATES_UNAIDED

    def estimator_status(self) -> Fields:
        lost, no_sensor = self._lost, (math.nan, math.nan)
        flags = _ESTIMATES_ALL if lost.is_valid else _ESTIMATES_UNAIDED
        flags |= 0 if lost.has_fix else mavlink.ESTIMATOR_GPS_GLITCH
        ratios = (0, 0 if lost.has_fix else _REJECTED, 0, 0, *no_sensor)
        across_m, _, up_m = self._sigmas_m
        return 1000 * self._stamp_ms, *ratios, across_m + lost.error_m, up_m, flags

    def system_time(self) -> Fields:
        return self._unix_us, self._stamp_ms

    def autopilot_version(self) -> Fields:
        able = (*_ABILITIES, f"PARAM_ENCODE_{'BYTEWISE' if self._is_px4 else 'C_CAST'}")
        capabilities = sum(getattr(mavlink, f"MAV_PROTOCOL_CAPABILITY_{name}") for name in able)
        major, minor = self._modes.autopilot.version
        return capabilities, 0, major << 24 | minor << 16

    @property
    def _above_home_m(self) -> float:
        return self._modes.reported_home[2] - self._position[2]

    def _covariances(self) -> Fields:
        """Of pose and of velocity. PX4 fills only the diagonals, and knows none for body rates."""
        (across_m, _, up_m), lost = self._sigmas_m, self._lost
        across_m, across_mps = across_m + lost.error_m, _SIGMA_MPS + lost.error_mps
        pose = _triangle(across_m, across_m, up_m, *[_SIGMA_RAD] * 3)
        return *pose, *_triangle(across_mps, across_mps, _SIGMA_MPS, *[math.nan] * 3)

    def _battery(self) -> tuple[int, int]:
        """A cell's voltage in mV, and the charge in percent."""
        voltage, charge = float(self._vehicle["voltage"]), float(self._vehicle["charge"])
        return round(_CELL_MV * voltage), round(100 * charge)

    def _on_the_globe(self, position: Fields) -> tuple[int, int, int]:
        """Latitude and longitude in 1e-7 degrees, and mm above the sea."""
        north, east, down = position
        latitude, longitude = self._globe.degrees_at(east, north)
        altitude_mm = _whole(1000 * (self._estimate.origin.altitude_m - down), _INT32)
        return round(1e7 * latitude), round(1e7 * longitude), altitude_mm


def _triangle(*sigmas: float) -> list[float]:
    """The upper right half of a diagonal covariance, row by row."""
    size = len(sigmas)
    return [x for row, sigma in enumerate(sigmas) for x in (sigma**2, *[0.0] * (size - row - 1))]


def _whole(value: float, most: int) -> int:
    """The nearest within plus or minus `most`."""
    return round(value) if -most < value < most else most if value > 0 else -most


def _compass(angle_rad: float, parts: int) -> int:
    """In so many parts of a degree, from 0 up to a whole turn."""
    return round(parts * math.degrees(angle_rad)) % (360 * parts)
