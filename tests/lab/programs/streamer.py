"""Streams one position at 50 Hz for ArduPilot, and does what its launch is told to.

A launch takes the first file of the folder that it is given, and runs it after a second.
"""

import os
import sys
import time
from pathlib import Path

from pymavlink import mavutil

orders, deed = Path(sys.argv[2]), ""
for order in sorted(orders.glob("*.py")):
    try:
        deed = order.rename(order.with_suffix(".taken")).read_text()
        break
    except FileNotFoundError:
        continue
exec((orders / "always").read_text())

link = mavutil.mavlink_connection(sys.argv[1])
link.wait_heartbeat()
link.set_mode("GUIDED")
(orders / f"{os.getpid()}.link").write_text(sys.argv[1])
due_s, sent = time.monotonic(), 0
while True:
    link.mav.set_position_target_local_ned_send(0, 1, 1, 1, 3576, 0, 0.15, -2, *[0] * 8)
    while link.recv_msg():
        pass
    if (sent := sent + 1) == 50:
        exec(deed)
    due_s = max(due_s + 0.02, time.monotonic() - 0.02)
    time.sleep(max(due_s - time.monotonic(), 0))
