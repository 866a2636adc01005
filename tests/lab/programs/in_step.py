"""Answers each state while it is in control, and is quiet otherwise. For ArduPilot.

It takes off, flies to each goal, and lands once it has been at one for a second.
"""

import math
import os
import sys

os.environ["MAVLINK20"] = "1"
from pymavlink import mavutil

GUIDED = 4

link = mavutil.mavlink_connection(sys.argv[1], source_system=245)
link.mav.heartbeat_send(18, 8, 0, 0, 4)
goal = here = None
mode, has_asked, is_up, ticks_there = None, False, False, 0


def command(number, *parameters):
    link.mav.command_long_send(0, 0, number, 0, *parameters, *[0] * (7 - len(parameters)))


while True:
    message = link.recv_match(blocking=True)
    kind = message.get_type()
    if kind == "TIMESYNC":
        link.mav.timesync_send(1, message.ts1)
    elif kind == "SET_POSITION_TARGET_LOCAL_NED":
        goal = (message.x, message.y, message.z)
    elif kind == "LOCAL_POSITION_NED":
        here = (message.x, message.y, message.z)
    elif kind == "HEARTBEAT":
        mode = message.custom_mode
        if not has_asked:
            has_asked = True
            for stream in (31, 32):
                command(511, stream, 10_000)
            command(176, 1, GUIDED), command(400, 1), command(22, *[0] * 6, 1.5)
        elif is_up and not message.base_mode & 128:
            sys.exit(0)
    elif kind == "ATTITUDE_QUATERNION" and goal and here and mode == GUIDED:
        is_up = is_up or here[2] < -1
        ticks_there = ticks_there + 1 if math.dist(here, goal) < 0.05 else 0
        if ticks_there > 100:
            command(21)
        elif is_up:
            stamp = message.time_boot_ms
            link.mav.set_position_target_local_ned_send(stamp, 0, 0, 1, 3576, *goal, *[0] * 8)
