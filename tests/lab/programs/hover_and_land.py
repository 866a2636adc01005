"""Holds still for 2 s, orders a landing and exits. With `waits`, its FCU's messages pace it."""

import sys
import time

from pymavlink import mavutil

link = mavutil.mavlink_connection(sys.argv[1])
link.mav.request_data_stream_send(1, 1, mavutil.mavlink.MAV_DATA_STREAM_EXTRA1, 20, 1)
link.recv_match(type="ATTITUDE", blocking=True)
for _ in range(40):
    link.mav.set_position_target_local_ned_send(0, 1, 1, 1, 0b110111000111, *[0] * 11)
    if sys.argv[2] == "waits":
        link.recv_match(type="ATTITUDE", blocking=True)
    else:
        time.sleep(0.05)
link.mav.command_long_send(1, 1, mavutil.mavlink.MAV_CMD_NAV_LAND, *[0] * 8)
