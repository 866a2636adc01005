"""PX4, on its simulator's MAVLink messages. The rig makes all of its sensors."""

import math
import os
import socket
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType

from hil.fcu.firmware.binary import px4_data_folder
from hil.fcu.firmware.px4_checks import failed_check
from hil.fcu.firmware.px4_sensors import Px4Sensors
from hil.fcu.firmware.sitl import Sitl
from hil.mavlink.frames import Frame, Parser, mavlink
from hil.record import layout

_SAMPLE_MS = 5
"""A real one runs its estimator on 200 Hz too, and so has a new state every 10 ms."""
_SENDING_MS = 2
"""So long after a sample its clock moves on alone, which lets it send the state that it has."""
_SIMULATED_IMU, _SIMULATED_COMPASS = 1310988, 197388
_NAP_S, _MOST_NAPS = 20e-6, 2000
_THREADS = (b"(mavlink", b"(sim_rcv")

# Its own start-up script listens on the network, and starts much that a rig has no use for.
_SCRIPT = """\
. px4-alias.sh
param select parameters.bson
. etc/init.d/rc.mc_defaults
{parameters}
dataman start
simulator_mavlink start -t 127.0.0.1 {port}
for module in battery_simulator rc_update manual_control sensors commander ekf2; do
    px4-$module --instance {port} start
done
pwm_out_sim start -m sim
. etc/init.d/rc.mc_apps
navigator start
mavlink start -d {pilot} -b 921600 -r 80000 -m custom -Z
mavlink stream -d {pilot} -s HEARTBEAT -r 100
mavlink start -d {companion} -b 921600 -r {bytes_per_s} -m onboard -Z
logger start -b 4000 -t
mavlink boot_complete
"""


