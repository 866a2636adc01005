"""PX4 on a multicopter, and the generic autopilot, which has its modes and rules."""

import math
from collections.abc import Mapping
from dataclasses import replace

from hil.fcu.autopilots.description import (
    Autopilot,
    FenceAction,
    Gains,
    Limits,
    Mode,
    Role,
    TransferHabits,
    Tuning,
)
from hil.mavlink.frames import mavlink
from hil.world.rate_loops import AxisGains, Kind, RateLoop

_AUTO = 4
_SHORTEST_TIMEOUT_S = 0.5  # Versions whose COM_OF_LOSS_T is 0 still want setpoints at 2 Hz.
_WHEN_SETPOINTS_STOP: dict[float, Role] = {
    0: "pilot", 1: "level", 2: "manual", 3: "return", 4: "land", 5: "hold",
}  # fmt: skip
_AT_THE_FENCE: dict[float, FenceAction] = {2: "hold", 3: "return", 4: "cut", 5: "land"}
_STOCK_RATE_GAINS = {
    "ROLL": {"P": 0.15, "I": 0.2, "D": 0.003},
    "PITCH": {"P": 0.15, "I": 0.2, "D": 0.003},
    "YAW": {"P": 0.2, "I": 0.1, "D": 0.0},
}
_RATE_LOOP_PARAMETERS = {
    "IMU_DGYRO_CUTOFF": 30.0,
    "IMU_GYRO_CUTOFF": 40.0,
    "MC_AIRMODE": 0,
    **{f"MC_{axis[0]}R_INT_LIM": 0.3 for axis in _STOCK_RATE_GAINS},
    **{
        f"MC_{axis}RATE_{term}": gain
        for axis, gains in _STOCK_RATE_GAINS.items()
        for term, gain in {**gains, "K": 1.0, "FF": 0.0}.items()
    },
}


def mode_number(main: int, sub: int = 0) -> int:
    return main << 16 | (sub if main == _AUTO else 0) << 24


def _rate_loop(p: Mapping[str, float]) -> RateLoop:
    axes = tuple(
        AxisGains(
            p=p[f"MC_{axis}RATE_K"] * p[f"MC_{axis}RATE_P"],
            i=p[f"MC_{axis}RATE_K"] * p[f"MC_{axis}RATE_I"],
            d=p[f"MC_{axis}RATE_K"] * p[f"MC_{axis}RATE_D"],
            feed_forward=p[f"MC_{axis}RATE_FF"],
            most_i=p[f"MC_{axis[0]}R_INT_LIM"],
            d_hz=p["IMU_DGYRO_CUTOFF"],
        )
        for axis in _STOCK_RATE_GAINS
    )
    return RateLoop(Kind.PX4, 5, p["IMU_GYRO_CUTOFF"], 1, p["MC_AIRMODE"], 0, 0, axes)


def _tuning(p: Mapping[str, float]) -> Tuning:
    loops = ("MPC_XY_P", "MPC_XY_VEL_P_ACC", "MPC_Z_P", "MPC_Z_VEL_P_ACC", "MC_ROLL_P", "MC_YAW_P")
    fastest = Limits(p["MPC_XY_VEL_MAX"], p["MPC_Z_VEL_MAX_UP"], p["MPC_Z_VEL_MAX_DN"])
    return Tuning(
        gains=Gains(*(p[name] for name in loops)),
        setpoint_limits=fastest.workable(),
        own_limits=Limits(
            min(p["MPC_XY_CRUISE"], fastest.speed_mps),
            min(p["MPC_Z_V_AUTO_UP"], fastest.up_mps),
            min(p["MPC_Z_V_AUTO_DN"], fastest.down_mps),
            p["MPC_ACC_HOR"],
            p["MPC_ACC_DOWN_MAX"],
            p["MPC_JERK_AUTO"],
            p["MPC_JERK_AUTO"],
        ).workable(),
        max_tilt_rad=math.radians(p["MPC_TILTMAX_AIR"]),
        max_turn_radps=math.radians(p["MC_YAWRATE_MAX"]),
        takeoff_mps=p["MPC_TKO_SPEED"],
        takeoff_height_m=p["MIS_TAKEOFF_ALT"],
        land_mps=p["MPC_LAND_SPEED"],
        slow_below_m=p["MPC_LAND_ALT2"],
        return_height_m=p["RTL_RETURN_ALT"],
        return_wait_s=p["RTL_LAND_DELAY"],
        setpoint_timeout_s=max(p["COM_OF_LOSS_T"], 0) or _SHORTEST_TIMEOUT_S,
        disarm_unflown_s=p["COM_DISARM_PRFLT"],
        disarm_landed_s=p["COM_DISARM_LAND"],
        waypoint_radius_m=max(p["NAV_ACC_RAD"], 0.05),
        waypoint_height_m=max(p["NAV_MC_ALT_RAD"], 0.05),
        route_jerk_mps3=p["MPC_JERK_AUTO"],
        return_cone_m=p["RTL_MIN_DIST"],
        fence_action=_AT_THE_FENCE.get(p["GF_ACTION"]),
        failsafe_delay_s=min(max(p["COM_FAIL_ACT_T"], 0), 25),
        failsafe=_WHEN_SETPOINTS_STOP.get(p["COM_OBL_RC_ACT"], "manual"),  # The rest fall too.
        rate_loop=_rate_loop(p),
        velocity_i_ps2=p["MPC_XY_VEL_I_ACC"],
        climb_i_ps2=p["MPC_Z_VEL_I_ACC"],
        takeoff_ramp_s=p["MPC_TKO_RAMP_T"],
    )


