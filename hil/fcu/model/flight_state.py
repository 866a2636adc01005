"""What the model's modes share with the parts that fly inside them: its mission and its fence."""

from abc import ABC, abstractmethod

from hil.config.scenario import Scenario
from hil.fcu.autopilots.description import Autopilot, Mode, Tuning
from hil.fcu.estimate import Estimate
from hil.fcu.interface import FcuEvent
from hil.fcu.model.control.driver import Driver
from hil.fcu.model.control.navigation import Navigation, Task
from hil.fcu.model.parameters import Parameters
from hil.fcu.model.places import Places
from hil.fcu.model.stored_mission import Mission
from hil.fcu.refusal import Refusal
from hil.record.fcu import FlownBy
from hil.world.plant import Plant


class FlightState(ABC):
    def __init__(
        self,
        scenario: Scenario,
        autopilot: Autopilot,
        parameters: Parameters,
        estimate: Estimate,
        plant: Plant,
        index: int,
    ) -> None:
        self.autopilot, self.parameters, self.estimate = autopilot, parameters, estimate
        is_px4 = autopilot.rules == "px4"
        self.driver = Driver(scenario, plant, index, autopilot.latency_ms, estimate.drift_m)
        self.body = self.driver.body
        self.navigation = Navigation(self.body, lambda: parameters.tuning)
        self.places = Places(estimate, self.body, is_px4)
        self.mission = Mission(is_px4)
        self.mission_speeds: dict[str, float] = {}
        """The fields of `Limits` that the mission's items have changed."""
        self.events: list[FcuEvent] = []
        self.lacks: list[tuple[str, Refusal]] = []
        """What a flight has come to and the model does not have, until that has been counted."""

        airborne = scenario.begin == "airborne"
        self.armed, self.landed, self.taking_off = airborne, not airborne, False
        self.mode = autopilot.mode_for("companion") if airborne else autopilot.modes[0]
        self.flown_by: FlownBy = "program" if airborne else "fcu"
        self.awaits_program = self.is_landing = False

    @property
    def tuning(self) -> Tuning:
        return self.parameters.tuning

    @property
    @abstractmethod
    def may_fly_mission(self) -> bool: ...

    @abstractmethod
    def enter(self, mode: Mode, task: Task | None = None, flown_by: FlownBy = "fcu") -> None: ...

    @abstractmethod
    def disarm(self, forced: bool = False) -> None: ...

    @abstractmethod
    def task_of(self, mode: Mode) -> Task: ...

    @abstractmethod
    def way_home(self) -> Task: ...