class Px4(Sitl):
    title = "PX4"
    set_up = MappingProxyType(
        {
            "BAT1_N_CELLS": 4,
            "SIM_BAT_MIN_PCT": 100.0,
            "EKF2_REQ_GPS_H": 1.0,
        }
    )
    wiring = MappingProxyType(
        {
            "SYS_AUTOSTART": 4001,
            "MAV_TYPE": mavlink.MAV_TYPE_QUADROTOR,
            "MAV_PROTO_VER": 2,
            "COM_RC_IN_MODE": 1,
            "COM_CPU_MAX": -1.0,
            "COM_RAM_MAX": -1.0,
            "CBRK_SUPPLY_CHK": 894281,
            "CAL_ACC0_ID": _SIMULATED_IMU,
            "CAL_GYRO0_ID": _SIMULATED_IMU,
            "CAL_MAG0_ID": _SIMULATED_COMPASS,
            "CAL_MAG0_PRIO": 50,
            "IMU_INTEG_RATE": 1000 // _SAMPLE_MS,
            "EKF2_GPS_DELAY": 0.0,
            "CA_AIRFRAME": 0,
            "CA_ROTOR_COUNT": 4,
            **{f"PWM_MAIN_FUNC{motor}": 100 + motor for motor in range(1, 5)},
        }
    )
    of_a_real_board = (
        *("MAV_*", "SYS_*", "SER_*", "UXRCE_*", "UAVCAN_*", "SDLOG_MODE"),
        *("CAL_*", "SENS_*", "TC_*"),
        *("PWM_*", "DSHOT_*", "CA_ROTOR*", "RC[0-9]*", "RC_*", "BAT*", "GPS_*", "EKF2_MULTI_*"),
        *("EKF2_*_POS_[XYZ]", "MC_BAT_SCALE_EN"),
        *("EKF2_GPS_CTRL", "EKF2_HGT_REF", "EKF2_EV_*", "EKF2_OF_*", "EKF2_RNG_*"),
    )
    tells_the_hosts_time = True
    logs = "log/*/*.ulg"

    def start(self, firmware: Path, parameters: Mapping[str, int | float]) -> None:
        process, firmware, data = self.process, firmware.resolve(), px4_data_folder(firmware)
        self._event_words = data / "extras" / "all_events.json.xz"
        self._listener = process.held.enter_context(socket.create_server(("127.0.0.1", 0)))
        self._link: socket.socket | None = None
        self._sensors, self._parser = Px4Sensors(self._origin, self._random), Parser()
        self._steps, self._curve = 0, 0.0
        self._controls: list[float | None] | None = None
        self._threads: list[int] = []
        # The port is this process's alone, and so is an instance of that number.
        port = self._listener.getsockname()[1]
        for leftover in (f"/tmp/px4_lock-{port}", f"/tmp/px4-sock-{port}"):
            process.held.callback(Path(leftover).unlink, missing_ok=True)
        given = {**parameters, **self._geometry(), "MAV_SYS_ID": process.uav}
        device, baud = process.companion_port.device, self._client.baud
        script = _SCRIPT.format(
            parameters="\n".join(f"param set {name} {value}" for name, value in given.items()),
            port=port,
            pilot=process.pilot_port.device,
            companion=device,
            bytes_per_s=baud // 20 if baud and self._client.has_own_pace else 100_000,
        )
        (process.folder / "start.sh").write_text(script)
        process.start([str(firmware), "-d", "-i", str(port), "-s", "start.sh", str(data)])

    def feed(self, state: Sequence[float]) -> None:
        self.clock_ms += 1
        self._steps += 1
        self._sensors.add(self._accelerometer.read_mps2(state))
        if self._steps % _SAMPLE_MS == 0:
            self._wait_until_idle()  # for it to have read what it was sent
            self._send(self._sensors.sample(self.clock_ms, state))
        elif self._steps % _SAMPLE_MS == _SENDING_MS and self._controls:
            self._send(self._sensors.time_alone(self.clock_ms))

    def set_fix(self, has_fix: bool) -> Mapping[str, int]:
        self._sensors.has_fix = has_fix
        return {}

    def learn(self, parameters: Mapping[str, float]) -> None:
        self._curve = parameters.get("THR_MDL_FAC", 0)
        for stat in self._stats():
            with suppress(OSError):
                if stat.read_bytes().split()[1].startswith(_THREADS):
                    self._threads.append(os.open(stat, os.O_RDONLY))
                    self.process.held.callback(os.close, self._threads[-1])

    def log_file(self, record: Path) -> Path:
        return layout.px4_log_file(record, self.process.uav)

    def commit(self, custom_version: bytes) -> str:
        return custom_version[::-1].hex()[:10]

    def failed_check(self, event: Frame, custom_mode: int) -> str | None:
        return failed_check(self._event_words, event.payload, custom_mode)

    def _geometry(self) -> dict[str, float]:
        """Motors 1 and 2 turn clockwise, as the plant's do."""
        vehicle, geometry = self._scenario.vehicle, {}
        lever_m = vehicle.arm_m / math.sqrt(2)
        for rotor, (ahead, right) in enumerate(((1, 1), (-1, -1), (1, -1), (-1, 1))):
            geometry[f"CA_ROTOR{rotor}_PX"] = ahead * lever_m
            geometry[f"CA_ROTOR{rotor}_PY"] = right * lever_m
            geometry[f"CA_ROTOR{rotor}_KM"] = -ahead * right * vehicle.yaw_torque_m
        return geometry

    def _motors(self) -> Sequence[float | None]:
        if self._steps % _SAMPLE_MS == 0:
            self._receive()
        elif self._steps % _SAMPLE_MS == _SENDING_MS:
            self._wait_until_idle()
        return self._controls or [None] * 4

    def _send(self, frames: bytes) -> None:
        if self._link is None:
            self.process.wait_for(self._listener, "call to its simulator")
            self._link = self.process.held.enter_context(self._listener.accept()[0])
            self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(ConnectionError):  # The wait for its answer tells why.
            self._link.sendall(frames)

    def _receive(self) -> None:
        """It answers no sample early in its boot, or in a mode that runs no rate loop."""
        assert self._link is not None
        while self.process.wait_for(self._link, "motor outputs", unless=self._is_asleep):
            data = b""
            with suppress(ConnectionError):
                data = self._link.recv(4096)
            if not data:
                self.process.confirm_alive(after_s=0.5)
                raise self.process.failure("closed its link to the simulator")
            for frame in self._parser.feed(data):
                if frame.id == mavlink.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
                    time_us, _, *controls, mode = frame.fields()
                    is_armed = mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
                    self._controls = [self._thrust(u) if is_armed else None for u in controls[:4]]
                    if time_us >= 1000 * self.clock_ms:
                        return

    def _thrust(self, control: float) -> float:
        return control * (1 - self._curve + self._curve * control) if control > 0 else 0.0

    def _is_asleep(self) -> bool:
        with suppress(OSError):
            return all(b") S" in stat.read_bytes() for stat in self._stats())
        return False

    def _stats(self) -> list[Path]:
        """A file for each of its threads, with its name and state."""
        return [task / "stat" for task in Path(f"/proc/{self.process.pid}/task").iterdir()]

    def _wait_until_idle(self) -> None:
        """Its lockstep leaves out the threads that speak MAVLink, so they could fall behind."""
        with suppress(ProcessLookupError):
            for _ in range(_MOST_NAPS):
                if not any(b") R" in os.pread(stat, 48, 0) for stat in self._threads):
                    return
                time.sleep(_NAP_S)
