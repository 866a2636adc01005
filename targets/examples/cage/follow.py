"""Takes off, flies a timed path in step with its fleet, and lands. For PX4 or ArduCopter."""

import argparse
import bisect
import csv
import json
import math
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pymavlink import mavutil

RATE_HZ = 50
CLIMB_MPS = 0.6
NEAR_M = 0.15
COUNTDOWN_S = 2.0
MAVLINK = mavutil.mavlink
ALL_BUT_YAW = 0b110000000000
STILL = (0.0, 0.0, 0.0)

Vector = Sequence[float]  # north, east, down


class Path:
    """Samples of t, x east, y north and z up, counted from where the vehicle stood."""

    def __init__(self, file: str, start: Vector, timescale: float) -> None:
        with open(file, newline="") as lines:  # noqa: PTH123
            rows = [[float(row[key]) for key in "txyz"] for row in csv.DictReader(lines)]
        self.times = [timescale * t for t, _, _, _ in rows]
        self.points = [(start[0] + y, start[1] + x, start[2] - z) for _, x, y, z in rows]

    def position(self, t: float) -> Vector:
        after = min(max(bisect.bisect(self.times, t), 1), len(self.times) - 1)
        share = (t - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        ends = zip(self.points[after - 1], self.points[after])  # noqa: B905
        return [a + min(max(share, 0), 1) * (b - a) for a, b in ends]

    def motion(self, t: float, step: float = 0.2) -> tuple[Vector, Vector, Vector]:
        before, now, after = (self.position(t + each) for each in (-step, 0, step))
        velocity = [(after[i] - before[i]) / (2 * step) for i in range(3)]
        return now, velocity, [(after[i] - 2 * now[i] + before[i]) / step**2 for i in range(3)]


class Fleet:
    """Vehicle 1 counts down once all are ready. Everything is repeated, as Wi-Fi loses some."""

    def __init__(self, address: str, number: int, size: int) -> None:
        host, port = address.split(":")
        self.address, self.number, self.size = (host, int(port)), number, size
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(("127.0.0.1" if host.startswith("127.") else "", int(port)))
        self.socket.setblocking(False)
        self.ready: set[int] = set()
        self.start_at = math.inf

    def talk(self) -> None:
        now = time.monotonic()
        said: dict[str, object] = {"ready": sorted(self.ready)}
        if self.number == 1 and len(self.ready) == self.size:
            self.start_at = min(self.start_at, now + COUNTDOWN_S)
            said["start_in"] = self.start_at - now
        self.socket.sendto(json.dumps(said).encode(), self.address)

    def listen(self) -> None:
        with suppress(BlockingIOError):
            while True:
                heard = json.loads(self.socket.recv(1000))
                self.ready.update(heard["ready"])
                # The message that was least delayed gives the earliest time.
                start_at = time.monotonic() + heard.get("start_in", math.inf)
                self.start_at = min(self.start_at, start_at)


class Vehicle:
    def __init__(self, address: str, fleet: Fleet) -> None:
        self.link, self.fleet = mavutil.mavlink_connection(address), fleet
        while (beat := self.link.wait_heartbeat()).autopilot == MAVLINK.MAV_AUTOPILOT_INVALID:
            pass  # That was a ground station's.
        self.is_px4 = beat.autopilot == MAVLINK.MAV_AUTOPILOT_PX4
        self.our_mode = "OFFBOARD" if self.is_px4 else "GUIDED"
        self.position: Vector = ()
        self.due = time.monotonic()

    @property
    def is_ours(self) -> bool:
        return bool(self.link.flightmode == self.our_mode)

    def ticks(self) -> Iterator[int]:
        """Counts from 0 at a steady rate, with both links read."""
        for count in range(2**62):
            self.due = max(self.due + 1 / RATE_HZ, time.monotonic() - 1 / RATE_HZ)
            time.sleep(max(self.due - time.monotonic(), 0))
            while state := self.link.recv_match(type="LOCAL_POSITION_NED"):
                self.position = state.x, state.y, state.z
            self.fleet.listen()
            if count % 5 == 0:
                self.fleet.talk()
            yield count

    def command(self, number: int, *values: float) -> None:
        self.link.mav.command_long_send(
            self.link.target_system, 1, number, 0, *(*values, *[0] * 7)[:7]
        )

    def steer(self, position: Vector, velocity: Vector = STILL, accel: Vector = STILL) -> None:
        self.link.mav.set_position_target_local_ned_send(
            0, self.link.target_system, 1, MAVLINK.MAV_FRAME_LOCAL_NED, ALL_BUT_YAW,
            *position, *velocity, *accel, 0, 0,
        )  # fmt: skip

    def arm(self) -> None:
        for count in self.ticks():
            if self.position and self.is_px4:  # It takes OFFBOARD only while setpoints come.
                self.steer(self.position)
            if self.position and self.is_ours and self.link.motors_armed():
                return
            if count % 10 == 0 and not self.position:
                position = MAVLINK.MAVLINK_MSG_ID_LOCAL_POSITION_NED
                self.command(MAVLINK.MAV_CMD_SET_MESSAGE_INTERVAL, position, 50_000)
            elif count % 10 == 0 and not self.is_ours:
                self.command(MAVLINK.MAV_CMD_DO_SET_MODE, 1, 6 if self.is_px4 else 4)
            elif count % 10 == 0:
                self.command(MAVLINK.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def take_off(self, to: Vector) -> None:
        ground = self.position[2]
        for count in self.ticks():
            if math.dist(self.position, to) < NEAR_M:
                return
            if self.is_px4:
                down = max(ground - CLIMB_MPS * count / RATE_HZ, to[2])
                self.steer((*to[:2], down), (0, 0, -CLIMB_MPS * (down > to[2])))
            elif self.position[2] < (ground + to[2]) / 2:  # A setpoint would end its take-off.
                self.steer(to)
            elif count % RATE_HZ == 0 and self.position[2] > ground - NEAR_M:
                self.command(MAVLINK.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, ground - to[2])

    def fly(self, path: Path) -> None:
        """Until the path ends, or a pilot or a failsafe takes the vehicle."""
        self.fleet.ready.add(self.fleet.number)
        for _ in self.ticks():
            t = max(time.monotonic() - self.fleet.start_at, -1)
            if t > path.times[-1] + 0.5 or not self.is_ours:
                return
            self.steer(*path.motion(t))

    def land(self) -> None:
        """It never takes the vehicle from a pilot: it waits to be handed it back."""
        for count in self.ticks():
            if not self.link.motors_armed():
                return
            if self.link.flightmode != "LAND":
                self.steer(self.position)
            if count % 10 == 0 and self.is_ours:
                self.command(
                    MAVLINK.MAV_CMD_NAV_LAND, 0, 0, 0, *[math.nan if self.is_px4 else 0] * 4
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", help="such as udpin:127.0.0.1:14540, or /dev/ttyAMA0,921600")
    parser.add_argument("path", help="a CSV file with the columns t, x, y and z")
    parser.add_argument("--id", type=int, required=True, help="this vehicle's number, from 1")
    parser.add_argument("--fleet", type=int, required=True, help="how many vehicles there are")
    parser.add_argument("--radio", required=True, help="such as 192.168.1.255:9870")
    parser.add_argument("--timescale", type=float, default=1.0, help="2 takes twice as long")
    options = parser.parse_args()

    vehicle = Vehicle(options.address, Fleet(options.radio, options.id, options.fleet))
    vehicle.arm()
    path = Path(options.path, vehicle.position, options.timescale)
    vehicle.take_off(path.points[0])
    vehicle.fly(path)
    vehicle.land()


if __name__ == "__main__":
    main()
