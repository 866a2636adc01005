"""ArduPilot Copter."""

import math
from collections.abc import Mapping

from hil.fcu.autopilots.description import (
    Autopilot,
    FenceAction,
    Gains,
    Limits,
    Mode,
    TransferHabits,
    Tuning,
)
from hil.mavlink.frames import mavlink
from hil.world.rate_loops import AxisGains, Kind, RateLoop

_THRUST_AS_THRUST = 8
"""The bit of GUID_OPTIONS without which thrust is a climb rate."""
_ARMS_IN_AUTO, _LAUNCHES_IN_AUTO = 1, 2  # The bits of AUTO_OPTIONS.
_AVOIDS_FENCE = 1  # The bit of AVOID_ENABLE.
_AT_THE_FENCE: dict[float, FenceAction | None] = {
    0: None, 2: "land", 3: "retrace", 4: "hold", 5: "retrace",
}  # fmt: skip

# The parameters are those of the second telemetry port, where a companion usually is.
_STREAM_GROUPS = {
    mavlink.MAV_DATA_STREAM_RAW_SENSORS: ("SR2_RAW_SENS", "RAW_IMU", "SCALED_PRESSURE"),
    mavlink.MAV_DATA_STREAM_RC_CHANNELS: ("SR2_RC_CHAN", "SERVO_OUTPUT_RAW", "RC_CHANNELS"),
    mavlink.MAV_DATA_STREAM_EXTENDED_STATUS: (
        "SR2_EXT_STAT", "SYS_STATUS", "GPS_RAW_INT", "MISSION_CURRENT",
    ),
    mavlink.MAV_DATA_STREAM_POSITION: ("SR2_POSITION", "GLOBAL_POSITION_INT", "LOCAL_POSITION_NED"),
    mavlink.MAV_DATA_STREAM_EXTRA1: ("SR2_EXTRA1", "ATTITUDE"),
    mavlink.MAV_DATA_STREAM_EXTRA2: ("SR2_EXTRA2", "VFR_HUD"),
    mavlink.MAV_DATA_STREAM_EXTRA3: (
        "SR2_EXTRA3", "SYSTEM_TIME", "BATTERY_STATUS", "EKF_STATUS_REPORT", "VIBRATION",
    ),
}  # fmt: skip


_RATE_TERMS = ("P", "I", "D", "FF", "IMAX", "FLTT", "FLTE", "FLTD")
_STOCK_RATE_GAINS = {
    "RLL": (0.135, 0.135, 0.0036, 0.0, 0.5, 20.0, 0.0, 20.0),
    "PIT": (0.135, 0.135, 0.0036, 0.0, 0.5, 20.0, 0.0, 20.0),
    "YAW": (0.18, 0.018, 0.0, 0.0, 0.5, 20.0, 2.5, 20.0),
}


def _rate_loop(p: Mapping[str, float]) -> RateLoop:
    axes = tuple(
        AxisGains(*(p[f"ATC_RAT_{axis}_{term}"] for term in _RATE_TERMS))._replace(
            angle_p=p[f"ATC_ANG_{axis}_P"],
            most_accel_radps2=math.radians(p[f"ATC_ACCEL_{axis[0]}_MAX"] / 100),
        )
        for axis in _STOCK_RATE_GAINS
    )
    hover, input_s = min(max(p["MOT_THST_HOVER"], 0.125), 0.6875), max(p["ATC_INPUT_TC"], 0.01)
    mixer = (hover, p["ATC_THR_MIX_MAX"], p["MOT_YAW_HEADROOM"] / 1000)
    return RateLoop(Kind.ARDUPILOT, 2.5, p["INS_GYRO_FILTER"], *mixer, input_s, axes)


def _tuning(p: Mapping[str, float]) -> Tuning:
    loops = ("PSC_POSXY_P", "PSC_VELXY_P", "PSC_POSZ_P", "PSC_VELZ_P")
    in_cm = ("WPNAV_SPEED", "WPNAV_SPEED_UP", "WPNAV_SPEED_DN", "WPNAV_ACCEL", "WPNAV_ACCEL_Z")
    limits = Limits(*(p[name] / 100 for name in in_cm))
    limits = limits._replace(
        jerk_mps3=p["PSC_JERK_XY"], vertical_jerk_mps3=p["PSC_JERK_Z"]
    ).workable()
    return Tuning(
        gains=Gains(*(p[name] for name in (*loops, "ATC_ANG_RLL_P", "ATC_ANG_YAW_P"))),
        setpoint_limits=limits,
        own_limits=limits,
        max_tilt_rad=math.radians(p["ANGLE_MAX"] / 100),
        max_turn_radps=math.radians(p["ATC_SLEW_YAW"] / 100),
        takeoff_mps=limits.up_mps,
        takeoff_height_m=0.0,
        land_mps=p["LAND_SPEED"] / 100,
        slow_below_m=p["LAND_ALT_LOW"] / 100,
        return_height_m=p["RTL_ALT"] / 100,
        return_wait_s=p["RTL_LOIT_TIME"] / 1000,
        setpoint_timeout_s=max(p["GUID_TIMEOUT"], 0.1),
        disarm_unflown_s=p["DISARM_DELAY"],
        disarm_landed_s=p["DISARM_DELAY"],
        waypoint_radius_m=max(p["WPNAV_RADIUS"], 5) / 100,
        route_jerk_mps3=p["WPNAV_JERK"],
        fence_action=_AT_THE_FENCE.get(p["FENCE_ACTION"], "return"),
        fence_margin_m=p["FENCE_MARGIN"],
        avoids_fence=bool(int(p["AVOID_ENABLE"]) & _AVOIDS_FENCE),
        arms_in_mission=bool(int(p["AUTO_OPTIONS"]) & _ARMS_IN_AUTO),
        launches_in_mission=bool(int(p["AUTO_OPTIONS"]) & _LAUNCHES_IN_AUTO),
        takeoff_ramp_s=0.26,
        thrust_is_climb_rate=not int(p["GUID_OPTIONS"]) & _THRUST_AS_THRUST,
        boosts_thrust=bool(p["ATC_ANGLE_BOOST"]),
        rate_loop=_rate_loop(p),
    )


