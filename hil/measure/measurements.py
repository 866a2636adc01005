"""What is measured of a flight. None always means "not measured"."""

from typing import Self

from hil.record.info import FlightInfo
from hil.record.stored import Stored

HISTOGRAM_STEP_M = 0.1
HISTOGRAM_BINS = 100


class Distribution(Stored):
    """A percentile is None unless a sample can lie beyond it: p99 takes 100, p99.9 takes 1000."""

    count: int = 0
    p50: float | None = None
    p99: float | None = None
    p999: float | None = None
    max: float | None = None
    max_at_s: float | None = None


class Approach(Stored):
    """The moment at which a vehicle was nearest to something."""

    distance_m: float
    time_s: float
    uav: int
    other: str
    """Such as `uav 8`, `intruder 1`, `obstacle 2` or `the ground`."""


class Travel(Stored):
    """Where one vehicle went."""

    arrival_s: float | None
    """From when it stayed at its last goal, if it did so for the scenario's `settle_s`."""
    goal_distance_m: float | None
    """From its last goal at the end, or at the nearest if it was to land elsewhere."""
    distance_m: float
    top_speed_mps: float
    top_speed_at_s: float
    crashed_at_s: float | None
    goals_reached: int | None = None
    """With random goals only, like `longest_goal_s`."""
    longest_goal_s: float | None = None
    given_last_goal: bool = True
    """False if it never got past a via point."""
    max_tilt_deg: float | None = None
    max_tilt_at_s: float | None = None
    estimate_error_m: float | None = None
    """The furthest that its firmware's position was from the true one."""


class Peak(Stored):
    value: float
    time_s: float


class Envelope(Stored):
    """The extremes of one vehicle while its program flew it. None if that never happened."""

    accel_mps2: Peak | None
    stray_m: Peak | None
    """From the straight lines that join its start, via points and goals."""


class Tracking(Stored):
    """How one vehicle's true position kept to its trajectory."""

    start_s: float
    """When the fleet began. It is fitted, and the same for all."""
    error_m: Peak
    rms_m: float


class Disarming(Stored):
    time_s: float
    height_m: float


class Touchdown(Stored):
    time_s: float
    speed_mps: float
    tipped_over: bool
    ends_a_flight: bool
    """False after a mere hop."""


class Ground(Stored):
    """How one vehicle left the ground and met it."""

    takeoff_s: float | None
    touchdowns: tuple[Touchdown, ...]
    is_down: bool
    """At the end, like `is_in_flight`. In a hop it is neither."""
    is_in_flight: bool


class MissedPoint(Stored):
    point: tuple[float, float, float]
    nearest_m: float


class Route(Stored):
    """How one vehicle followed its via points, and its goals before the last."""

    via_reached: int
    via_missed: MissedPoint | None
    """The first that it did not reach."""
    via_furthest: MissedPoint | None = None
    """Of those that it reached, that which it passed furthest from."""
    goals_skipped: tuple[MissedPoint, ...]
    """Those that a later goal replaced before it had reached them."""


class Response(Stored):
    """How one controller kept up, on the rig's clock. In lockstep a late answer is no miss."""

    rate_hz: float | None = None
    missed_deadlines: int | None = 0
    missed_in_a_row: int | None = 0
    missed_from_s: float | None = None
    """When the longest run of misses began."""
    latency_us: Distribution = Distribution()
    jitter_us: Distribution = Distribution()


class Cadence(Stored):
    """Of the setpoints, from the first to the last of each spell in control."""

    rate_hz: float | None = None
    gap_us: Distribution = Distribution()
    jitter_us: Distribution = Distribution()
    """By how much each gap is longer than the period of its `rate_hz`."""


class OwnPace(Stored):
    setpoints: int
    """Those that the FCU obeyed."""
    in_control_s: float
    cadence: Cadence
    cadence_at_best: Cadence
    """The same, without every delay that may have been the rig's or its computer's."""
    held_up_from_s: float | None
    """When such a delay first made a gap too long."""
    cpu_share: float | None
    """Of one core, in the busiest 5 s."""
    longest_untimed_s: float = 0.0
    """From the last setpoint of a spell to the end of that spell."""
    silent_at_end_s: float = 0.0
    """The same, if the flight ended during a spell of two setpoints or more."""