PX4 = Autopilot(
    number=mavlink.MAV_AUTOPILOT_PX4,
    rules="px4",
    version=(1, 15),
    modes=(
        Mode("POSCTL", mode_number(3), "pilot"),
        Mode("ALTCTL", mode_number(2), "level"),
        Mode("STABILIZED", mode_number(7), "manual"),
        Mode("MANUAL", mode_number(1), "manual"),
        Mode("ACRO", mode_number(5), "manual"),
        Mode("OFFBOARD", mode_number(6), "companion"),
        Mode("AUTO.TAKEOFF", mode_number(_AUTO, 2), "takeoff"),
        Mode("AUTO.LOITER", mode_number(_AUTO, 3), "hold"),
        Mode("AUTO.MISSION", mode_number(_AUTO, 4), "mission"),
        Mode("AUTO.RTL", mode_number(_AUTO, 5), "return"),
        Mode("AUTO.LAND", mode_number(_AUTO, 6), "land"),
    ),
    state_hz={"LOCAL_POSITION_NED": 30, "ATTITUDE_QUATERNION": 50, "ODOMETRY": 30},
    state_to_answer="ODOMETRY",
    status_hz={
        "ATTITUDE": 100,
        "GLOBAL_POSITION_INT": 50,
        "ALTITUDE": 10,
        "VFR_HUD": 10,
        "GPS_RAW_INT": 10,
        "SYS_STATUS": 5,
        "EXTENDED_SYS_STATE": 5,
        "SYSTEM_TIME": 1,
        "GPS_GLOBAL_ORIGIN": 0,
        "HOME_POSITION": 0.5,
        "BATTERY_STATUS": 0.5,
        "ESTIMATOR_STATUS": 1,
        "HIGHRES_IMU": 50,
        "RC_CHANNELS": 20,
        "SERVO_OUTPUT_RAW": 10,
        "SCALED_PRESSURE": 1,
        "VIBRATION": 0.5,
        "MISSION_CURRENT": 1,
    },
    stream_groups={},
    parameters={
        "COM_DISARM_LAND": 2.0,
        "COM_DISARM_PRFLT": 10.0,
        "COM_FAIL_ACT_T": 5.0,
        "COM_OBL_RC_ACT": 0,
        "COM_OF_LOSS_T": 1.0,
        "EKF2_NOAID_TOUT": 5_000_000,
        "GF_ACTION": 2,
        "GF_MAX_HOR_DIST": 0.0,
        "GF_MAX_VER_DIST": 0.0,
        "MC_ROLL_P": 6.5,
        "MC_YAWRATE_MAX": 200.0,
        "MC_YAW_P": 2.8,
        "MIS_TAKEOFF_ALT": 2.5,
        "MPC_ACC_DOWN_MAX": 3.0,
        "MPC_ACC_HOR": 3.0,
        "MPC_JERK_AUTO": 4.0,
        "MPC_LAND_ALT2": 5.0,
        "MPC_LAND_SPEED": 0.7,
        "MPC_TILTMAX_AIR": 45.0,
        "MPC_TKO_RAMP_T": 3.0,
        "MPC_TKO_SPEED": 1.5,
        "MPC_XY_CRUISE": 5.0,
        "MPC_XY_P": 0.95,
        "MPC_XY_VEL_I_ACC": 0.4,
        "MPC_XY_VEL_MAX": 12.0,
        "MPC_XY_VEL_P_ACC": 1.8,
        "MPC_Z_P": 1.0,
        "MPC_Z_VEL_I_ACC": 2.0,
        "MPC_Z_VEL_MAX_DN": 1.5,
        "MPC_Z_VEL_MAX_UP": 3.0,
        "MPC_Z_VEL_P_ACC": 4.0,
        "MPC_Z_V_AUTO_DN": 1.5,
        "MPC_Z_V_AUTO_UP": 3.0,
        "NAV_ACC_RAD": 2.0,
        "NAV_MC_ALT_RAD": 0.8,
        "RTL_LAND_DELAY": 0.0,
        "RTL_MIN_DIST": 10.0,
        "RTL_RETURN_ALT": 30.0,
        **_RATE_LOOP_PARAMETERS,
    },
    calibration={"CAL_ACC0_ID": 1, "CAL_GYRO0_ID": 1, "CAL_MAG0_ID": 1, "SYS_HITL": 0},
    tuning=_tuning,
    system_id="MAV_SYS_ID",
    return_slope=1.0,
    transfer=TransferHabits(retry_s=0.25, timeout_s=5.0, most_items=10_000),
    fence_check_ms=200,
    spool_up_ms=1000,
    landing_detection_ms=1000,
    latency_ms=5,
)

GENERIC = replace(
    PX4,
    number=mavlink.MAV_AUTOPILOT_GENERIC,
    state_hz={"ODOMETRY": 100},
    tuning=lambda parameters: replace(_tuning(parameters), rate_loop=None),
    latency_ms=0,
)
