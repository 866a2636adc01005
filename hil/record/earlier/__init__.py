"""The rows of records in formats 1 and 2. Only `Record` knows of this package.

Format 1 is bare rows throughout. Format 2 packs its trajectory, ticks and setpoints. In both, a
flight under contract 1 keeps its setpoints only in its ticks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hil.config.scenario import Scenario
from hil.record import layout
from hil.record.earlier.packed_table import PackedTable, path_for
from hil.record.info import FlightInfo
from hil.record.tables import BareTable, Rows, Table

__all__ = ["path_for", "setpoints_in", "table_for"]


def table_for(bare: BareTable, info: FlightInfo) -> Table:
    """What such a record has in place of a file of bare rows."""
    folder, ticks = bare.path.parent, None
    for uav in info.uavs if bare.row == layout.SETPOINT else ():
        if bare.path == layout.setpoints_file(folder, uav.uav):
            ticks = table_for(BareTable(layout.ticks_file(folder, uav.uav), layout.TICK), info)
            if (uav.contract, uav.pace) == (1, "state"):
                return _Answers(bare.path, bare.row, ticks, info.scenario.for_uav(uav.uav))
    if bare.path.is_file() or not path_for(bare.path).is_file():
        return bare
    return PackedTable(path_for(bare.path), bare.row, ticks)


@dataclass(frozen=True)
class _Answers(Table):
    ticks: Table
    scenario: Scenario

    def count(self) -> int:
        return sum(map(len, self.pieces()))

    def pieces(self, start: int = 0) -> Iterator[Rows]:
        for ticks in self.ticks.pieces():
            rows = setpoints_in(ticks, self.scenario)
            if len(rows) > start:
                yield rows[start:]
            start = max(start - len(rows), 0)


def setpoints_in(ticks: Rows, own: Scenario) -> Rows:
    """`own` is the scenario for their vehicle."""
    answers = ticks[~np.isnan(ticks["type_mask"])]
    rows = np.full(len(answers), np.nan, layout.SETPOINT)
    for name in ("time_s", "type_mask", "roll_rate_radps", "pitch_rate_radps", "yaw_rate_radps"):
        rows[name] = answers[name]
    rows["spell"], rows["thrust"] = 1, answers["thrust"]
    rows["force_n"] = own.vehicle.full_thrust_n * own.fcu.thrust_share(answers["thrust"].clip(0, 1))
    return rows
