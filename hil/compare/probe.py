"""One vehicle's FCU, model or firmware, with a script in the place of its program."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.config.scenario.geography import DEFAULT_ORIGIN
from hil.fcu import Client, Fcu, FcuOutput, create_fcu
from hil.fcu.autopilots import AUTOPILOTS
from hil.fcu.autopilots.description import Role
from hil.fcu.firmware.fleet import Fleet
from hil.mavlink.axes import to_wire
from hil.mavlink.frames import COMPANION, FCU, Frame, Parser, encode, mavlink
from hil.world.world import World

_CLIENT = Client(has_own_pace=True)
_ANSWER_S, _RESTING_S = 0.5, 2.0
_FORCE = 21196


class Heard(NamedTuple):
    frame: Frame
    state: list[float]
    """The true one at that moment."""


class Probe:
    def __init__(
        self, scenario: Scenario, folder: Path, held: ExitStack, progress: Callable[[str], None]
    ) -> None:
        """Firmware leaves its output and its logs in `folder`."""
        self.scenario, self.autopilot = scenario, AUTOPILOTS[scenario.fcu.autopilot]
        self.is_px4, self.failsafes = self.autopilot.rules == "px4", 0
        self._world, self._parser = World(scenario, 0), Parser()
        self._fleet: Fleet | None = None
        self.heard: list[Heard] = []
        """Since a script last cleared it."""
        self.setpoint: Any = None
        """It is sent on every tick."""
        if scenario.fcu.firmware:
            self._fleet = Fleet(scenario, self._world, 0, [_CLIENT], folder, held)
            self._fleet.prepare(progress)
        self.fcu: Fcu = (
            self._fleet.fcus[0]
            if self._fleet
            else create_fcu(scenario, self._world.plant, 1, _CLIENT)
        )
        self.fly(0.1)

    @property
    def state(self) -> list[float]:
        """The true one, in the wire's axes."""
        return to_wire(self._world.plant.states)[0].tolist()  # type: ignore[no-any-return]

    @property
    def notes(self) -> list[str]:
        return list(self._fleet.notes) if self._fleet else []

    def send(self, message: Any) -> None:
        now_ms = self._world.now_ms
        (frame,) = Parser().feed(encode(message, 1, 0, COMPANION))
        if reply := self.fcu.receive(frame, now_ms, now_ms):
            self._hear([reply])

    def ticks(self, seconds: float) -> Iterator[float]:
        """Flies, and gives the time since it began after each tick."""
        for tick in range(1, round(1000 * seconds / TICK_MS) + 1):
            self._tick()
            yield tick * TICK_MS / 1000

    def fly(self, seconds: float) -> None:
        for _ in self.ticks(seconds):
            pass

    def time_until(self, has_come: Callable[[], object], longest_s: float) -> float | None:
        return next((time_s for time_s in self.ticks(longest_s) if has_come()), None)

    def answer_to(self, message: Any, name: str, fits: Callable[[Any], bool]) -> Any:
        """The first message of that name which fits, or None."""
        self.heard.clear()
        self.send(message)

        def answer() -> Any:
            named = (each.frame.message() for each in self.heard if each.frame.name == name)
            return next(filter(fits, named), None)

        self.time_until(answer, _ANSWER_S)
        return answer()

    def take(self, name: str) -> list[Any]:
        """The messages of that name that it has heard. It then forgets all that it has heard."""
        heard, self.heard = self.heard, []
        return [each.frame.message() for each in heard if each.frame.name == name]

    def switch_to(self, role: Role, waits: bool = True) -> str:
        mode = self.autopilot.mode_arguments(self.autopilot.mode_for(role))
        return self.command("DO_SET_MODE", 1, *mode, waits=waits)

    def take_off_to(self, height_m: float) -> tuple[float, ...]:
        """The parameters of MAV_CMD_NAV_TAKEOFF."""
        if not self.is_px4:
            return *[0] * 6, height_m
        sea_m = (self.scenario.origin or DEFAULT_ORIGIN).altitude_m
        return 0, 0, 0, *[math.nan] * 3, sea_m + height_m

    def come_down(self) -> None:
        """Leaves it on the ground, disarmed and in the pilot's mode."""
        self.fly(0.1)
        if self.fcu.status.armed and not self.fcu.status.landed:
            self.switch_to("land")
            self.time_until(lambda: self.fcu.status.landed, 60)
        self.command("COMPONENT_ARM_DISARM", 0, _FORCE)
        self.switch_to("pilot")
        self.fly(_RESTING_S)

    def command(self, name: str, *values: float, waits: bool = True) -> str:
        """Gives the result that it is answered with."""
        number = getattr(mavlink, f"MAV_CMD_{name}")
        padded = (*values, *[0] * (7 - len(values)))
        message = mavlink.MAVLink_command_long_message(1, FCU, number, 0, *padded)
        return self.result_of(message, waits)

    def result_of(self, message: Any, waits: bool = True) -> str:
        """Of a command in either message."""
        number = message.command
        if not waits:
            self.send(message)
            return "not waited for"
        if not (ack := self.answer_to(message, "COMMAND_ACK", lambda ack: ack.command == number)):
            return "no answer"
        return str(mavlink.enums["MAV_RESULT"][ack.result].name).removeprefix("MAV_RESULT_")

    def _tick(self) -> None:
        world = self._world
        if self.setpoint:
            self.send(self.setpoint)
        if self._fleet:
            for _ in range(1, TICK_MS):
                self._fleet.step()
                self._take(self.fcu.between_ticks())
            self._fleet.finish_tick()
        estimate = to_wire(world.advance().estimates)[0].tolist()
        self._take(self.fcu.tick(world.now_ms, estimate, None))

    def _take(self, output: FcuOutput | None) -> None:
        if output:
            self.failsafes += sum(event.kind == "failsafe" for event in output.events)
            self._hear(output.messages + output.state)

    def _hear(self, frames: list[bytes]) -> None:
        parsed, state = self._parser.feed(b"".join(frames)), self.state
        self.heard += [Heard(frame, state) for frame in parsed if frame.system == 1]


def motion(**given: tuple[float, float, float]) -> Any:
    """A setpoint of a `position` or a `velocity`, facing north."""
    mask = 0x9F8 if "position" in given else 0x9C7
    values = (*given.get("position", (0, 0, 0)), *given.get("velocity", (0, 0, 0)), *[0] * 5)
    kind = mavlink.MAVLink_set_position_target_local_ned_message
    return kind(0, 1, FCU, mavlink.MAV_FRAME_LOCAL_NED, mask, *values)


def rates(thrust: float, roll_radps: float = 0, yaw_radps: float = 0) -> Any:
    kind = mavlink.MAVLink_set_attitude_target_message
    return kind(0, 1, FCU, 128, (1, 0, 0, 0), roll_radps, 0, yaw_radps, thrust)


def attitude(thrust: float, roll_deg: float) -> Any:
    half_rad = math.radians(roll_deg) / 2
    quaternion = (math.cos(half_rad), math.sin(half_rad), 0, 0)
    return mavlink.MAVLink_set_attitude_target_message(0, 1, FCU, 7, quaternion, 0, 0, 0, thrust)
