"""What the rig's checks are called for a reader, and where they go in a table."""

from hil.report.text import label

_GROUPS = {
    "Flight": {
        "contact": "Gap to the propellers",
        "min_separation": "Separation",
        "clearance": "Clearance from obstacles",
        "fence": "Room to the fence",
        "tracking": "Tracking error",
        "ground": "Height above the ground",
        "takeoff": "Time to take off",
        "touchdown_speed": "Touchdown speed",
        "disarm_height": "Height when disarmed",
        "landed": "Time to land and disarm",
        "max_tilt": "Greatest tilt",
        "max_accel": "Greatest acceleration",
        "max_stray": "Furthest from the route",
        "max_speed": "Top speed",
        "waypoints": "Furthest from a point of the route",
        "goals_skipped": "Goals skipped",
        "not_shown": "Conditions never met",
        "not_exercised": "Idle settings",
        "arrival": "Time to arrive",
        "flight_time": "Flight time",
        "goal_time": "Time on one goal",
        "progress": "Goals reached",
    },
    "Timing": {
        "rate": "Command rate",
        "missed_deadlines": "Deadlines missed",
        "missed_in_a_row": "Deadlines missed in a row",
        "latency_p99": "Tick time, p99",
        "jitter_p99": "Jitter, p99",
        "setpoint_rate": "Setpoint rate",
        "setpoint_gap": "Longest gap between setpoints",
        "setpoint_jitter": "Setpoint jitter, p99",
        "cpu_share": "CPU share",
        "instructions_p50": "ARM instructions, median",
        "instructions_max": "ARM instructions, worst",
        "cpu_p99": "CPU per tick, p99",
        "cpu_max": "CPU per tick, worst",
    },
    "Controller": {
        "controller_alive": "Crashes and hangs",
        "uncaught_errors": "Threads that died",
        "failsafe": "FCU failsafes",
        "setpoints_stopped": "Silence at the end",
        "handover": "Time to take control",
        "pilot_overridden": "Control taken from the pilot",
        "ignored": "Messages that the FCU ignored",
        "command_finite": "Commands not finite",
        "command_mask": "Commands of a wrong type",
        "command_target": "Commands to a wrong FCU",
        "command_stamp": "Commands with a wrong stamp",
        "command_thrust": "Thrust out of range",
        "command_rates": "Body rates out of range",
        "command_frozen": "Longest frozen command",
        "solver_failures": "Solver failures",
        "own_checks": "Your checks",
        "memory_growth": "Memory growth",
    },
    "Bench": {
        "gate_replay": "Replay for the gate",
        "throttling": "Throttling",
        "rig_lateness": "The rig's own lateness",
        "record_complete": "Record complete",
    },
}
_GATE = "gate_"
_TITLES = {name: words for titles in _GROUPS.values() for name, words in titles.items()}


def title(check_name: str) -> str:
    """A team's own check keeps its name."""
    words = label(check_name.removeprefix(_GATE))
    if check_name.startswith(_GATE) and check_name not in _TITLES:
        words = f"change in {words.replace('cpu', 'CPU')}"
    return _TITLES.get(check_name, words[:1].upper() + words[1:])


def group(check_name: str) -> str:
    unlisted = "Against the baseline" if check_name.startswith(_GATE) else "Other"
    return next((name for name, titles in _GROUPS.items() if check_name in titles), unlisted)


def position(check_name: str) -> int:
    if check_name in _TITLES:
        return list(_TITLES).index(check_name)
    return len(_TITLES) + (not check_name.startswith(_GATE))
