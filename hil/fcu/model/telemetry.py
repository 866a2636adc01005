"""The messages in which the model tells of itself."""

import math
from collections.abc import Callable

from hil.config.scenario import Scenario
from hil.fcu.estimate import Estimate
from hil.fcu.model.modes import Modes
from hil.mavlink.axes import rates_from_wire
from hil.mavlink.frames import mavlink
from hil.mavlink.messages import Sender
from hil.world.clocks import unix_us
from hil.world.state import ATTITUDE, POSITION, RATES, VELOCITY, heading_of, in_body, product

Fields = tuple[float, ...]

_UNKNOWN_COVARIANCES = (math.nan,) * 42
_UNKNOWN = 0xFFFF
_CELL_MV, _CELLS = 4150, 4
_SENSORS = sum(
    getattr(mavlink, f"MAV_SYS_STATUS_{name}")
    for name in (
        *(f"SENSOR_{each}" for each in ("3D_GYRO", "3D_ACCEL", "3D_MAG", "ABSOLUTE_PRESSURE")),
        *(f"SENSOR_{each}" for each in ("GPS", "RC_RECEIVER", "BATTERY", "MOTOR_OUTPUTS")),
        *("AHRS", "PREARM_CHECK"),
    )
)
_ESTIMATES_ALL = 0x33F  # Every EKF_STATUS_FLAGS that tells of a good estimate, bar terrain.


