"""ArduCopter, on its JSON backend. It makes its own GPS, compass and barometer from the state."""

import socket
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

from hil.fcu.firmware.sitl import Sitl
from hil.fcu.sensors import air_density_ratio
from hil.record import layout
from hil.world.clocks import boot_lead_ms, unix_us
from hil.world.dynamics.rows import STEP_S

_SERVOS = struct.Struct("<HHI4H")  # A magic number, a rate, a count, and the first four outputs.
_STATE = (
    b'\n{"timestamp":%.10f,"imu":{"gyro":[%.6f,%.6f,%.6f],"accel_body":[%.5f,%.5f,%.5f]},'
    b'"position":[%.5f,%.5f,%.5f],"velocity":[%.5f,%.5f,%.5f],'
    b'"quaternion":[%.7f,%.7f,%.7f,%.7f],"no_time_sync":1}\n'
)
_ROUNDED_UP = 1 + 2e-7  # It cuts each step down to whole microseconds.
_LOWEST_US, _SPAN_US = 1000, 1000
_UNUSED_PORTS = (1, 5, 6, 7, 8)


class ArduCopter(Sitl):
    title = "ArduCopter"
    set_up = MappingProxyType(
        {
            "SIM_BARO_RND": 0,
            # With the default rate and delay, its estimate is half a metre out at 20 m/s.
            "SIM_GPS1_HZ": 10,
            "GPS1_RATE_MS": 100,
            "GPS1_DELAY_MS": 110,
        }
    )
    wiring = MappingProxyType(
        {
            "FRAME_CLASS": 1,
            "FRAME_TYPE": 3,  # An X whose front right rotor turns clockwise, as the plant's does.
            "BATT_MONITOR": 4,
            "SIM_RATE_HZ": round(1 / STEP_S),
            **{f"SERIAL{port}_PROTOCOL": 2 for port in range(3)},
            **{f"SERIAL{port}_BAUD": 921 for port in range(3)},
            # It takes offsets that are not zero as the sign of a calibration.
            **{f"COMPASS_OFS{n}_{axis}": 5 for n in ("", "2", "3") for axis in "XYZ"},
            **{f"SIM_MAG{n}_OFS_{axis}": 5 for n in "123" for axis in "XYZ"},
        }
    )
    of_a_real_board = (
        *("SYSID_*", "MAV_SYSID", "MAV_GCS_SYSID*", "FORMAT_VERSION", "STAT_*", "LOG_BACKEND_TYPE"),
        *("SERIAL*", "SERVO*", "RC[0-9]*", "RCMAP_*", "RC_*", "FLTMODE*"),
        *("BRD_*", "CAN_*", "NET_*"),
        *("BATT*", "MOT_BAT_*", "MOT_PWM_*", "BARO*_DEVID", "BARO*_GND_PRESS", "COMPASS_*_[XYZ]"),
        *("COMPASS_*ID*", "COMPASS_ORIENT*", "COMPASS_EXTERN*", "COMPASS_SCALE*", "COMPASS_MOTCT"),
        *("INS*_[XYZ]", "INS*_ID", "INS_TCAL*", "AHRS_ORIENTATION", "AHRS_TRIM_*", "GPS*_POS*"),
        *("GPS*_TYPE*", "EK3_SRC*", "RNGFND*", "PRX*", "FLOW_*", "VISO_*", "BCN_*", "ARSPD*"),
        *("MNT*", "CAM*", "ADSB_*", "PLND_*", "RPM*", "RSSI_*", "OSD*", "RELAY*", "SCR_*"),
    )
    logs = "logs/*.BIN"

    def start(self, firmware: Path, parameters: Mapping[str, int | float]) -> None:
        process, origin = self.process, self._origin
        self._link = process.held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._link.bind(("127.0.0.1", 0))
        self._count, self._outputs_us = -1, (0, 0, 0, 0)
        self._spin, self._expo, self._density = (0.0, 1.0), 0.0, 1.0
        defaults = process.folder / "defaults.parm"
        defaults.write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
        options = {
            "model": "JSON:127.0.0.1",
            "sim-port-out": self._link.getsockname()[1],
            "rc-in-port": 0,
            "home": f"{origin.latitude_deg},{origin.longitude_deg},{origin.altitude_m},0",
            "sysid": process.uav,
            "start-time": unix_us(-boot_lead_ms(self._scenario.fcu, process.uav)) // 10**6,
            "defaults": defaults.name,
            "serial0": f"uart:{process.pilot_port.device}",
            "serial2": f"uart:{process.companion_port.device}",
            **{f"serial{port}": "none" for port in _UNUSED_PORTS},
        }
        words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
        process.start([str(firmware), *words])

    def feed(self, state: Sequence[float]) -> None:
        if self._count < 0:
            self._receive()
        self.clock_ms += 1
        force = self._accelerometer.read_mps2(state)
        time_s = self.clock_ms * STEP_S * _ROUNDED_UP
        self._link.sendto(_STATE % (time_s, *state[10:], *force, *state[:10]), self._peer)

    def set_fix(self, has_fix: bool) -> Mapping[str, int]:
        return {"SIM_GPS1_ENABLE": has_fix, "SIM_GPS_DISABLE": not has_fix}  # From and before 4.6.

    def learn(self, parameters: Mapping[str, float]) -> None:
        """The motors are just what it takes them for, in air as thin as it allows for."""
        self._spin = parameters.get("MOT_SPIN_MIN", 0), parameters.get("MOT_SPIN_MAX", 1)
        self._expo = parameters.get("MOT_THST_EXPO", 0)
        self._density = air_density_ratio(self._origin.altitude_m)

    def log_file(self, record: Path) -> Path:
        return layout.ardupilot_log_file(record, self.process.uav)

    def commit(self, custom_version: bytes) -> str:
        return custom_version.rstrip(b"\0").decode("ascii", "replace")

    def _motors(self) -> Sequence[float | None]:
        self._receive()
        return [self._thrust(each) if each > _LOWEST_US else None for each in self._outputs_us]

    def _thrust(self, output_us: int) -> float:
        low, high = self._spin
        share = max((output_us - _LOWEST_US) / _SPAN_US - low, 0) / max(high - low, 0.01)
        return self._density * share * (1 - self._expo + self._expo * share)

    def _receive(self) -> None:
        """It sends the same outputs again if the rig keeps it waiting."""
        while True:
            self.process.wait_for(self._link, "motor outputs")
            packet, self._peer = self._link.recvfrom(256)
            if len(packet) >= _SERVOS.size:
                _, _, count, *outputs_us = _SERVOS.unpack_from(packet)
                if count != self._count:
                    self._count, self._outputs_us = count, tuple(outputs_us)
                    return
