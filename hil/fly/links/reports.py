"""The rig's reports of each body, as MAVLink frames on their way to the listeners."""

import numpy as np

from hil.config.scenario import Scenario
from hil.fly.links.operator import on_the_globe
from hil.fly.links.post import Post
from hil.mavlink.axes import to_wire
from hil.mavlink.radio_messages import intruder_report, local_reports
from hil.world.clocks import unix_us
from hil.world.radio import Broadcast


class Reports:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._are_global = scenario, scenario.has_own_reports
        self._sent = np.zeros(scenario.count + len(scenario.intruder), int)
        self.post = Post(scenario.count)

    def send(self, broadcast: Broadcast) -> None:
        senders, stamps_ms, motions, errors, (arrivals_ms, heard, _) = broadcast
        systems, sequences, motions = (senders + 1).tolist(), self._sent[senders], to_wire(motions)
        self._sent[senders] = (sequences + 1) & 0xFF
        if self._are_global:  # Such reports are of intruders, and have no noise.
            rows = systems, sequences.tolist(), stamps_ms.tolist(), motions.tolist()
            self.post.send_to_all(map(self._on_the_globe, *rows), heard, arrivals_ms)
        else:
            frames = local_reports(
                systems, sequences.tolist(), stamps_ms, motions[:, None] + errors
            )
            self.post.send(frames, heard, arrivals_ms)

    def _on_the_globe(
        self, system: int, sequence: int, stamp_ms: int, motion: list[float]
    ) -> bytes:
        place = on_the_globe(self._scenario, motion[:3])
        return intruder_report(system, sequence, unix_us(stamp_ms), place, motion[3:])
