"""Reads what tests/lab/programs/chatter.py printed."""

import json


def heard(flight, uav, kind="bytes"):
    """The MAVLink messages of that name, or else the other datagrams."""
    lines = map(json.loads, flight.record.output(uav).splitlines())
    return [each for each in lines if each.get("mavpackettype", "bytes") == kind]


def chatter_heard(flight, uav):
    """Of each datagram from another chatter: its sender, when it was sent, and when it came."""
    datagrams = [(bytes.fromhex(each["head"]), each["now_ms"]) for each in heard(flight, uav)]
    return [(raw[1], int.from_bytes(raw[2:6], "big", signed=True), at) for raw, at in datagrams]
