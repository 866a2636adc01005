"""Arms, starts the stored mission and exits."""

import sys
import time

from pymavlink import mavutil

link = mavutil.mavlink_connection(sys.argv[1])
link.wait_heartbeat()
link.arducopter_arm()
link.mav.command_long_send(1, 1, mavutil.mavlink.MAV_CMD_MISSION_START, *[0] * 8)
time.sleep(1)
