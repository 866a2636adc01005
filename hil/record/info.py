"""What `flight.json` holds."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal

from pydantic import Field, JsonValue, field_serializer

from hil.config.board import BoardKind
from hil.config.controller import Pace
from hil.config.scenario import Scenario
from hil.config.timing_budget import TimingBudget
from hil.record.board_facts import BoardFacts, Scheduling
from hil.record.check import Check, Outcome
from hil.record.fcu import FcuInfo, FcuStatus, Ignored
from hil.record.provenance import Provenance
from hil.record.radio import RadioInfo
from hil.record.stored import Stored

Clock = Literal["lockstep", "realtime"]
EventKind = Literal[
    "failsafe", "reboot", "reset", "override", "status", "statustext", "firmware", "note", "caveat",
    "link-stalls", "position-lost",
]  # fmt: skip
"""In an `override` a program took control from the pilot. A `caveat` was known beforehand."""


class UavInfo(Stored):
    """One vehicle, and what flew it."""

    uav: int
    """Its number and system id, from 1."""
    board: str
    kind: BoardKind
    on_bench: bool
    """False for a local process that filled a place for which the bench has no board."""
    arch: str
    link: str
    baud: int | None = None
    bundle: str
    """The content hash of what ran."""
    budget: TimingBudget
    settings: dict[str, str]
    """What the controller was launched with."""
    scheduling: Scheduling | None = None
    """What the kernel says that the controller obtained."""
    idle_round_trips_us: tuple[float, ...] = ()
    """TIMESYNC round trips before the flight. Empty if the controller answered none."""
    modelled_wire_us: float = 0.0
    """The part of each latency that is computed, because the link is a pty."""
    not_counted: str = ""
    """Why an emulated board's instructions were not counted. Its CPU time is required instead."""
    stray_commands: int = 0
    """Commands that answered no waiting state, and were no mere copy of an earlier answer."""
    bad_frames: int = 0
    """Stretches of received bytes that were no MAVLink frame."""
    contract: int = 1
    """A record from before 2 was the only one may keep its commands in its ticks alone."""
    pace: Pace = "state"
    rate_hz: float | None = None
    """The setpoint rate that a program with its own pace is held to."""
    listen_port: int | None = None
    had_company: bool = False
    """Whether it flew as one of many at once on the rig's computer, with ports of its own."""
    hears_neighbours: bool = True
    takes_goals: bool = True
    radio: RadioInfo | None = None
    """Set for a controller with `{radio}`."""
    cut_off_s: float | None = None
    """When its board died, as the scenario asked. Its controller answers for nothing after that."""
    link_stalls_s: tuple[tuple[float, float], ...] = ()
    """From and until when its program was not timed, as the scenario had stalled its FCU link."""
    fcu: FcuInfo = FcuInfo()
    statuses: tuple[FcuStatus, ...] = ()
    """Its FCU's, from the first to the last."""
    ignored: tuple[Ignored, ...] = ()
    finished_s: float | None = None
    """When the program exited with 0, with its vehicle down, landing or left to hold."""


class BoardInfo(Stored):
    before: BoardFacts
    after: BoardFacts | None = None


class Fault(Stored):
    """Something that cut a flight short."""

    kind: Literal["died", "hung", "silent", "board", "firmware", "unready", "rig", "interrupted"]
    """The controller exited, stopped answering, or never began to. The rest are not its fault."""
    message: str
    uav: int | None = None
    time_s: float | None = None
    exit_status: int | None = None
    last_output: str = ""

    @property
    def is_controllers(self) -> bool:
        return self.kind in ("died", "hung", "silent")


class Event(Stored):
    kind: EventKind
    message: str
    uav: int | None = None
    time_s: float | None = None


class Series(Stored):
    """Flights that one command set out to fly."""

    name: str
    """Tells it from any other."""
    planned: int


class FlightInfo(Stored):
    format: int = 3
    scenario: Scenario
    seed: int
    drawn: dict[str, JsonValue] = Field(default_factory=dict)
    """What the seed drew from a `[scatter]`, by key. `scenario` holds these values."""
    clock: Clock
    bench: str
    controller: str
    command: str
    """The shell command that flies this again."""
    started: datetime
    provenance: Provenance
    uavs: tuple[UavInfo, ...] = ()
    boards: dict[str, BoardInfo] = Field(default_factory=dict)
    rig_scheduling: str = "SCHED_OTHER"
    finished: bool = False
    """False if the rig was killed in flight. True after faults too."""
    faults: tuple[Fault, ...] = ()
    events: tuple[Event, ...] = ()
    spoiled_attempts: tuple[str, ...] = ()
    """The folders, beside this one, of earlier tries at this flight that the rig spoiled."""
    series: Series | None = None
    simulated_s: float = 0.0
    """From the release, so that it is the length of the trajectory."""
    wall_s: float = 0.0
    """The flight loop alone, over the same span."""
    outcome: Outcome = "error"
    measurements: dict[str, JsonValue] = Field(default_factory=dict)
    checks: tuple[Check, ...] = ()

    @property
    def cut_off_s(self) -> dict[int, float]:
        """By vehicle, when its board died, as the scenario asked."""
        return {uav.uav: uav.cut_off_s for uav in self.uavs if uav.cut_off_s is not None}

    @property
    def is_thrifty(self) -> bool:
        """Whether the rig may sleep between ticks, as nothing in the flight needs exact timing."""
        kinds = {(uav.pace, uav.kind, uav.fcu.kind) for uav in self.uavs}
        return kinds == {("own", "local", "model")}

    @property
    def bound_uavs(self) -> list[int]:
        """The vehicles that must arrive."""
        numbered, cut_off = enumerate(self.scenario.uavs, 1), self.cut_off_s
        return [number for number, uav in numbered if uav.last_goal and number not in cut_off]

    @field_serializer("scenario")
    def _as_a_file_would_say_it(self, scenario: Scenario) -> dict[str, Any]:
        return scenario.table()


def firmware_versions(flights: Iterable[FlightInfo]) -> list[str]:
    """Those that flew, each once."""
    fcus = (uav.fcu for flight in flights for uav in flight.uavs)
    return list(dict.fromkeys(fcu.version for fcu in fcus if fcu.version))
