"""Takes off in GUIDED, flies to a place on the map, and lands. For ArduPilot Copter."""

import argparse
import math
import time
from typing import Any

from pymavlink import mavutil

RATE_HZ = 50
METRES_PER_DEGREE = 111_320
POSITION_ONLY = 0b110111111000
NEAR_M = 0.3


def command(link: Any, number: int, *parameters: float) -> None:
    padded = (*parameters, *[0] * (7 - len(parameters)))
    link.mav.command_long_send(link.target_system, link.target_component, number, 0, *padded)
    ack = link.recv_match(f"COMMAND_ACK.command == {number}", "COMMAND_ACK", True, timeout=3)
    if ack is None or ack.result != mavutil.mavlink.MAV_RESULT_ACCEPTED:
        raise SystemExit(f"{mavutil.mavlink.enums['MAV_CMD'][number].name} was refused")


def position(link: Any) -> Any:
    return link.recv_match(type="GLOBAL_POSITION_INT", blocking=True)


def fly_to(link: Any, north_m: float, east_m: float, height_m: float) -> None:
    here = position(link)
    north_unit_m = METRES_PER_DEGREE / 1e7
    east_unit_m = north_unit_m * math.cos(math.radians(here.lat / 1e7))
    lat, lon = here.lat + round(north_m / north_unit_m), here.lon + round(east_m / east_unit_m)
    frame, due = mavutil.mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, time.monotonic()
    while math.hypot((lat - here.lat) * north_unit_m, (lon - here.lon) * east_unit_m) > NEAR_M:
        link.mav.set_position_target_global_int_send(
            0, link.target_system, link.target_component, frame, POSITION_ONLY,
            lat, lon, height_m, 0, 0, 0, 0, 0, 0, 0, 0,
        )  # fmt: skip
        while newer := link.recv_match(type="GLOBAL_POSITION_INT"):
            here = newer
        due += 1 / RATE_HZ
        time.sleep(max(due - time.monotonic(), 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", help="such as udpin:127.0.0.1:14550, or /dev/ttyAMA0,921600")
    parser.add_argument("--north", type=float, default=5.0, help="in metres")
    parser.add_argument("--east", type=float, default=0.0, help="in metres")
    parser.add_argument("--height", type=float, default=2.0, help="in metres")
    options = parser.parse_args()

    link = mavutil.mavlink_connection(options.address)
    link.wait_heartbeat()
    everything = mavutil.mavlink.MAV_DATA_STREAM_ALL
    link.mav.request_data_stream_send(link.target_system, link.target_component, everything, 10, 1)

    print("Taking off")
    custom = mavutil.mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
    command(link, mavutil.mavlink.MAV_CMD_DO_SET_MODE, custom, link.mode_mapping()["GUIDED"])
    command(link, mavutil.mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    command(link, mavutil.mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, options.height)
    while position(link).relative_alt / 1000 < options.height - NEAR_M:
        pass

    print(f"Flying {options.north:g} m north and {options.east:g} m east")
    fly_to(link, options.north, options.east, options.height)

    print("Landing")
    command(link, mavutil.mavlink.MAV_CMD_NAV_LAND)
    link.motors_disarmed_wait()


if __name__ == "__main__":
    main()
