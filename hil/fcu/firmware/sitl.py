"""What ArduPilot's and PX4's builds for a computer have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from hil.config.scenario import Scenario
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.fcu.firmware.process import Process
from hil.fcu.interface import Client
from hil.fcu.sensors import ROTOR_OF_MOTOR, Accelerometer
from hil.mavlink.frames import Frame

_MOTOR_OF_ROTOR = [ROTOR_OF_MOTOR.index(rotor) for rotor in range(4)]


class Sitl(ABC):
    """It lives in steps of 1 ms: `feed` it the state, and then take its `thrusts_n`."""

    title: ClassVar[str]
    set_up: ClassVar[Mapping[str, int | float]]
    """Parameters that fit it to the rig, unless the user gives others."""
    wiring: ClassVar[Mapping[str, int | float]]
    """Those that the rig's links and motors depend on."""
    of_a_real_board: ClassVar[tuple[str, ...]]
    """Patterns for the user's parameters that describe hardware which is not here."""
    tells_the_hosts_time: ClassVar[bool] = False
    """In SYSTEM_TIME. That does not run at the pace of the flight, so the rig replaces it."""
    logs: ClassVar[str]
    """The pattern of its flight logs, in its folder."""

    def __init__(
        self,
        scenario: Scenario,
        client: Client,
        process: Process,
        clock_ms: int,
        random: np.random.Generator,
    ) -> None:
        self.process, self.clock_ms = process, clock_ms
        self._scenario, self._client, self._random = scenario, client, random
        self._origin = scenario.origin or DEFAULT_ORIGIN
        self._accelerometer = Accelerometer()

    @abstractmethod
    def start(self, firmware: Path, parameters: Mapping[str, int | float]) -> None: ...

    @abstractmethod
    def feed(self, state: Sequence[float]) -> None:
        """The state one step on, in the wire's axes. Its position is as a receiver has it."""

    @abstractmethod
    def set_fix(self, has_fix: bool) -> Mapping[str, int]:
        """Of its receiver. Gives any parameters that must be set for that, if it has them."""

    @abstractmethod
    def _motors(self) -> Sequence[float | None]:
        """Waits for the step's end. Gives the thrust asked of each from 0 to 1, or None for off."""

    @abstractmethod
    def learn(self, parameters: Mapping[str, float]) -> None:
        """Those that it has booted with. They say how its outputs stand for thrust."""

    @abstractmethod
    def log_file(self, record: Path) -> Path:
        """Where a record keeps its flight log."""

    @abstractmethod
    def commit(self, custom_version: bytes) -> str:
        """What AUTOPILOT_VERSION says of the source that it was built from."""

    def failed_check(self, event: Frame, custom_mode: int) -> str | None:
        """The words for an EVENT, if it tells of a check that fails in that mode."""
        return None

    def thrusts_n(self) -> list[float]:
        """For the plant's rotors, with -1 for off."""
        motors, most_n = self._motors(), self._scenario.vehicle.rotor_max_n
        share = self._scenario.fcu.thrust_share
        asked = (motors[number] for number in _MOTOR_OF_ROTOR)
        return [-1.0 if each is None else most_n * share(each) for each in asked]
