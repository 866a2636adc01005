"""Steps the world, records it, and puts what each vehicle learns of it into MAVLink's terms."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hil.config.scenario import Scenario
from hil.fcu.firmware.fleet import Fleet
from hil.mavlink.axes import to_wire
from hil.mavlink.bulk_positions import position_frames
from hil.record.writer import WorldWriter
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


class Simulation:
    def __init__(self, scenario: Scenario, seed: int, writer: WorldWriter) -> None:
        self.world = World(scenario, seed)
        self.firmware: Fleet | None = None
        self._writer, self._count = writer, scenario.count
        self._sequences = np.zeros(scenario.count + len(scenario.intruder), np.uint8)
        self._arriving: defaultdict[int, list[list[bytes]]] = defaultdict(self._no_frames)
        """By tick, then by listener."""

    def advance(self, waiting: bool = False) -> list[Inputs]:
        if self.firmware:
            self.firmware.finish_tick()
        step = self.world.wait() if waiting else self.world.advance()
        now_ms, goals = self.world.now_ms, self.world.goals.current
        goals_ned: list[list[float] | None] = [None] * self._count
        if now_ms >= 0:
            self._writer.sample(step.states)
            if self.firmware:
                self._writer.estimate_errors(self.world.estimate_errors_m)
            for index in step.new_goals:
                self._writer.goal(now_ms / 1000, index + 1, goals[index])
            for index in step.new_goals if now_ms % _GOAL_PERIOD_MS else self.world.goals.guided:
                goals_ned[index] = to_wire(goals[index]).tolist()
        if step.broadcast:
            self._send(step.broadcast)
        neighbours = self._arriving.pop(now_ms, None) or self._no_frames()
        return list(
            map(Inputs, to_wire(step.estimates).tolist(), goals_ned, neighbours, step.pilots)
        )

    def _send(self, broadcast: Broadcast) -> None:
        senders, heard = broadcast.senders, broadcast.heard
        motions = to_wire(broadcast.motions)[:, None] + broadcast.errors
        frames = position_frames(
            senders + 1, self._sequences[senders], broadcast.stamps_ms, motions
        )
        self._sequences[senders] += 1
        listeners, arrivals_ms = heard.nonzero()[1], broadcast.arrivals_ms[heard]
        for frame, listener, arrival_ms in zip(
            frames[heard].tolist(), listeners.tolist(), arrivals_ms.tolist(), strict=True
        ):
            self._arriving[arrival_ms][listener].append(frame)

    def _no_frames(self) -> list[list[bytes]]:
        return [[] for _ in range(self._count)]
