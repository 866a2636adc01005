"""Knows only MAVLink 1. It streams setpoints and arms, but never asks for OFFBOARD."""

import socket
import sys
import time

from pymavlink.dialects.v10 import common

link = socket.socket(type=socket.SOCK_DGRAM)
link.bind((sys.argv[1], int(sys.argv[2])))
mav = common.MAVLink(None, srcSystem=255)


def receive(kind):
    while True:
        data, sender = link.recvfrom(2048)
        for at in (at for at, byte in enumerate(data) if byte == 0xFE):
            try:
                message = mav.decode(bytearray(data[at : at + data[at + 1] + 8]))
            except (common.MAVError, IndexError):
                continue
            if message.get_type() == kind:
                return message, sender


_, fcu = receive("HEARTBEAT")
link.sendto(mav.command_long_encode(1, 1, 400, 0, 1, *[0] * 6).pack(mav), fcu)
print("arming gave", receive("COMMAND_ACK")[0].result)
up = mav.set_position_target_local_ned_encode(0, 1, 1, 1, 2552, 0, 0, -2, *[0] * 8).pack(mav)
while True:
    link.sendto(up, fcu)
    time.sleep(0.02)
