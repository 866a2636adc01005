"""Hovers. The bundle of the format-1 sample baseline."""

import socket
import sys

from pymavlink.dialects.v20 import common

_, host, port = sys.argv[1].split(":")
system = int(sys.argv[2])
link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
link.connect((host, int(port)))
wire = common.MAVLink(link.makefile("wb", buffering=0), system, 191)
wire.heartbeat_send(18, 8, 0, 0, 4)
while True:
    for message in wire.parse_buffer(link.recv(65535)) or ():
        if message.get_type() == "ODOMETRY":
            stamp_ms = message.time_usec // 1000
            wire.set_attitude_target_send(stamp_ms, system, 1, 128, [1, 0, 0, 0], 0, 0, 0, 0.3)
