"""A leader flies north and lands. Its followers keep station on it, by what it broadcasts.

For ArduPilot Copter. A follower holds still while the leader is silent, and lands if that lasts.
"""

import argparse
import json
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pymavlink import mavutil

MAV = mavutil.mavlink
LEADER = 1
RATE_HZ = 20
POSITION_AND_VELOCITY = 0b110111000000
HEIGHT_M, NEAR_M = 2.0, 0.3
SPEED_MPS, SETTLING_S = 1.0, 2.0
SILENT_S, GIVE_UP_S = 0.5, 10.0
FAREWELLS = 10  # A radio loses some.


class Vehicle:
    def __init__(self, address: str) -> None:
        self.link = mavutil.mavlink_connection(address)
        while not self.link.target_system:  # A ground station's heartbeat does not set it.
            kind = MAV.MAV_TYPE_ONBOARD_CONTROLLER
            self.link.mav.heartbeat_send(kind, MAV.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            self.link.wait_heartbeat(timeout=1)
        self.target = self.link.target_system, self.link.target_component
        self.link.mav.request_data_stream_send(*self.target, MAV.MAV_DATA_STREAM_POSITION, 10, 1)
        self.start = self.place = self.link.recv_match(type="LOCAL_POSITION_NED", blocking=True)

    @property
    def north_m(self) -> float:
        """From its start. Each vehicle counts from its own, so they need no common origin."""
        return float(self.place.x - self.start.x)

    def command(self, number: int, *parameters: float) -> None:
        padded = (*parameters, *[0] * (7 - len(parameters)))
        self.link.mav.command_long_send(*self.target, number, 0, *padded)
        ack = self.link.recv_match(f"COMMAND_ACK.command == {number}", "COMMAND_ACK", True, 5)
        if ack is None or ack.result != MAV.MAV_RESULT_ACCEPTED:
            raise SystemExit(f"{MAV.enums['MAV_CMD'][number].name} was refused")

    def take_off(self) -> None:
        guided = self.link.mode_mapping()["GUIDED"]
        self.command(MAV.MAV_CMD_DO_SET_MODE, MAV.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, guided)
        self.command(MAV.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self.command(MAV.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, HEIGHT_M)
        while self.start.z - self.place.z < HEIGHT_M - NEAR_M:
            self.place = self.link.recv_match(type="LOCAL_POSITION_NED", blocking=True)

    def ticks(self) -> Iterator[float]:
        """The time since the first, with the newest place taken in."""
        first = due = time.monotonic()
        while True:
            while newer := self.link.recv_match(type="LOCAL_POSITION_NED"):
                self.place = newer
            yield time.monotonic() - first
            due += 1 / RATE_HZ
            time.sleep(max(due - time.monotonic(), 0))

    def fly_to(self, north_m: float, speed_mps: float) -> None:
        start = self.start
        self.link.mav.set_position_target_local_ned_send(
            0, *self.target, MAV.MAV_FRAME_LOCAL_NED, POSITION_AND_VELOCITY,
            start.x + north_m, start.y, start.z - HEIGHT_M, speed_mps, 0, 0, 0, 0, 0, 0, 0,
        )  # fmt: skip

    def land(self) -> None:
        self.command(MAV.MAV_CMD_NAV_LAND)
        self.link.motors_disarmed_wait()


def lead(vehicle: Vehicle, broadcast: str, distance_m: float) -> None:
    host, _, port = broadcast.rpartition(":")
    sender = socket.socket(type=socket.SOCK_DGRAM)
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    for time_s in vehicle.ticks():
        north_m = min(SPEED_MPS * time_s, distance_m)
        vehicle.fly_to(north_m, SPEED_MPS if north_m < distance_m else 0)
        since_done_s = time_s - distance_m / SPEED_MPS - SETTLING_S
        news = {"north_m": vehicle.north_m, "speed_mps": vehicle.place.vx, "done": since_done_s > 0}
        sender.sendto(json.dumps(news).encode(), (host, int(port)))
        if since_done_s > FAREWELLS / RATE_HZ:
            return


def follow(vehicle: Vehicle, broadcast: str, port: int) -> None:
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1" if broadcast.startswith("127.") else "", port))
    listener.setblocking(False)
    news: dict[str, Any] = {"north_m": 0.0, "speed_mps": 0.0, "done": False}
    heard_s = 0.0
    for time_s in vehicle.ticks():
        with suppress(BlockingIOError):
            while True:
                news, heard_s = json.loads(listener.recv(1500)), time_s
        vehicle.fly_to(news["north_m"], news["speed_mps"] if time_s - heard_s < SILENT_S else 0)
        if time_s - heard_s > GIVE_UP_S:
            print("The leader is lost")
            return
        if news["done"] and abs(news["north_m"] - vehicle.north_m) < NEAR_M:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", help="such as udpin:127.0.0.1:14550, or /dev/ttyAMA0,921600")
    parser.add_argument("--id", type=int, required=True, help=f"{LEADER} leads")
    parser.add_argument("--broadcast", default="127.0.0.1:5005", help="as HOST:PORT")
    parser.add_argument("--listen", type=int, default=5005, help="a UDP port")
    parser.add_argument("--north", type=float, default=6.0, help="in metres")
    options = parser.parse_args()

    vehicle = Vehicle(options.address)
    vehicle.take_off()
    if options.id == LEADER:
        lead(vehicle, options.broadcast, options.north)
    else:
        follow(vehicle, options.broadcast, options.listen)
    vehicle.land()


if __name__ == "__main__":
    main()