ARDUPILOT = Autopilot(
    number=mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
    rules="ardupilot",
    version=(4, 6),
    modes=(
        Mode("STABILIZE", 0, "manual"),
        Mode("ACRO", 1, "manual"),
        Mode("ALT_HOLD", 2, "level"),
        Mode("AUTO", 3, "mission"),
        Mode("GUIDED", 4, "companion"),
        Mode("LOITER", 5, "pilot"),
        Mode("RTL", 6, "return"),
        Mode("LAND", 9, "land"),
        Mode("POSHOLD", 16, "pilot"),
        Mode("BRAKE", 17, "hold"),
        Mode("GUIDED_NOGPS", 20, "companion"),
    ),
    # Copter streams nothing until it is asked.
    state_hz={"ATTITUDE_QUATERNION": 0, "LOCAL_POSITION_NED": 0},
    state_to_answer="ATTITUDE_QUATERNION",
    status_hz={
        "ATTITUDE": 0,
        "ATTITUDE_TARGET": 0,
        "GLOBAL_POSITION_INT": 0,
        "VFR_HUD": 0,
        "GPS_RAW_INT": 0,
        "SYS_STATUS": 0,
        "EXTENDED_SYS_STATE": 0,
        "SYSTEM_TIME": 0,
        "GPS_GLOBAL_ORIGIN": 0,
        "HOME_POSITION": 0,
        "BATTERY_STATUS": 0,
        "MISSION_CURRENT": 0,
        "EKF_STATUS_REPORT": 0,
        "RAW_IMU": 0,
        "SCALED_PRESSURE": 0,
        "SERVO_OUTPUT_RAW": 0,
        "RC_CHANNELS": 0,
        "VIBRATION": 0,
    },
    stream_groups=_STREAM_GROUPS,
    parameters={
        "ANGLE_MAX": 3000,
        "ATC_ACCEL_P_MAX": 110_000.0,
        "ATC_ACCEL_R_MAX": 110_000.0,
        "ATC_ACCEL_Y_MAX": 27_000.0,
        "ATC_ANGLE_BOOST": 1,
        "ATC_ANG_PIT_P": 4.5,
        "ATC_ANG_RLL_P": 4.5,
        "ATC_ANG_YAW_P": 4.5,
        "ATC_INPUT_TC": 0.15,
        **{
            f"ATC_RAT_{axis}_{term}": gain
            for axis, gains in _STOCK_RATE_GAINS.items()
            for term, gain in zip(_RATE_TERMS, gains, strict=True)
        },
        "ATC_SLEW_YAW": 6000.0,
        "ATC_THR_MIX_MAX": 0.5,
        "AUTO_OPTIONS": 0,
        "AVOID_ENABLE": 3,
        "DISARM_DELAY": 10,
        "FS_EKF_ACTION": 1,
        "FS_EKF_THRESH": 0.8,
        "FENCE_ACTION": 1,
        "FENCE_ALT_MAX": 100.0,
        "FENCE_ALT_MIN": -10.0,
        "FENCE_AUTOENABLE": 0,
        "FENCE_ENABLE": 0,
        "FENCE_MARGIN": 2.0,
        "FENCE_RADIUS": 300.0,
        "FENCE_TYPE": 7,
        "GUID_OPTIONS": 0,
        "GUID_TIMEOUT": 3.0,
        "INS_GYRO_FILTER": 20,
        "LAND_ALT_LOW": 1000,
        "LAND_SPEED": 50,
        "MOT_THST_HOVER": 0.35,
        "MOT_YAW_HEADROOM": 200,
        "PSC_JERK_XY": 5.0,
        "PSC_JERK_Z": 5.0,
        "PSC_POSXY_P": 1.0,
        "PSC_POSZ_P": 1.0,
        "PSC_VELXY_P": 2.0,
        "PSC_VELZ_P": 5.0,
        "RTL_ALT": 1500,
        "RTL_LOIT_TIME": 5000,
        "WPNAV_ACCEL": 250.0,
        "WPNAV_ACCEL_Z": 100.0,
        "WPNAV_JERK": 1.0,
        "WPNAV_RADIUS": 200.0,
        "WPNAV_SPEED": 1000.0,
        "WPNAV_SPEED_DN": 150.0,
        "WPNAV_SPEED_UP": 250.0,
        **{name: 0 for name, *_ in _STREAM_GROUPS.values()},
    },
    calibration={
        f"{offset}_{axis}": 0.001
        for offset in ("COMPASS_OFS", "INS_ACCOFFS", "INS_GYROFFS")
        for axis in "XYZ"
    },
    tuning=_tuning,
    system_id="SYSID_THISMAV",
    return_slope=3.0,
    transfer=TransferHabits(retry_s=1.0, timeout_s=8.0, most_items=700),
    fence_check_ms=40,
    spool_up_ms=2600,
    landing_detection_ms=1800,
    latency_ms=5,
    renamed=frozenset(name for name, *_ in _STREAM_GROUPS.values()),
)
