"""A record made by hand of a program with its own pace, for a test to spoil in one way."""

import numpy as np

from hil.record import layout
from hil.record.fcu import FcuStatus
from tests.synthetic.drafts import Draft

_SECONDS = 20


def status(time_s, mode="OFFBOARD", flown_by="fcu", **changes):
    usual = {"armed": True, "landed": False, "landing": False, "awaits_program": False}
    return FcuStatus(time_s=time_s, mode=mode, flown_by=flown_by, **(usual | changes))


class Mission(Draft):
    """One vehicle climbs to 2 m from 1 s to 3 s, goes 6 m east on setpoints at 50 Hz until 14 s,
    and is down at 18 s."""

    def __init__(self, folder, kind="local", **changes):
        placed = {"uav": [{"start": [0, 0, 1], "goal": [5, 0, 1]}], "duration_s": _SECONDS}
        super().__init__(folder, kind, "realtime", _SECONDS, placed)
        whole = {"begin": "ground", "end": "landed", "uav": [{"start": [0, 0, 0]}]}
        self.change(scenario=self.info.scenario.changed(whole | changes))
        self.goals = [(0.0, 1, uav.goal) for uav in self.info.scenario.uavs if uav.goal]
        self.position[:, 0, 0] = np.interp(self.time_s, [3, 14], [0, 6])
        self.heights([1, 3, 14, 18], [0, 2, 2, 0])
        self.states["attitude"][..., 0] = 1
        self.unanswered(slice(None))
        self.setpoints = np.full(551, np.nan, layout.SETPOINT)
        self.setpoints["time_s"], self.setpoints["spell"] = 3 + np.arange(551) / 50, 1
        self.cpu = np.array([(s, 0.1 * s) for s in range(_SECONDS)], layout.CPU_USE)
        self.waits = np.array([(s / 4, 1000) for s in range(1, 4 * _SECONDS)], layout.WAIT)
        self.change_uav(
            pace="own",
            rate_hz=50,
            finished_s=_SECONDS,
            statuses=(
                status(0, "POSCTL", armed=False, landed=True),
                status(1, "AUTO.TAKEOFF"),
                status(3, flown_by="program"),
                status(14, "AUTO.LAND", landing=True),
                status(19, "AUTO.LOITER", armed=False, landed=True),
            ),
        )

    @property
    def statuses(self):
        return self.info.uavs[0].statuses

    def change_uav(self, **changes):
        self.change(uavs=(self.info.uavs[0].model_copy(update=changes),))

    def heights(self, times_s, heights_m):
        self.position[:, 0, 2] = np.interp(self.time_s, times_s, heights_m)
        self.states["velocity_mps"][:-1, 0] = np.diff(self.position[:, 0], axis=0) / 0.01

    def record(self):
        record = super().record()
        self.setpoints.tofile(layout.setpoints_file(record.folder, 1))
        self.cpu.tofile(layout.cpu_file(record.folder, 1))
        self.waits.tofile(layout.waits_file(record.folder, 1))
        return record