class Timing(Stored):
    """One controller's ticks, from the release on. Times on emulated boards are QEMU's."""

    ticks: int
    last_tick_s: float | None
    response: Response
    response_at_best: Response
    """The same, had every delay that may have been the rig's been the rig's."""
    rig_lateness_us: Distribution
    """For each tick, the longer of sending it late and oversleeping while it waited."""
    disturbed_from_s: float | None
    """When the host first cost this vehicle more commands than a controller may miss."""
    idle_round_trip_us: Distribution
    cpu_us: Distribution
    """The kernel's count, on local boards."""
    cpu_over_p99: int
    """How many ticks took more than the budget's `cpu_p99_ms`."""
    cpu_over_max: int
    cpu_over_p99_at_s: tuple[float, ...] = ()
    """When the first 20 of those ticks came."""
    cpu_over_max_at_s: tuple[float, ...] = ()
    instructions: Distribution
    """On emulated boards."""
    memory_growth_kb: float | None
    memory_leak_kb: float | None = None
    """The part of that growth that kept going."""
    compute_us: Distribution
    """From here on, what the controller says of itself."""
    plan_us: Distribution
    constraints_us: Distribution
    solve_us: Distribution
    reported_cpu_us: Distribution
    iterations: Distribution
    solver_failures: int | None
    on_host: "Timing | None" = None
    """Of the same flight on the rig's computer, if QEMU counted no instructions."""
    ticks_in_control: int | None = None
    """Those that `response` is about, if the controller was not in control throughout."""
    own_pace: OwnPace | None = None


class Violation(Stored):
    """The commands that broke one rule, and the first of them."""

    count: int
    time_s: float
    example: str


class Commands(Stored):
    """What one controller sent, in the hold too."""

    count: int
    offences: dict[str, Violation]
    """By rule: `finite`, `mask`, `target`, `thrust` and `rates`. A rule that held is absent."""
    frozen_s: float
    """The longest that one command was repeated when it plainly should have changed."""
    frozen_from_s: float | None


class UavMeasurements(Stored):
    uav: int
    travel: Travel | None
    route: Route | None = None
    """For a vehicle with via points or several goals."""
    ground: Ground | None = None
    """In a flight that begins or ends there."""
    envelope: Envelope | None = None
    """Where the scenario sets a limit on it."""
    tracking: Tracking | None = None
    fence: Approach | None = None
    """Of its propellers, to the nearest of its fences. Negative beyond it."""
    disarmings: tuple[Disarming, ...] = ()
    uncaught_error: str = ""
    """What its program printed when one of its threads died, and the process did not."""
    timing: Timing
    commands: Commands


class Measurements(Stored):
    samples: int
    """Of the trajectory. It counts as none if any is not finite."""
    closest: Approach | None
    """Between a vehicle and another, or an intruder."""
    ground: Approach | None
    """Of a vehicle's centre, or of its lowest propeller when it is tilted steeply."""
    obstacle: Approach | None
    contact: Approach | None = None
    """The gap between an airframe and another, or an obstacle. Negative where they overlap."""
    intruders_m: tuple[float | None, ...] = ()
    """How near each came to a vehicle in the air, or was about to come."""
    separation_histogram: tuple[int, ...]
    """Steps of 10 ms by the distance of their closest pair, in bins of 0.1 m. The last is open."""
    flight_time_s: float | None
    mean_distance_m: float | None
    mean_speed_mps: float | None
    """Over the whole record, which suits random goals."""
    goals_reached: int | None
    uavs: tuple[UavMeasurements, ...]

    @property
    def min_separation_m(self) -> float | None:
        return self.closest.distance_m if self.closest else None

    @classmethod
    def stored_in(cls, info: FlightInfo) -> Self | None:
        """Those of a record that has been judged."""
        return cls.model_validate(info.measurements) if info.measurements else None
