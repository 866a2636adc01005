"""An ordinary pymavlink script: takes off, streams two circles at 50 Hz, and lands."""

import math
import sys
import time

from pymavlink import mavutil

RATE_HZ, HEIGHT_M, RADIUS_M, CIRCLING_S = 50, 2.0, 1.0, 22.0
POSITION_ONLY = 0b110111111000

link = mavutil.mavlink_connection(sys.argv[1])
link.wait_heartbeat()
target = link.target_system, link.target_component
link.mav.request_data_stream_send(*target, mavutil.mavlink.MAV_DATA_STREAM_ALL, 10, 1)
while not (link.motors_armed() and link.flightmode == "GUIDED"):
    link.set_mode("GUIDED")
    link.arducopter_arm()
    link.recv_match(type="HEARTBEAT", blocking=True, timeout=2)
link.mav.command_long_send(*target, 22, 0, 0, 0, 0, 0, 0, 0, HEIGHT_M)
while link.recv_match(type="GLOBAL_POSITION_INT", blocking=True).relative_alt < 850 * HEIGHT_M:
    pass
here = link.recv_match(type="LOCAL_POSITION_NED", blocking=True)

began_s = due_s = time.monotonic()
while (share := (time.monotonic() - began_s) / CIRCLING_S) < 1:
    angle = 4 * math.pi * share
    north_m, east_m = here.x + RADIUS_M * math.sin(angle), here.y + RADIUS_M * (1 - math.cos(angle))
    link.mav.set_position_target_local_ned_send(
        0, *target, 1, POSITION_ONLY, north_m, east_m, -HEIGHT_M, 0, 0, 0, 0, 0, 0, 0, 0
    )
    while link.recv_msg():
        pass
    due_s += 1 / RATE_HZ
    time.sleep(max(due_s - time.monotonic(), 0))
link.set_mode("LAND")
link.motors_disarmed_wait()
