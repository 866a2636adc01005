"""Whether one controller is still there, and whose fault it is if not."""

import signal
from typing import Literal

from hil.deploy import Running
from hil.record import Fault, UavInfo
from hil.world.world import World


class Watch:
    def __init__(self, info: UavInfo, process: Running, world: World) -> None:
        self.name = f'uav {info.uav} on board "{info.board}"'
        self._uav, self._process, self._world = info.uav, process, world
        self.fault: Fault | None = None
        self.finished_s: float | None = None
        """When it exited with 0, at a time when it might."""

    def has_ended(self, too_soon: str | None) -> bool:
        """Looks at the process, and notes how it ended. `too_soon` is why it may not, with 0."""
        if self.finished_s is not None:
            return True
        if (status := self._process.poll()) is None or self.fault:
            return status is not None
        if status == 0 and too_soon is None:
            self.finished_s = max(self._world.now_ms / 1000, 0)
        elif status == 0:
            self._process.confirm_alive()
            self.blame("died", f"exited with status 0{too_soon}", status)
        elif status > 0:
            self.blame("died", f"exited with status {status}", status)
        else:
            self.blame("died", f"was ended by {_signal(-status)}", status)
        return True

    def blame(
        self,
        kind: Literal["died", "hung", "silent"],
        what: str,
        status: int | None = None,
        more: str = "",
    ) -> None:
        if self.fault:
            return
        time_s = self._world.now_ms / 1000
        when = f"at {time_s:.2f} s" if time_s >= 0 else "before the release"
        message = f"the controller of {self.name} {what} ({when}).{more}"
        self.fault = Fault(
            kind=kind, message=message, uav=self._uav, time_s=max(time_s, 0), exit_status=status
        )


def _signal(number: int) -> str:
    known = {each.value: each.name for each in signal.Signals}
    return known.get(number, f"signal {number}")
