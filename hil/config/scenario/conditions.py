"""The tables of a scenario that set the conditions of a flight, and what it must achieve."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from hil.config.loading.cross_key_rules import Rule
from hil.config.loading.model import FilePath, Model, Name, NonNegative, Number, Positive, Whole
from hil.config.scenario.fcu_parameters import Parameters, is_stock
from hil.config.scenario.placement import ARRIVAL_RADIUS_M, Heading, Length, Moment, Size
from hil.config.scenario.positioning import Positioning
from hil.config.thrust_curve import force_share, thrust_for

TICK_MS = 10
"""The rig serves every vehicle on this beat, and records at it."""

MAX_COMMAND_DELAY_MS = 500

TIPPING_DEG = 30.0
"""A vehicle that meets the ground at a greater tilt falls over."""

Noise = Annotated[NonNegative, Field(le=100)]
Delay = Annotated[NonNegative, Field(le=10_000)]
Error = Annotated[Number, Field(ge=-0.9, le=3)]
Charge = Annotated[Positive, Field(le=1)]
_FALSE_IS_NONE = BeforeValidator(
    lambda given: None if given is False else given, json_schema_input_type=Charge | Literal[False]
)


class Limits(Model):
    """What the controller is told to keep to."""

    speed_mps: Annotated[Positive, Field(ge=0.1, le=100)] = 20.0
    accel_mps2: Annotated[Positive, Field(ge=0.1)] = 40.0
    """If it is left out and a vehicle has less thrust than that, what the vehicle can do."""
    tilt_deg: Annotated[Positive, Field(le=180)] | None = None
    """From upright. It is checked as max_tilt."""
    hold_accel: bool = False
    """Keep to accel_mps2 in flight, and not only in the plan."""


class Avoidance(Model):
    """How the controller is told to avoid."""

    enabled: bool = True
    radius_m: Annotated[Positive, Field(le=100)] = 0.6
    """Per vehicle. The default grows with the airframe."""
    common_view: bool = True
    """Pair a neighbour's message with one's own state from the same instant."""
    time_validity: bool = True
    """Apply a constraint only until the closest approach."""
    ground: bool = True
    """Name the ground to the controller as an obstacle."""


class Radio(Model):
    """What a vehicle hears of the others. Every link draws its own jitter, loss and noise."""

    reports: Literal["rig", "own"] | None = None
    """Who tells of each vehicle. `rig`, unless fcu.own_origin or fcu.own_clock is set."""
    rate_hz: Annotated[Positive, Field(ge=0.01, le=100)] = 100.0
    delay_ms: Delay = 10.0
    jitter_ms: Delay = 0.0
    """Up to this is added to each delay, so messages may overtake each other."""
    tail_ms: Delay = 0.0
    """Wi-Fi's long tail: one message in 100 takes over this much longer. A busy network has 250."""
    dtim_ms: Delay = 0.0
    """An access point holds broadcasts, and sends them this often: 204.8 if a client sleeps."""
    loss: Annotated[NonNegative, Field(le=1)] = 0.0
    """The share of messages lost."""
    burst_ms: Delay = 0.0
    """The mean length of a run of losses. With 0, each message is lost by itself."""
    blackouts_s: Annotated[tuple[tuple[Moment, Moment], ...], Field(max_length=1000)] = ()
    """Spans of [from, to] in which nothing sent gets through."""
    range_m: Size | None = None
    bandwidth_kbps: Annotated[Positive, Field(ge=0.1, le=10_000_000)] | None = None
    """Kilobits a second, shared by all senders. Unlimited if left out."""
    position_noise_m: Noise = 0.01
    """The standard deviation on each axis, like every noise here."""
    velocity_noise_mps: Noise = 0.01
    clock_offset_ms: Delay = 0.0
    """The clocks of even-numbered vehicles run this far ahead of the others'."""

    @property
    def faults(self) -> list[str]:
        """The keys that are set to make it fail."""
        return [key for key in ("loss", "blackouts_s") if getattr(self, key)]

    @property
    def hardships(self) -> list[str]:
        """The keys that make it worse than the default, faults first."""
        usual = Radio()
        more = ["delay_ms", "jitter_ms", "tail_ms", "dtim_ms"]
        more += ["position_noise_m", "velocity_noise_mps"]
        other = ("rate_hz", "range_m", "bandwidth_kbps")
        return [
            *self.faults,
            *(key for key in more if getattr(self, key) > getattr(usual, key)),
            *(key for key in other if getattr(self, key) != getattr(usual, key)),
        ]

    def conflicts(self) -> Rule:
        for start, end in self.blackouts_s:
            if end <= start:
                yield f"blackouts_s: [{start:g}, {end:g}] must end after it starts."


class World(Model):
    """The air, and how the real vehicle differs from the one that the controller is told of."""

    drag: bool = False
    """Wind and gusts act through drag, so they turn it on."""
    wind_mps: Noise = 0.0
    wind_toward_deg: Heading = 0.0
    """Anticlockwise from east."""
    gust_mps: Noise = 0.0
    """The standard deviation of each vehicle's own gusts."""
    gust_time_s: Annotated[Positive, Field(le=1000)] = 1.0
    mass_error: Error = 0.0
    """0.1 makes the vehicle 10% heavier."""
    thrust_error: Error = 0.0
    """-0.1 makes the rotors 10% weaker."""
    downwash: bool = False
    """A vehicle loses thrust in the air that another pushes down."""
    battery_charge: Annotated[Charge | None, _FALSE_IS_NONE] = None
    """At the start, where 1 is full. Thrust then follows its voltage. `false` is no battery."""

    @property
    def has_drag(self) -> bool:
        return self.drag or self.wind_mps > 0 or self.gust_mps > 0


