"""The setpoints of a stored flight under contract 1, which keeps them only in its ticks."""

import numpy as np

from hil.record import layout
from hil.record.info import FlightInfo
from hil.record.tables import Rows


def lacks_setpoints(info: FlightInfo, uav: int) -> bool:
    return any((each.uav, each.contract, each.pace) == (uav, 1, "state") for each in info.uavs)


def setpoints_in(ticks: Rows, info: FlightInfo, uav: int) -> Rows:
    answers, own = ticks[~np.isnan(ticks["type_mask"])], info.scenario.for_uav(uav)
    rows = np.full(len(answers), np.nan, layout.SETPOINT)
    for name in ("time_s", "type_mask", "roll_rate_radps", "pitch_rate_radps", "yaw_rate_radps"):
        rows[name] = answers[name]
    rows["spell"], rows["thrust"] = 1, answers["thrust"]
    rows["force_n"] = own.vehicle.full_thrust_n * own.fcu.thrust_share(answers["thrust"].clip(0, 1))
    return rows
