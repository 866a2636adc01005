"""Takes off, flies a square in offboard mode, and lands. For PX4, on MAVSDK 4."""

import argparse
import math
import time
from collections.abc import Callable

from mavsdk import ComponentType, Configuration, Mavsdk, System
from mavsdk.plugins.action import Action
from mavsdk.plugins.offboard import Attitude, Offboard, PositionNedYaw, VelocityNedYaw
from mavsdk.plugins.param import Param
from mavsdk.plugins.telemetry import Telemetry

GRAVITY = 9.81
NEAR_M = 0.3

Point = tuple[float, float, float]  # north, east, down


class Drone:
    def __init__(self, system: System) -> None:
        self.action, self.offboard = Action(system), Offboard(system)
        self.telemetry = Telemetry(system)
        self.hover_thrust = Param(system).get_param_float("MPC_THR_HOVER")

    def position(self) -> Point:
        now = self.telemetry.position_velocity_ned().position
        return now.north_m, now.east_m, now.down_m

    def by_position(self, target: Point) -> None:
        self.offboard.set_position_ned(PositionNedYaw(*target, 0.0))

    def by_velocity(self, target: Point) -> None:
        velocity = (there - here for there, here in zip(target, self.position(), strict=True))
        self.offboard.set_velocity_ned(VelocityNedYaw(*velocity, 0.0))

    def by_attitude(self, target: Point) -> None:
        now = self.telemetry.position_velocity_ned().velocity
        velocity = (now.north_m_s, now.east_m_s, now.down_m_s)
        north, east, down = (
            min(max(2.0 * (there - here) - 2.2 * speed, -4.0), 4.0)
            for there, here, speed in zip(target, self.position(), velocity, strict=True)
        )
        heading = math.radians(self.telemetry.attitude_euler().yaw_deg)
        forward = north * math.cos(heading) + east * math.sin(heading)
        right = east * math.cos(heading) - north * math.sin(heading)
        roll, pitch = math.atan2(right, GRAVITY - down), math.atan2(-forward, GRAVITY - down)
        thrust = self.hover_thrust * math.hypot(north, east, GRAVITY - down) / GRAVITY
        self.offboard.set_attitude(Attitude(math.degrees(roll), math.degrees(pitch), 0.0, thrust))


def wait_until(condition: Callable[[], bool]) -> None:
    while not condition():
        time.sleep(0.1)


def fly_square(drone: Drone, steer: Callable[[Point], None], side_m: float) -> None:
    north, east, down = start = drone.position()
    steer(start)  # PX4 enters offboard mode only once setpoints are coming.
    drone.offboard.start()
    for ahead, across in ((1, 0), (1, 1), (0, 1), (0, 0)):
        corner = (north + ahead * side_m, east + across * side_m, down)
        print(f"Flying to {corner[0]:.1f} m north, {corner[1]:.1f} m east")
        while math.dist(drone.position(), corner) > NEAR_M:
            steer(corner)
            time.sleep(0.02)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", help="such as udpin://127.0.0.1:14540")
    parser.add_argument("--by", choices=["position", "velocity", "attitude"])
    parser.add_argument("--side", type=float, default=3.0, help="in metres")
    parser.add_argument("--height", type=float, default=2.0, help="in metres")
    options = parser.parse_args()

    mavsdk = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
    mavsdk.add_any_connection(options.address)
    if (system := mavsdk.first_autopilot(10.0)) is None:
        raise SystemExit(f"No autopilot at {options.address}")
    drone = Drone(system)
    wait_until(drone.telemetry.health_all_ok)

    print("Taking off")
    drone.action.set_takeoff_altitude(options.height)
    drone.action.arm()
    drone.action.takeoff()
    wait_until(lambda: drone.telemetry.position().relative_altitude_m > options.height - NEAR_M)
    if options.by:
        fly_square(drone, getattr(drone, f"by_{options.by}"), options.side)

    print("Landing")
    drone.action.land()
    wait_until(lambda: not drone.telemetry.armed())


if __name__ == "__main__":
    main()
