"""A controller with a radio, which broadcasts bytes that are no MAVLink. For the generic FCU.

It flies to its goal by position setpoints, and prints all that comes by radio: of a datagram that
is not MAVLink its first bytes and CRC, and otherwise each message. Words after the links change it.
"""

import json
import math
import select
import socket
import sys
import zlib
from pathlib import Path

from pymavlink.dialects.v20 import common

uav, words = int(sys.argv[3]), dict(word.partition("=")[::2] for word in sys.argv[4:])
size, silent_ms = int(words.get("size", 20)), json.loads(words.get("silent_ms", "[0, 0]"))


def connected(link):
    kind, place, number = link.split(":")
    if kind == "serial":
        line = Path(place).open("r+b", buffering=0)  # noqa: SIM115
        return line, line.write, lambda: line.read(4096)
    end = socket.socket(type=socket.SOCK_DGRAM)
    end.connect((place, int(number)))
    return end, end.send, lambda: end.recv(65_535)


fcu, to_fcu, from_fcu = connected(sys.argv[1])
radio, to_radio, from_radio = connected(sys.argv[2])
mav = common.MAVLink(type("Line", (), {"write": staticmethod(to_fcu)}), uav, 191)
goal, now_ms = None, None


def take(message, link):
    global goal
    if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED":
        goal = (message.x, message.y, message.z)
    if message.get_type() == "COMMAND_LONG":
        to_radio(mav.command_ack_encode(message.command, common.MAV_RESULT_DENIED).pack(mav))
    if link == "radio" or message.get_srcSystem() != uav or "TARGET" in message.get_type():
        fields = message.to_dict() | {"system": message.get_srcSystem()}
        print(json.dumps({"link": link, "now_ms": now_ms} | fields))


def read_radio():
    while select.select([radio], [], [], 0)[0]:
        if (datagram := from_radio()).startswith(b"\xfd"):
            for message in common.MAVLink(None).parse_buffer(datagram):
                take(message, "radio")
        else:
            content = {"head": datagram[:6].hex(), "crc": zlib.crc32(datagram)}
            print(json.dumps({"link": "radio", "now_ms": now_ms} | content))


def answer(state):
    global now_ms
    now_ms = state.time_usec // 1000 - 100_000
    read_radio()
    if "mute" not in words and size:
        to_radio(b"\0%c%s" % (uav, now_ms.to_bytes(4, "big", signed=True).ljust(size - 2, b"\xff")))
    if str(now_ms) == words.get("arms_ms"):
        mav.command_long_send(uav, 1, common.MAV_CMD_COMPONENT_ARM_DISARM, 0, 1, *[0] * 6)
    if str(now_ms) == words.get("lands_ms"):
        mav.command_long_send(uav, 1, common.MAV_CMD_NAV_LAND, 0, *[math.nan] * 7)
    if not silent_ms[0] <= now_ms < silent_ms[1]:
        place = goal or (state.x, state.y, state.z)
        mav.set_position_target_local_ned_send(now_ms + 100_000, uav, 1, 1, 3576, *place, *[0] * 8)


mav.heartbeat_send(18, 8, 0, 0, 4)
while True:
    if now_ms is None and "mute" not in words:
        to_radio(b"hello")
    if select.select([fcu], [], [], 0.1 if now_ms is None else None)[0]:
        for message in mav.parse_buffer(from_fcu()) or ():
            if message.get_type() == "ODOMETRY":
                answer(message)
            elif message.get_type() == "TIMESYNC":
                mav.timesync_send(1, message.ts1)
            else:
                take(message, "fcu")
