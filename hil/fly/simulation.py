"""Steps the world, records it, and puts what each vehicle learns of it into MAVLink's terms."""

from typing import NamedTuple

import numpy as np

from hil import native
from hil.config.scenario import Scenario
from hil.fcu.firmware.fleet import Fleet
from hil.fly.broadcasts import Broadcasts
from hil.fly.operator import on_the_globe
from hil.fly.post import Post
from hil.mavlink.axes import to_wire
from hil.mavlink.radio_messages import intruder_report
from hil.record.writer import WorldWriter
from hil.world.clocks import unix_us
from hil.world.pilot import PilotInput
from hil.world.radio import Broadcast
from hil.world.world import World

_GOAL_PERIOD_MS = 500
"""Goals are sent again this often, as a link may lose one."""


class News(NamedTuple):
    """What one vehicle learns in a tick, beyond its state and what its radio hears."""

    goal: list[float] | None = None
    pilot: PilotInput | None = None


class Simulation:
    def __init__(
        self, scenario: Scenario, seed: int, writer: WorldWriter, has_radios: bool = False
    ) -> None:
        self._scenario, self.world = scenario, World(scenario, seed)
        self.broadcasts = Broadcasts(scenario, self.world, writer)
        may_lack_a_goal = has_radios or scenario.begin == "handover"
        self._first_goals_ms = [
            round(1000 * uav.then[0].at_s)
            if may_lack_a_goal and uav.then and not (uav.goal or uav.via or scenario.random_goals)
            else 0
            for uav in scenario.uavs
        ]
        """Otherwise a vehicle is given its start as a goal until its first `then`."""
        self.firmware: Fleet | None = None
        self._writer = writer
        self._sequences = native.ffi.new("uint8_t[]", scenario.count + len(scenario.intruder))
        self._broadcast = self.world.latest_broadcast
        self._estimated = native.Rows()
        self._reports = Post(scenario.count)
        self._reports_are_global = scenario.has_own_reports
        self.estimates = np.zeros(self.world.plant.states.shape)
        """Each vehicle's state as its FCU knows it, in the wire's axes."""
        self.native = native.new(
            "surroundings",
            now_ms=self.world.now_ms,
            estimates=native.address(self.estimates),
            reports=self._reports.native,
            relayed=self.broadcasts.post.native,
        )

    def advance(self, waiting: bool = False) -> dict[int, News]:
        """By index, the vehicles to which anything out of the ordinary happens."""
        world = self.world
        if self.firmware:
            self.firmware.finish_tick()
        self.broadcasts.carry()
        step = world.wait() if waiting else world.advance()
        now_ms = self.native.now_ms = world.now_ms
        self.native.waited_ms = world.waited_ms
        native.lib.axes_to_wire(self._estimated.of(step.estimates), self.native.estimates)
        if step.broadcast:
            self._send(step.broadcast)
        goals: dict[int, list[float]] = {}
        if now_ms >= 0:
            self._writer.sample(step.states)
            if world.has_estimate_errors:
                self._writer.estimate_errors(world.estimate_errors_m)
            if step.new_goals or now_ms % _GOAL_PERIOD_MS == 0:
                goals = self._give_goals(step.new_goals)
        if not (goals or world.wander.jumped or world.deaths_ms or any(step.pilots)):
            return {}
        concerned = [*goals, *world.wander.jumped]
        concerned += [index for index, death_ms in world.deaths_ms.items() if death_ms == now_ms]
        concerned += [index for index, pilot in enumerate(step.pilots) if pilot]
        return {index: News(goals.get(index), step.pilots[index]) for index in concerned}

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

    def _send(self, broadcast: Broadcast) -> None:
        if self._reports_are_global:
            self._report_on_the_globe(broadcast)
        else:
            native.lib.post_positions(self._reports.native, self._broadcast, self._sequences)

    def _report_on_the_globe(self, broadcast: Broadcast) -> None:
        """Such reports are of intruders, and have no noise."""
        motions, stamps_ms = to_wire(broadcast.motions).tolist(), broadcast.stamps_ms.tolist()
        for row, sender in enumerate(broadcast.senders.tolist()):
            place, velocity = on_the_globe(self._scenario, motions[row][:3]), motions[row][3:]
            sequence, time_us = self._sequences[sender], unix_us(stamps_ms[row])
            report = intruder_report(sender + 1, sequence, time_us, place, velocity)
            self._reports.to_all(report, broadcast.heard[row], broadcast.arrivals_ms[row])
            self._sequences[sender] = (sequence + 1) & 0xFF
