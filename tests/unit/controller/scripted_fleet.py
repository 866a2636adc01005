"""The messages of a field where FCUs have own origins and clocks. Points are north, east, down."""

from hil.config.scenario.geography import Origin
from tests.unit.controller.scripted_fcu import SYSTEM, frame, mavlink

FIELD = Origin(latitude_deg=-33.9, longitude_deg=179.9999, altitude_m=420)
UNIX_US = 1_800_000_000 * 10**6
"""When the FCU's clock read 0."""
ON_THE_GROUND, AIRBORNE, NOT_IN_CONTROL = 2, 3, 32


def on_the_globe(north, east, down):
    latitude, longitude = FIELD.degrees_at(east, north)
    return round(1e7 * latitude), round(1e7 * longitude), round(1000 * (FIELD.altitude_m - down))


def origin(at=(0, 0, 0)):
    return frame(mavlink.MAVLink_gps_global_origin_message(*on_the_globe(*at)))


def system_time(ms):
    return frame(mavlink.MAVLink_system_time_message(UNIX_US + 1000 * ms, ms))


def global_goal(at, in_frame=mavlink.MAV_FRAME_GLOBAL_INT):
    latitude, longitude, altitude_mm = on_the_globe(*at)
    fields = (0, SYSTEM, 191, in_frame, 3576, latitude, longitude, altitude_mm / 1000, *[0] * 8)
    return frame(mavlink.MAVLink_set_position_target_global_int_message(*fields), 255, 190)


def report(system, ms, at, velocity=(0, 0, 0), flags=0x6D):
    fields = (UNIX_US + 1000 * ms, bytes(18), *on_the_globe(*at), 0)
    fields += (*(round(100 * each) for each in velocity), *[0] * 7, AIRBORNE, flags)
    return frame(mavlink.MAVLink_utm_global_position_message(*fields), system, 191)
