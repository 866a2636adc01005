"""Steps the world, records it, and puts what each vehicle learns of it into MAVLink's terms."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil.config.scenario import Scenario
from hil.fcu.firmware.fleet import Fleet
from hil.fly.broadcasts import Broadcasts
from hil.fly.operator import on_the_globe
from hil.mavlink.axes import to_wire
from hil.mavlink.bulk_positions import position_frames
from hil.mavlink.radio_messages import intruder_report
from hil.record.writer import WorldWriter
from hil.world.clocks import unix_us
from hil.world.pilot import PilotInput
from hil.world.radio import Broadcast
from hil.world.world import World

_GOAL_PERIOD_MS = 500
"""Goals are sent again this often, as a link may lose one."""


class Inputs(NamedTuple):
    """What one vehicle learns in a tick."""

    estimate: list[float]
    goal: list[float] | None
    neighbours: list[bytes]
    """The frames that have reached it by radio."""
    pilot: PilotInput | None
    relayed: list[bytes]
    """The datagrams of other controllers that have reached it."""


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
        self._writer, self._count = writer, scenario.count
        self._sequences = np.zeros(scenario.count + len(scenario.intruder), np.uint8)
        self._arriving: defaultdict[int, list[list[bytes]]] = defaultdict(self._no_frames)
        """By tick, then by listener."""

    def advance(self, waiting: bool = False) -> list[Inputs]:
        if self.firmware:
            self.firmware.finish_tick()
        self.broadcasts.carry()
        step = self.world.wait() if waiting else self.world.advance()
        now_ms, goals = self.world.now_ms, self.world.goals.current
        goals_ned: list[list[float] | None] = [None] * self._count
        if now_ms >= 0:
            self._writer.sample(step.states)
            if self.world.has_estimate_errors:
                self._writer.estimate_errors(self.world.estimate_errors_m)
            for index in step.new_goals:
                if now_ms >= self._first_goals_ms[index]:
                    self._writer.goal(now_ms / 1000, index + 1, goals[index])
            for index in step.new_goals if now_ms % _GOAL_PERIOD_MS else self.world.goals.guided:
                if now_ms >= self._first_goals_ms[index]:
                    goals_ned[index] = to_wire(goals[index]).tolist()
        if step.broadcast:
            self._send(step.broadcast)
        neighbours = self._arriving.pop(now_ms, None) or self._no_frames()
        relayed = self.broadcasts.arriving(now_ms) or self._no_frames()
        estimates = to_wire(step.estimates).tolist()
        return list(map(Inputs, estimates, goals_ned, neighbours, step.pilots, relayed))

    def _send(self, broadcast: Broadcast) -> None:
        senders, heard = broadcast.senders, broadcast.heard
        is_global = self._scenario.has_own_reports
        frames = self._global_reports(broadcast) if is_global else self._local_reports(broadcast)
        self._sequences[senders] += 1
        listeners, arrivals_ms = heard.nonzero()[1], broadcast.arrivals_ms[heard]
        for frame, listener, arrival_ms in zip(
            frames[heard].tolist(), listeners.tolist(), arrivals_ms.tolist(), strict=True
        ):
            self._arriving[arrival_ms][listener].append(frame)

    def _local_reports(self, broadcast: Broadcast) -> NDArray[np.void]:
        """As [sender, listener]."""
        senders = broadcast.senders
        motions = to_wire(broadcast.motions)[:, None] + broadcast.errors
        return position_frames(senders + 1, self._sequences[senders], broadcast.stamps_ms, motions)

    def _global_reports(self, broadcast: Broadcast) -> NDArray[np.object_]:
        """Likewise. They are of intruders, and have no noise."""
        frames = np.empty(broadcast.heard.shape, object)
        motions, stamps_ms = to_wire(broadcast.motions).tolist(), broadcast.stamps_ms.tolist()
        for row, sender in enumerate(broadcast.senders.tolist()):
            place, velocity = on_the_globe(self._scenario, motions[row][:3]), motions[row][3:]
            sequence, time_us = int(self._sequences[sender]), unix_us(stamps_ms[row])
            frames[row].fill(intruder_report(sender + 1, sequence, time_us, place, velocity))
        return frames

    def _no_frames(self) -> list[list[bytes]]:
        return [[] for _ in range(self._count)]
