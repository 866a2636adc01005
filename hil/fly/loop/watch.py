"""Whether one controller is still there, and whose fault it is if not."""

import signal
from typing import Literal

from hil.deploy import Running
from hil.errors import BoardError
from hil.fly.links.radio_link import RADIO_TIMEOUT_S
from hil.record import Fault, UavInfo
from hil.world.world import World

_HOW_TO_ASK = " Send MAV_CMD_SET_MESSAGE_INTERVAL on its HEARTBEAT, also after a reboot."
_HOW_TO_LISTEN = " If it waits to be spoken to, set listen_port in its file."
_HOW_TO_GREET = " A program must speak first at {radio}, with any datagram, until it gets a state."
_HOW_TO_REACH = " Check that the board's UDP reaches the rig, by rig_address and radio_port."
_OWN_PACE = ' If it runs on a timer of its own, set pace = "own" in its file.'


class Watch:
    def __init__(self, info: UavInfo, process: Running, world: World) -> None:
        self.name = f'uav {info.uav} on board "{info.board}"'
        self._info, self._process, self._world = info, process, world
        self.fault: Fault | None = None
        self.finished_s: float | None = None
        """When it exited with 0, at a time when it might."""

    def has_ended(self, too_soon: str | None, may_give_up: bool) -> bool:
        """Looks at the process, and notes how it ended. `too_soon` is why it may not, with 0."""
        if self.finished_s is not None:
            return True
        if (status := self._process.poll()) is None or self.fault:
            return status is not None
        if (status == 0 and too_soon is None) or (status > 0 and may_give_up):
            self.finished_s = max(self._world.now_ms / 1000, 0)
        elif status == 0:
            self._process.confirm_alive()
            self.blame("died", f"exited with status 0{too_soon}", status)
        elif status > 0:
            self.blame("died", f"exited with status {status}", status)
        else:
            self.blame("died", f"was ended by {_signal(-status)}", status)
        return True

    def never_answered(
        self, waited_for: str, was_heard: bool, stray_commands: int, bad_stretches: int
    ) -> None:
        """Blames it, with the likeliest cause."""
        if stray_commands:
            cause = _OWN_PACE
        elif bad_stretches:
            cause = " What it sent was not MAVLink."
        elif was_heard or self._info.link != "udp":
            cause = ""
        else:
            port = self._info.listen_port
            cause = f" The rig spoke to it on port {port}." if port else _HOW_TO_LISTEN
        self.blame("silent", f"sent no {waited_for}", more=cause)

    def never_asked_for_its_state(self) -> None:
        self.blame("silent", "did not ask the FCU for its state", more=_HOW_TO_ASK)

    def never_used_its_radio(self) -> None:
        """Only a real board has a network that may be at fault."""
        if self._info.kind == "ssh":
            raise BoardError(
                f"{self.name}: nothing came on its radio link.{_HOW_TO_REACH}{_HOW_TO_GREET}"
            )
        what = f"sent nothing on its radio within {RADIO_TIMEOUT_S:g} s of its first message"
        self.blame("silent", what, more=_HOW_TO_GREET)

    def speaks_as(self, system: int) -> None:
        """It has used another vehicle's system id."""
        if self._info.link == "serial":
            raise BoardError(
                f"{self.name}: its serial line carries system id {system}. Two boards' cables may "
                "be swapped, or a stale controller is still talking. Check rig_port and "
                "board_port, and run hil doctor."
            )
        self.blame("silent", f"speaks as system id {system}", more=" Pass it {system_id}.")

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
        uav = self._info.uav
        self.fault = Fault(
            kind=kind, message=message, uav=uav, time_s=max(time_s, 0), exit_status=status
        )


def _signal(number: int) -> str:
    known = {each.value: each.name for each in signal.Signals}
    return known.get(number, f"signal {number}")
