"""The terms in which an autopilot is described."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hil.world.rate_loops import RateLoop

Role = Literal[
    "manual", "level", "pilot", "hold", "takeoff", "land", "return", "companion", "mission"
]
"""What a mode does. In the first three the sticks fly: thrust, climb rate, and position."""

FenceAction = Literal["hold", "land", "return", "retrace", "cut"]

SPEED_KINDS = {0: "speed_mps", 1: "speed_mps", 2: "up_mps", 3: "down_mps"}
"""The field of `Limits` that MAV_CMD_DO_CHANGE_SPEED changes, by its first parameter."""

_SLOWEST = 0.05


class Mode(NamedTuple):
    name: str
    number: int
    """Its custom_mode in heartbeats."""
    role: Role


class Limits(NamedTuple):
    """On motion. With an infinite acceleration, nothing smooths a setpoint."""

    speed_mps: float
    up_mps: float
    down_mps: float
    accel_mps2: float = math.inf
    vertical_accel_mps2: float = math.inf
    jerk_mps3: float = math.inf
    vertical_jerk_mps3: float = math.inf

    def workable(self) -> "Limits":
        """Whatever a parameter was set to."""
        return Limits(*(max(value, _SLOWEST) for value in self))


class Gains(NamedTuple):
    """All in 1/s."""

    position: float
    velocity: float
    height: float
    climb: float
    tilt: float
    heading: float


class TransferHabits(NamedTuple):
    """In the mission protocol."""

    retry_s: float
    timeout_s: float
    most_items: int


@dataclass(frozen=True)
class Tuning:
    """What an autopilot's parameters come to, in SI units."""

    gains: Gains
    setpoint_limits: Limits
    own_limits: Limits
    """In the modes in which it finds its own way."""
    max_tilt_rad: float
    max_turn_radps: float
    takeoff_mps: float
    takeoff_height_m: float
    """If the command gives none."""
    land_mps: float
    slow_below_m: float
    return_height_m: float
    return_wait_s: float
    setpoint_timeout_s: float
    disarm_unflown_s: float
    """How long it idles on the ground before it disarms. Never, if that is not positive."""
    disarm_landed_s: float
    waypoint_radius_m: float
    route_jerk_mps3: float
    fence_action: FenceAction | None
    waypoint_height_m: float = math.inf
    """How near a waypoint's height counts as there, if that is judged apart."""
    return_cone_m: float = math.inf
    """So near home, it climbs no higher than the autopilot's `return_slope` allows."""
    fence_margin_m: float = 0.0
    avoids_fence: bool = False
    failsafe_delay_s: float = 0.0
    arms_in_mission: bool = True
    launches_in_mission: bool = True
    """Whether the mission's mode alone makes it leave the ground."""
    failsafe: Role | None = None
    """What it does when setpoints stop. None: it stays in its mode, and obeys the next."""
    thrust_is_climb_rate: bool = False
    boosts_thrust: bool = False
    climb_i_ps2: float = 0.0
    velocity_i_ps2: float = 0.0
    takeoff_ramp_s: float = 0.0
    """In which thrust grows, unless a setpoint gives it."""
    rate_loop: RateLoop | None = None
    """None for the ideal one."""


@dataclass(frozen=True)
class Autopilot:
    number: int
    """Its MAV_AUTOPILOT in heartbeats."""
    rules: Literal["px4", "ardupilot"]
    version: tuple[int, int]
    modes: Sequence[Mode]
    """The first is the one in which it boots. Of several with one role, the first is the usual."""
    state_hz: Mapping[str, float]
    """Its state's messages and their rates until asked, in the order that it sends them."""
    state_to_answer: str
    status_hz: Mapping[str, float]
    """Likewise, all its other streams."""
    stream_groups: Mapping[int, Sequence[str]]
    """What REQUEST_DATA_STREAM sets, by MAV_DATA_STREAM: a parameter, then the messages."""
    parameters: Mapping[str, int | float]
    """Those that the model acts on, with their defaults."""
    calibration: Mapping[str, int | float]
    """Those by which a client tells that the sensors are calibrated. They have no effect."""
    tuning: Callable[[Mapping[str, float]], Tuning]
    system_id: str
    """The name of that parameter."""
    return_slope: float
    """Near home it climbs no higher than this many times its distance."""
    transfer: TransferHabits
    fence_check_ms: int
    spool_up_ms: int
    """From arming until it can lift off."""
    landing_detection_ms: int
    latency_ms: float
    """How long it takes to send a state and to act on a command, together."""
    renamed: frozenset[str] = frozenset()
    """Those of `parameters` that go by another name in some versions."""

    def mode_numbered(self, number: int) -> Mode:
        """Firmware has more modes than the model. In any of those it finds its own way."""
        shown = f"{number >> 16 & 0xFF}.{number >> 24}" if self.rules == "px4" else number
        known = (mode for mode in self.modes if mode.number == number)
        return next(known, None) or Mode(f"mode {shown}", number, "hold")

    def mode_arguments(self, mode: Mode) -> tuple[int, ...]:
        """Those of MAV_CMD_DO_SET_MODE, from its second."""
        number = mode.number
        return (number >> 16 & 0xFF, number >> 24) if self.rules == "px4" else (number,)

    def mode_for(self, role: Role) -> Mode:
        return next(mode for mode in self.modes if mode.role == role)