class Fcu(Model):
    """The flight control unit between the controller and the rotors."""

    autopilot: Literal["generic", "px4", "ardupilot"] = "generic"
    """If left out, the controller's first. `generic` is an ideal, which gives no go."""
    firmware: FilePath | None = None
    """Your own SITL build of ArduCopter or PX4, which then flies in place of the model."""
    parameters: Parameters = Field(default_factory=dict)
    """The path of a file that Mission Planner or QGroundControl saved, a table, or "stock"."""
    stock: bool = False
    """Begin from the autopilot's own defaults, and not from a set-up for this vehicle."""
    velocity_frame: Literal["local-ned", "body-frd"] = "local-ned"
    """The frame of the velocity in ODOMETRY. Older PX4 sends `body-frd`."""
    guid_options: Annotated[Whole, Field(ge=0, lt=2**16)] = 8
    """ArduPilot's parameter. Without bit 3 (value 8) it reads thrust as a climb rate."""
    angle_boost: bool = False
    """ArduPilot's ATC_ANGLE_BOOST, which is on as shipped. It multiplies thrust with tilt."""
    thrust_curve: Annotated[NonNegative, Field(le=1)] = 0.0
    """k in: force / full thrust = (1 - k) thrust + k thrust^2."""
    command_delay_ms: Annotated[NonNegative, Field(le=MAX_COMMAND_DELAY_MS)] = 0.0
    failsafe_s: Annotated[Positive, Field(ge=0.1, le=60)] | None = None
    """How long the last command is held. By default 3 s on ArduPilot, and 1 s otherwise."""
    reboot_at_s: Moment | None = None
    """When every FCU resets its clock and its stream rates."""
    own_origin: bool = False
    """Each FCU counts its position from where it was switched on."""
    own_clock: bool = False
    """Each FCU counts its time from its own boot."""
    positioning: Positioning = "exact"
    """Where its position comes from, which sets how that wanders and jumps."""
    position_noise_m: Noise = 0.0
    velocity_noise_mps: Noise = 0.0
    attitude_noise_deg: Noise = 0.0
    rate_noise_radps: Noise = 0.0

    @model_validator(mode="before")
    @classmethod
    def _read_stock(cls, table: Any) -> Any:
        is_asked = isinstance(table, dict) and is_stock(table.get("parameters"))
        return table | {"parameters": {}, "stock": True} if is_asked else table

    def chosen_parameters(self) -> dict[str, int | float]:
        """`parameters`, and those that other keys stand for. A key at its default is no choice."""
        return {
            name: value
            for key, (name, value) in self._keys_as_parameters().items()
            if value is not None and value != Fcu.model_fields[key].default
        } | self.parameters

    def _keys_as_parameters(self) -> dict[str, tuple[str, int | float | None]]:
        """The keys that stand for one of the autopilot's parameters: its name, and the value."""
        if self.autopilot != "ardupilot":
            return {"failsafe_s": ("COM_OF_LOSS_T", self.failsafe_s)}
        return {
            "failsafe_s": ("GUID_TIMEOUT", self.failsafe_s),
            "guid_options": ("GUID_OPTIONS", self.guid_options),
            "angle_boost": ("ATC_ANGLE_BOOST", int(self.angle_boost)),
        }

    def conflicts(self) -> Rule:
        for key, (name, value) in self._keys_as_parameters().items():
            was_changed = value != Fcu.model_fields[key].default
            if was_changed and self.parameters.get(name, value) != value:
                yield (
                    f"{key} contradicts {name} = {self.parameters[name]:g} in parameters. "
                    f"Remove {key}, and change that."
                )

    def thrust_for(self, share: float) -> float:
        """The command's `thrust` that gives a share of full thrust."""
        return thrust_for(share, self.thrust_curve)

    def thrust_share(self, thrust: float) -> float:
        """The share of full thrust that a command's `thrust` gives."""
        return force_share(thrust, self.thrust_curve)


class Require(Model):
    """What a flight must achieve, beyond arriving with valid and timely commands."""

    min_separation_m: Size = 0.5
    """Between centres, at any instant. The default grows with the airframe, like the next."""
    min_clearance_m: Length = 0.25
    """From a vehicle's centre to an obstacle's surface."""
    waypoint_radius_m: Annotated[Size, Field(ge=0.01)] = ARRIVAL_RADIUS_M
    """How near a vehicle must come to each via point."""
    max_flight_time_s: Annotated[Positive, Field(le=86_400)] | None = None
    max_touchdown_mps: Annotated[Positive, Field(le=100)] = 1.2
    """The speed at which a vehicle may meet the ground, in a flight that ends landed."""
    max_overspeed: Annotated[NonNegative, Field(le=10)] = 0.1
    """The share by which a vehicle may exceed limits.speed_mps."""
    max_stray_m: Size | None = None
    """From the lines that join a vehicle's start, via points and goals, while its program flies."""
    max_tracking_error_m: Size = 0.3
    """From where its trajectory is at each moment."""
    may_abort: bool = False
    """From the first event or blackout on, only safety counts: the mission may be given up."""


class CannotHappen(Model):
    """What the suite should not ask of this flight, with reasons. The verdict prints them."""

    wind: Name | None = None
    used_battery: Name | None = None
    late_commands: Name | None = None
    link_stalls: Name | None = None
    position_lost: Name | None = None
    pilot_takes_over: Name | None = None
    radio_faults: Name | None = None