class Telemetry:
    """Each message has a method of its name, which gives its fields in wire order."""

    def __init__(
        self, scenario: Scenario, sender: Sender, estimate: Estimate, modes: Modes
    ) -> None:
        self._sender, self._estimate, self._modes = sender, estimate, modes
        self._scenario, self._in_body = scenario, scenario.fcu.velocity_frame == "body-frd"
        self._origin, self._autopilot = estimate.origin, modes.autopilot
        self._makers: dict[str, tuple[object, Callable[[], Fields]]] = {
            name: (
                getattr(mavlink, f"MAVLink_{name.lower()}_message"),
                getattr(self, f"_{name.lower()}"),
            )
            for name in (
                *self._autopilot.status_hz,
                *self._autopilot.state_hz,
                *("HEARTBEAT", "AUTOPILOT_VERSION", "LOCAL_POSITION_NED", "ATTITUDE_QUATERNION"),
            )
        }
        self.stamp_ms = self.shared_ms = 0
        """Its own clock, and the one that UNIX time follows, which no boot sets back."""
        self.state = [0.0] * 6 + [1.0] + [0.0] * 6
        """As it is reported, in the wire's axes."""

    @property
    def names(self) -> list[str]:
        return list(self._makers)

    def frame(self, name: str) -> bytes:
        kind, fields = self._makers[name]
        return self._sender.pack(kind, *fields())

    def _heartbeat(self) -> Fields:
        modes = self._modes
        flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        flags |= mavlink.MAV_MODE_FLAG_SAFETY_ARMED if modes.armed else 0
        is_active = modes.armed and (self._autopilot.rules == "px4" or not modes.landed)
        state = mavlink.MAV_STATE_ACTIVE if is_active else mavlink.MAV_STATE_STANDBY
        return (
            modes.mode.number,
            mavlink.MAV_TYPE_QUADROTOR,
            self._autopilot.number,
            flags,
            state,
            3,
        )

    def _odometry(self) -> Fields:
        state, frame = self.state, mavlink.MAV_FRAME_LOCAL_NED
        attitude, velocity = state[ATTITUDE], state[VELOCITY]
        if self._in_body:
            frame, velocity = mavlink.MAV_FRAME_BODY_FRD, list(in_body(attitude, velocity))
        return (
            1000 * self.stamp_ms, *state[POSITION], *attitude, *velocity, *state[RATES],
            *_UNKNOWN_COVARIANCES, mavlink.MAV_FRAME_LOCAL_NED, frame, self._estimate.resets & 0xFF,
            mavlink.MAV_ESTIMATOR_TYPE_AUTOPILOT, 0,
        )  # fmt: skip

    def _local_position_ned(self) -> Fields:
        return self.stamp_ms, *self.state[POSITION], *self.state[VELOCITY]

    def _attitude_quaternion(self) -> Fields:
        return self.stamp_ms, *self.state[ATTITUDE], *self.state[RATES], 0, 0, 0, 0

    def _attitude(self) -> Fields:
        forward, right, down = in_body(self.state[ATTITUDE], (0, 0, 1))
        roll, pitch = math.atan2(right, down), math.atan2(-forward, math.hypot(right, down))
        return self.stamp_ms, roll, pitch, heading_of(self.state[ATTITUDE]), *self.state[RATES]

    def _attitude_target(self) -> Fields:
        *motion, thrust_n = self._modes.body.attitude_target
        gap, rates = rates_from_wire(*motion[:3]), rates_from_wire(*motion[3:])  # Either way.
        angle = math.hypot(*gap)
        turn = math.cos(angle / 2), *(math.sin(angle / 2) * each / (angle or 1) for each in gap)
        thrust = self._scenario.fcu.thrust_for(
            max(thrust_n, 0) / self._scenario.vehicle.full_thrust_n
        )
        return self.stamp_ms, *product(self.state[ATTITUDE], turn), *rates, thrust, 0

    def _global_position_int(self) -> Fields:
        above_home_mm = _within(1000 * self._above_home_m, 2**31)
        speeds = (_within(100 * each, 2**15) for each in self.state[VELOCITY])
        place = self._on_the_globe(*self.state[POSITION])
        return self.stamp_ms, *place, above_home_mm, *speeds, round(100 * self._yaw_deg) % 36_000

    def _gps_raw_int(self) -> Fields:
        north, east, _ = self.state[VELOCITY]
        place, speed = self._on_the_globe(*self.state[POSITION]), math.hypot(north, east)
        course = round(100 * math.degrees(math.atan2(east, north))) % 36_000
        fix = (70, 110, _within(100 * speed, 2**16), course, mavlink.GPS_FIX_TYPE_3D_FIX, 14)
        return 1000 * self.stamp_ms, *place, *fix, place[2], 0, 0, 0, 0, 0

    def _altitude(self) -> Fields:
        up_m, ground_m = -self.state[2], self._modes.body.true_height_m
        sea_m = self._origin.altitude_m + up_m
        return 1000 * self.stamp_ms, sea_m, sea_m, up_m, self._above_home_m, math.nan, ground_m

    def _vfr_hud(self) -> Fields:
        north, east, down = self.state[VELOCITY]
        speed, sea_m = math.hypot(north, east), self._origin.altitude_m - self.state[2]
        return speed, speed, sea_m, -down, round(self._yaw_deg) % 360, 0

    def _home_position(self) -> Fields:
        home = self._modes.reported_home
        return *self._on_the_globe(*home), *home, 1, 0, 0, 0, 0, 0, 0, 1000 * self.stamp_ms

    def _gps_global_origin(self) -> Fields:
        return *self._on_the_globe(0, 0, 0), 1000 * self.stamp_ms

    def _extended_sys_state(self) -> Fields:
        modes, state = self._modes, mavlink.MAV_LANDED_STATE_IN_AIR
        if modes.landed:
            state = mavlink.MAV_LANDED_STATE_ON_GROUND
        elif modes.mode.role == "land":
            state = mavlink.MAV_LANDED_STATE_LANDING
        elif modes.taking_off:
            state = mavlink.MAV_LANDED_STATE_TAKEOFF
        return mavlink.MAV_VTOL_STATE_UNDEFINED, state

    def _sys_status(self) -> Fields:
        percent, cell_mv = self._battery
        return *[_SENSORS] * 3, 0, _CELLS * cell_mv, -1, *[0] * 6, percent, 0, 0, 0

    def _battery_status(self) -> Fields:
        percent, cell_mv = self._battery
        cells = [cell_mv] * _CELLS + [_UNKNOWN] * (10 - _CELLS)
        pack = (mavlink.MAV_BATTERY_FUNCTION_ALL, mavlink.MAV_BATTERY_TYPE_LIPO, percent)
        charge = (0, mavlink.MAV_BATTERY_CHARGE_STATE_OK)
        return -1, -1, 0x7FFF, *cells, -1, 0, *pack, *charge, *[0] * 6

    def _ekf_status_report(self) -> Fields:
        return 0, 0, 0, 0, 0, _ESTIMATES_ALL, 0

    def _system_time(self) -> Fields:
        return unix_us(self.shared_ms), self.stamp_ms

    def _autopilot_version(self) -> Fields:
        encoding = "BYTEWISE" if self._autopilot.rules == "px4" else "C_CAST"
        able = (
            *(
                "MAVLINK2",
                "COMMAND_INT",
                "MISSION_INT",
                "SET_ATTITUDE_TARGET",
                f"PARAM_ENCODE_{encoding}",
            ),
            *("SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT"),
        )
        capabilities = sum(getattr(mavlink, f"MAV_PROTOCOL_CAPABILITY_{each}") for each in able)
        major, minor = self._autopilot.version
        return capabilities, 0, major << 24 | minor << 16, *[0] * 47

    @property
    def _battery(self) -> tuple[int, int]:
        charge, voltage = self._modes.body.battery
        return round(100 * charge), round(_CELL_MV * voltage)

    @property
    def _yaw_deg(self) -> float:
        return math.degrees(heading_of(self.state[ATTITUDE]))

    @property
    def _above_home_m(self) -> float:
        return self._modes.reported_home[2] - self.state[2]

    def _on_the_globe(self, north: float, east: float, down: float) -> tuple[int, int, int]:
        latitude, longitude = self._origin.degrees_at(east, north)
        altitude_mm = _within(1000 * (self._origin.altitude_m - down), 2**31)
        return round(1e7 * latitude), round(1e7 * longitude), altitude_mm


def _within(value: float, bound: int) -> int:
    return min(max(round(value), 1 - bound), bound - 1)
