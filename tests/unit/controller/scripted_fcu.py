"""A scripted FCU on loopback, for talking to the real binary one message at a time."""

import math
import os
import socket
import subprocess
from collections import defaultdict
from contextlib import contextmanager

from pymavlink.dialects.v20 import common as mavlink

from hil.build import build
from hil.config.controller import load_controller
from hil.config.profile import load_profile

SYSTEM = 1
TIMEOUT_S = 30
HOVER = 1.21 * 9.80665 / 68
FACING_NORTH = (1, 0, 0, 0)
ARDUPILOT, PX4 = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_AUTOPILOT_PX4
GUIDED, OFFBOARD, POSCTL, TAKEOFF = 4, 6 << 16, 3 << 16, 2 << 24 | 4 << 16


def program():
    return build(load_controller("rvc-nmpc"), load_profile("host")).folder / "rvc-nmpc"


def frame(message, system=SYSTEM, component=1):
    return bytes(message.pack(mavlink.MAVLink(None, system, component)))


def state(
    ms, at=(0, 0, -10), velocity=(0, 0, 0), q=FACING_NORTH, rates=(0, 0, 0), child=1, resets=0
):
    unknown = [math.nan] * 21
    fields = (1000 * ms, 1, child, *at, q, *velocity, *rates, unknown, unknown, resets)
    return frame(mavlink.MAVLink_odometry_message(*fields))


def neighbour(system, ms, at, velocity=(0, 0, 0)):
    return frame(mavlink.MAVLink_local_position_ned_message(ms, *at, *velocity), system)


def goal(at, component=191, in_frame=1, mask=3576):
    fields = (0, SYSTEM, component, in_frame, mask, *at, *[0] * 8)
    return frame(mavlink.MAVLink_set_position_target_local_ned_message(*fields))


def heartbeat(autopilot, mode=None, armed=True, system=SYSTEM):
    """By default in the air, and in the companion's mode."""
    mode = (GUIDED if autopilot == ARDUPILOT else OFFBOARD) if mode is None else mode
    fields = (2, autopilot, 129 if armed else 1, mode, 4 if armed else 3, 3)
    return frame(mavlink.MAVLink_heartbeat_message(*fields), system)


def landed(is_landed):
    return frame(mavlink.MAVLink_extended_sys_state_message(0, 1 if is_landed else 2))


def order(command):
    return frame(mavlink.MAVLink_command_long_message(SYSTEM, 191, command, 0, *[0] * 7), 255, 190)


class Answer:
    """A command, and what came with it."""

    def __init__(self, messages):
        *self.before, command = messages
        self.stamp_ms, self.thrust = command.time_boot_ms, command.thrust
        self.rates = (command.body_roll_rate, command.body_pitch_rate, command.body_yaw_rate)
        self.command = (*self.rates, self.thrust)
        self.telemetry = next((m.data for m in self.of_type("DEBUG_FLOAT_ARRAY")), None)
        if self.telemetry:
            self.iterations, self.status, self.active, self.neighbours = self.telemetry[5:9]

    def of_type(self, name):
        return [message for message in self.before if message.get_type() == name]

    @property
    def is_within_limits(self):
        rates = zip(self.rates, (6, 6, 3), strict=True)
        return all(abs(rate) <= most for rate, most in rates) and 2 <= 68 * self.thrust <= 53.4


class Fcu:
    def __init__(self, wire, process, log):
        self._wire, self.process, self._log = wire, process, log
        self._parser = mavlink.MAVLink(None)
        self._waiting = []

    def send(self, *frames):
        self._wire.send(b"".join(frames))

    def until(self, name):
        """Everything up to and including the next message of a type."""
        messages = []
        while not messages or messages[-1].get_type() != name:
            while not self._waiting:
                self._waiting = self._parser.parse_buffer(self._wire.recv(65536)) or []
            messages.append(self._waiting.pop(0))
        return messages

    def tick(self, *frames):
        self.send(*frames)
        return Answer(self.until("SET_ATTITUDE_TARGET"))

    def said(self, *frames):
        """All that the frames lead to, by type. The reply to a TIMESYNC comes after that."""
        self.send(*frames, frame(mavlink.MAVLink_timesync_message(0, 1)))
        by_type = defaultdict(list)
        for message in self.until("TIMESYNC"):
            by_type[message.get_type()].append(message)
        return by_type

    @property
    def output(self):
        return self._log.read_text()


@contextmanager
def launched(binary, log, *settings, environment=()):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as wire, log.open("w") as output:
        wire.bind(("127.0.0.1", 0))
        wire.settimeout(TIMEOUT_S)
        link = f"udp:127.0.0.1:{wire.getsockname()[1]}"
        process = subprocess.Popen(
            [binary, "--link", link, "--system-id", str(SYSTEM), *settings],
            stdout=output,
            stderr=output,
            env=os.environ | dict(environment),
        )
        try:
            wire.connect(wire.recvfrom(65536)[1])
            yield Fcu(wire, process, log)
        finally:
            process.kill()
            process.wait(TIMEOUT_S)
