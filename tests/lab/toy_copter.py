"""A toy with the arguments and the links of ArduCopter's SITL, so that CI has firmware to run.

It knows LOITER, straight up and down, and body rates in GUIDED. Parameters make it go wrong:
`TOY_CRASHES_MS` and `TOY_HANGS_MS`, counted from the handover, and `TOY_REFUSES`. With 1 there it
refuses to arm, and with 2 it also says so in its health. Above `TOY_FENCE_M` it goes into RTL.
"""

import json
import os
import signal
import socket
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

GUIDED, LOITER, RTL = 4, 5, 6
REFUSAL = b"PreArm: Compass not calibrated"
MIXER = ((-1, 1, -1), (1, -1, -1), (1, 1, 1), (-1, -1, 1))


def write_launcher(folder):
    """Gives a file that the rig takes for firmware."""
    path = folder / "arducopter"
    path.write_text(f'#!/bin/sh\n# ArduCopter\nexec "{sys.executable}" "{__file__}" "$@"\n')
    path.chmod(0o755)
    return path


class Port:
    def __init__(self, option, system):
        self.file = os.open(option.removeprefix("uart:"), os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        self.mav = mavlink.MAVLink(self, system, 1)
        self.mav.robust_parsing = True
        self.periods_ms = {"HEARTBEAT": 1000}

    def write(self, data):
        with suppress(BlockingIOError):
            os.write(self.file, data)

    def read(self):
        with suppress(BlockingIOError):
            return self.mav.parse_buffer(os.read(self.file, 4096)) or []
        return []


class Copter:
    def __init__(self, options):
        lines = Path(options["--defaults"]).read_text().splitlines()
        given = {name: float(value) for name, value in map(str.split, lines)}
        self.parameters = {name: given[name] for name in given if not name.startswith("NO_SUCH")}
        self.parameters["ANGLE_MAX"] = min(given.get("ANGLE_MAX", 3000), 8000)
        self.ports = [Port(options[f"--serial{n}"], int(options["--sysid"])) for n in (0, 2)]
        self.mode, self.armed, self.stick, self.setpoint, self.guided_ms = 0, False, 0, None, 0

    def step(self, state):
        self.state, self.now_ms = state, round(1000 * state["timestamp"])
        self.guided_ms += self.mode == GUIDED
        if self.guided_ms == self.parameters.get("TOY_CRASHES_MS"):
            print("the toy is about to crash", flush=True)
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.guided_ms == self.parameters.get("TOY_HANGS_MS"):
            time.sleep(600)
        if -state["position"][2] > self.parameters.get("TOY_FENCE_M", 1e9) and self.mode != RTL:
            self.mode = RTL
            self.ports[0].mav.statustext_send(2, b"Fence breached")
        for port in self.ports:
            for message in port.read():
                self.obey(port, message)
            for name, period_ms in sorted(port.periods_ms.items()):
                if self.now_ms % period_ms == 3:
                    self.tell(port.mav, name)
        return self.outputs_us() if self.armed else [1000] * 4

    def outputs_us(self):
        state, parameters = self.state, self.parameters
        too_slow_mps = 2.5 * self.stick * (abs(self.stick) > 0.2) + state["velocity"][2]
        rates, thrust = (0, 0, 0), parameters["MOT_THST_HOVER"] * (1 + too_slow_mps)
        if self.mode == GUIDED and (asked := self.setpoint):
            rates = (asked.body_roll_rate, asked.body_pitch_rate, asked.body_yaw_rate)
            thrust = asked.thrust
        gains = [parameters[f"ATC_RAT_{axis}_P"] for axis in ("RLL", "PIT", "YAW")]
        torques = [k * (r - w) for k, r, w in zip(gains, rates, state["imu"]["gyro"], strict=True)]
        shares = (thrust + sum(map(float.__mul__, torques, signs)) / 2 for signs in MIXER)
        return [round(1000 + 1000 * min(max(1.045 * share, 0.001), 1)) for share in shares]

    def obey(self, port, message):
        kind = message.get_type()
        if kind == "MANUAL_CONTROL":
            self.stick = message.z / 500 - 1
        elif kind == "SET_ATTITUDE_TARGET":
            self.setpoint = message
        elif kind.startswith("PARAM_REQUEST"):
            for number, (name, value) in enumerate(self.parameters.items()):
                if getattr(message, "param_id", name) == name:
                    port.mav.param_value_send(name.encode(), value, 9, len(self.parameters), number)
        elif kind == "COMMAND_LONG":
            port.mav.command_ack_send(message.command, self.result_of(port, message))

    def result_of(self, port, order):
        if order.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            name = mavlink.mavlink_map[int(order.param1)].msgname
            port.periods_ms[name] = round(order.param2 / 1000)
        elif order.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            nothing = [0] * 8
            version = (0x010203FF, 0, 0, 0, b"toy".ljust(8, b"\0"), nothing, nothing)
            port.mav.autopilot_version_send(0, *version, 0, 0, 0)
        elif order.command == mavlink.MAV_CMD_DO_SET_MODE:
            self.mode = int(order.param2)
        elif "TOY_REFUSES" in self.parameters:
            port.mav.statustext_send(2, REFUSAL)
            return mavlink.MAV_RESULT_FAILED
        elif order.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self.armed = bool(order.param1)
            port.mav.statustext_send(6, b"Arming motors")
            Path("logs").mkdir(exist_ok=True)
            Path("logs/00000001.BIN").write_bytes(b"its own log")
        else:
            return mavlink.MAV_RESULT_UNSUPPORTED
        return mavlink.MAV_RESULT_ACCEPTED

    def tell(self, mav, name):
        state = self.state
        if name == "HEARTBEAT":
            mav.heartbeat_send(2, 3, 1 | 128 * self.armed, self.mode, 4)
        elif name == "LOCAL_POSITION_NED":
            mav.local_position_ned_send(self.now_ms, *state["position"], *state["velocity"])
        elif name == "ATTITUDE_QUATERNION":
            mav.attitude_quaternion_send(self.now_ms, *state["quaternion"], *state["imu"]["gyro"])
        elif name == "EXTENDED_SYS_STATE":
            mav.extended_sys_state_send(0, 1 if state["position"][2] > -0.01 else 2)
        elif name == "SYS_STATUS":
            health = 0 if self.parameters.get("TOY_REFUSES") == 2 else 0xFFFFFFFF
            mav.sys_status_send(0xFFFFFFFF, 0xFFFFFFFF, health, *[0] * 10)


def main():
    options = dict(zip(sys.argv[1::2], sys.argv[2::2], strict=True))
    copter, outputs_us = Copter(options), [1000] * 4
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        device = link.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16).rstrip(b"\0")
        print(f"process {os.getpid()} in {Path.cwd()} on interface {device.decode()}", flush=True)
        link.connect(("127.0.0.1", int(options["--sim-port-out"])))
        for count in range(2**32):
            link.send(struct.pack("<HHI4H", 18458, 1000, count, *outputs_us))
            outputs_us = copter.step(json.loads(link.recv(1024)))


if __name__ == "__main__":
    main()
