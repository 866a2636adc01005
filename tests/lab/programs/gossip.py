"""Broadcasts its name from 0.3 s on, prints what it hears, and keeps its vehicle on the ground."""

import socket
import sys
import time
from contextlib import suppress

from pymavlink import mavutil

address, name, host, port, *listen_port = sys.argv[1:]
sender = listener = socket.socket(type=socket.SOCK_DGRAM)
if listen_port:
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind(("127.0.0.1", int(listen_port[0])))
listener.setblocking(False)
link = mavutil.mavlink_connection(address)
link.mav.heartbeat_send(18, 8, 0, 0, 4)
link.wait_heartbeat()
time.sleep(0.3)
while True:
    sender.sendto(name.encode(), (host, int(port)))
    with suppress(BlockingIOError):
        while True:
            print(listener.recv(100).decode(errors="replace"))
    time.sleep(0.05)
