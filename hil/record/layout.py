"""The files of a record. The binary ones are bare little-endian rows, so any prefix is valid.

When a flight has ended, they give way to Parquet files. Stored records depend on these types.
"""

from pathlib import Path

import numpy as np

INFO = "flight.json"
SCENARIO = "scenario.toml"
TRAJECTORY = "trajectory.bin"
GOALS = "goals.bin"
ESTIMATE_ERRORS = "estimate-errors.bin"
RADIO = "radio.bin"

SAMPLE_PERIOD_S = 0.01

STATE = np.dtype(
    [
        ("position_m", "<f4", 3),  # x east, y north, z up; a vehicle that touches z = 0 stays there
        ("velocity_mps", "<f4", 3),
        ("attitude", "<f4", 4),  # w, x, y, z, from the body (forward, left, up) to the world
        ("rates_radps", "<f4", 3),
    ]
)
"""A sample is one of these per vehicle, then one per intruder. The first is at the release."""

ESTIMATE_ERROR = np.dtype([("position_m", "<f4", 3)])
"""With firmware, one per vehicle and sample: where its FCU believes it to be, less where it is."""

GOAL = np.dtype([("time_s", "<f8"), ("uav", "<u4"), ("position_m", "<f4", 3)])

RELAYED = np.dtype(
    [
        ("sent_s", "<f8"),
        ("arrival_s", "<f8"),  # the tick at which it was due; NaN if it was lost
        ("sender", "<u2"),
        ("listener", "<u2"),
        ("number", "<u4"),  # counts the sender's datagrams from 0
        ("bytes", "<u2"),
        ("fate", "u1"),  # a `Fate`
    ]
)
"""One row per datagram that a controller broadcast and per other vehicle."""

RESIDENT = np.dtype([("time_s", "<f8"), ("resident_kb", "<f4")])
"""The controller's own pages that are in use, taken with each `memory_kb` of its ticks."""

TELEMETRY = (
    "compute_us",
    "plan_us",
    "constraints_us",
    "solve_us",
    "reported_cpu_us",
    "iterations",
    "solver_status",
    "active_constraints",
    "neighbours",
)
"""The values of the controller's optional DEBUG_FLOAT_ARRAY, in order."""

TICK = np.dtype(
    [
        ("time_s", "<f8"),  # flight time of the state; negative in the hold before the release
        ("sent_s", "<f8"),  # the rig's monotonic clock, from the start of the hold
        ("lateness_us", "<f4"),  # realtime: how long after its moment the state was sent
        ("rig_stall_us", "<f4"),  # realtime: the longest the rig overslept while this one waited
        ("latency_us", "<f4"),  # state sent to command received; NaN if none came
        ("cpu_us", "<f4"),  # local boards: the kernel's count, from this state to the next
        ("instructions", "<f4"),  # emulated boards: likewise
        ("memory_kb", "<f4"),  # taken now and then
        ("log_bytes", "<f4"),  # the size of the controller's output, taken now and then
        ("resent", "<f4"),  # lockstep: how often the state was sent again
        ("type_mask", "<f4"),  # from here to `thrust`: the command as it came
        ("target_system", "<f4"),
        ("roll_rate_radps", "<f4"),  # about forward, right and down
        ("pitch_rate_radps", "<f4"),
        ("yaw_rate_radps", "<f4"),
        ("thrust", "<f4"),
        *((name, "<f4") for name in TELEMETRY),
    ]
)
"""One row per state sent, or per tick at a program's own pace. What was not measured is NaN."""

SETPOINT = np.dtype(
    [
        ("time_s", "<f8"),  # when it came, in flight time
        ("spell", "<f4"),  # counts the spells in control from 1; 0 if the FCU ignored it
        ("rig_stall_us", "<f4"),  # own pace: the longest the rig overslept since the one before
        ("queued_us", "<f4"),  # likewise, how long the host kept a local program from a CPU
        ("type_mask", "<f4"),
        ("roll_rate_radps", "<f4"),  # from here on, NaN where it gave none
        ("pitch_rate_radps", "<f4"),
        ("yaw_rate_radps", "<f4"),
        ("thrust", "<f4"),
        ("force_n", "<f4"),  # what the FCU made of that thrust
    ]
)
"""One row per setpoint."""

CPU_USE = np.dtype([("clock_s", "<f8"), ("used_s", "<f8")])
"""The kernel's count for a program with its own pace, now and then, on its board's own clock."""

WAIT = np.dtype([("time_s", "<f8"), ("waited_us", "<f4")])
"""How long a local program with its own pace has waited for a CPU, since the row before."""
WAIT_PERIOD_S = 0.25


def ticks_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.ticks.bin"


def host_ticks_file(folder: Path, uav: int) -> Path:
    """The ticks of the same flight on the rig's computer, if QEMU counted no instructions."""
    return folder / f"uav-{uav}.host-ticks.bin"


def resident_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.resident.bin"


def setpoints_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.setpoints.bin"


def cpu_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.cpu.bin"


def waits_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.waits.bin"


def log_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.log"


def tlog_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.tlog"


def broadcasts_file(folder: Path, uav: int) -> Path:
    """The datagrams that its controller sent on its radio."""
    return folder / f"uav-{uav}.broadcasts.bin"


def firmware_output_file(folder: Path, uav: int) -> Path:
    """What the firmware printed, and every text that it sent to its pilot."""
    return folder / f"uav-{uav}.firmware.log"


def parameters_file(folder: Path, uav: int) -> Path:
    """All of the firmware's parameters after its boot."""
    return folder / f"uav-{uav}.firmware.param"


def ardupilot_log_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.firmware.bin"


def px4_log_file(folder: Path, uav: int) -> Path:
    return folder / f"uav-{uav}.firmware.ulg"


UAV_FILES = (
    firmware_output_file,
    parameters_file,
    ardupilot_log_file,
    px4_log_file,
    ticks_file,
    host_ticks_file,
    resident_file,
    setpoints_file,
    cpu_file,
    waits_file,
    log_file,
    tlog_file,
    broadcasts_file,
)
