"""A small controller that speaks the rig's wire contract.

Usage: fly.py LINK SYSTEM_ID KEY=VALUE...
"""

from __future__ import annotations

import os
import select
import socket
import sys
import time
from typing import Any

import numpy as np
import serial
from control_law import ControlLaw, Vector, rotation
from pymavlink.dialects.v20 import common as mavlink

FCU = mavlink.MAV_COMP_ID_AUTOPILOT1
COMPANION = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
RATES_AND_THRUST = mavlink.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE
PERIOD_US = 10_000


class Companion:
    def __init__(self, port: Any, system: int, law: ControlLaw) -> None:
        self.port, self.system, self.law = port, system, law
        self.mav = mavlink.MAVLink(port, system, COMPANION)
        self.mav.robust_parsing = True
        self.goal: Vector | None = None
        self.neighbours: dict[int, Vector] = {}

    def run(self) -> None:
        self.heartbeat()
        while True:
            if select.select([self.port], [], [], 0.1)[0]:
                for message in self.mav.parse_buffer(os.read(self.port.fileno(), 4096)) or []:
                    self.handle(message)
            else:
                self.heartbeat()

    def heartbeat(self) -> None:
        kind, autopilot = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
        self.mav.heartbeat_send(kind, autopilot, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def handle(self, message: Any) -> None:
        kind, sender = message.get_type(), message.get_srcSystem()
        if kind == "HEARTBEAT":
            self.heartbeat()
            # PX4 streams slowly until it is asked, and forgets when it reboots.
            request = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, mavlink.MAVLINK_MSG_ID_ODOMETRY)
            self.mav.command_long_send(self.system, FCU, *request, PERIOD_US, 0, 0, 0, 0, 0)
        elif kind == "TIMESYNC" and message.tc1 == 0:
            self.mav.timesync_send(time.monotonic_ns(), message.ts1)
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self.goal = position_of(message)
        elif kind == "LOCAL_POSITION_NED" and sender != self.system:
            self.neighbours[sender] = position_of(message)
        elif kind == "ODOMETRY":
            self.tick(message)

    def tick(self, state: Any) -> None:
        position, attitude = position_of(state), rotation(state.q)
        velocity = np.array([state.vx, state.vy, state.vz])
        if state.child_frame_id == mavlink.MAV_FRAME_BODY_FRD:
            velocity = attitude @ velocity
        if self.goal is None:
            self.goal = position
        wanted = self.law.wanted_velocity(position, self.goal, self.neighbours.values())
        rates, thrust = self.law.command(wanted, velocity, attitude)
        stamp_ms = state.time_usec // 1000 % 2**32  # The echo says which state this answers.
        self.mav.set_attitude_target_send(
            stamp_ms, self.system, FCU, RATES_AND_THRUST, [1, 0, 0, 0], *rates, thrust
        )


def position_of(message: Any) -> Vector:
    return np.array([message.x, message.y, message.z])


def open_link(link: str) -> Any:
    """`udp:HOST:PORT` or `serial:DEVICE:BAUD`, as a file."""
    kind, _, address = link.partition(":")
    place, _, number = address.rpartition(":")
    if kind == "serial":
        return serial.Serial(place, int(number))
    family, *_, peer = socket.getaddrinfo(place.strip("[]"), number, type=socket.SOCK_DGRAM)[0]
    udp = socket.socket(family, socket.SOCK_DGRAM)
    udp.connect(peer)
    return udp.makefile("wb", buffering=0)


if __name__ == "__main__":
    link, system, *words = sys.argv[1:]
    settings = dict(word.split("=", 1) for word in words)
    Companion(open_link(link), int(system), ControlLaw(settings)).run()
