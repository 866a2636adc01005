"""Steps the world, records it, and puts what each vehicle learns of it into MAVLink's terms."""

from hil.config.scenario import Scenario
from hil.config.scenario.conditions import TICK_MS
from hil.fcu.firmware.fleet import Fleet
from hil.fly.links.broadcasts import Broadcasts
from hil.fly.links.reports import Reports
from hil.mavlink.axes import to_wire
from hil.record.writer import WorldWriter
from hil.world.pilot import PilotInput
from hil.world.world import World

_GOAL_PERIOD_MS = 500
"""Goals are sent again this often, as a link may lose one."""


class Simulation:
    def __init__(
        self, scenario: Scenario, seed: int, writer: WorldWriter, has_radios: bool = False
    ) -> None:
        self.world, self._writer = World(scenario, seed), writer
        self.broadcasts = Broadcasts(scenario, self.world, writer)
        self.reports = Reports(scenario)
        may_lack_a_goal = has_radios or scenario.begin == "handover"
        self._first_goals_ms = [
            round(1000 * uav.then[0].at_s)
            if may_lack_a_goal and uav.then and not (uav.goal or uav.via or scenario.random_goals)
            else 0
            for uav in scenario.uavs
        ]
        """Otherwise a vehicle is given its start as a goal until its first `then`."""
        self.firmware: Fleet | None = None
        self._reports_may_arrive_at_once = scenario.radio.delay_ms < TICK_MS
        self._owes_reports = False

        self.estimates: list[list[float]] = []
        """Of the latest tick, like the next two: each vehicle's state as its FCU knows it."""
        self.goals: dict[int, list[float]] = {}
        """By the index of each vehicle that is to be sent its goal."""
        self.pilots: list[PilotInput | None] = []

    def advance(self, waiting: bool = False) -> None:
        """All of a tick that the controllers must wait for. `finish` does the rest."""
        world = self.world
        if self.firmware:
            self.firmware.finish_tick()
        self.broadcasts.carry()
        self._step = step = world.wait() if waiting else world.advance()
        self.estimates, self.goals, self.pilots = to_wire(step.estimates).tolist(), {}, step.pilots
        if world.now_ms >= 0 and (step.new_goals or world.now_ms % _GOAL_PERIOD_MS == 0):
            self.goals = self._give_goals(step.new_goals)
        self._owes_reports = not waiting
        if self._reports_may_arrive_at_once:
            self._send_reports()

    def finish(self) -> None:
        """It may run while the controllers compute."""
        self._send_reports()
        if self.world.now_ms >= 0:
            self._writer.sample(self._step.states)
            if self.world.has_estimate_errors:
                self._writer.estimate_errors(self.world.estimate_errors_m)

    def _send_reports(self) -> None:
        if self._owes_reports and (broadcast := self.world.broadcast()):
            self.reports.send(broadcast)
        self._owes_reports = False

    def _give_goals(self, new_goals: list[int]) -> dict[int, list[float]]:
        now_ms, goals = self.world.now_ms, self.world.goals
        for index in new_goals:
            if now_ms >= self._first_goals_ms[index]:
                self._writer.goal(now_ms / 1000, index + 1, goals.current[index])
        goals_ned = to_wire(goals.current).tolist()
        return {
            index: goals_ned[index]
            for index in (new_goals if now_ms % _GOAL_PERIOD_MS else goals.guided)
            if now_ms >= self._first_goals_ms[index]
        }
