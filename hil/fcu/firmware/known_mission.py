"""The mission that firmware holds, as far as the rig can tell from what passes to and from it."""

from hil.config.scenario.plan import PlanItem
from hil.fcu.mission_items import MISSION, ends_on_the_ground, read_item
from hil.mavlink.frames import FCU, Frame, mavlink

_AT_A_STANDSTILL = (mavlink.MISSION_STATE_PAUSED, mavlink.MISSION_STATE_COMPLETE)


class KnownMission:
    """To ask for the items would make PX4 refuse a transfer of the program's."""

    def __init__(self, is_px4: bool) -> None:
        self._is_px4 = is_px4
        self._items: list[PlanItem] = []
        self._count: int | None = None
        self._coming: dict[int, PlanItem] = {}
        self._progress = (0, 0)
        self.ends_on_the_ground = False

    def overhear(self, frame: Frame) -> None:
        """Any frame, on either port and in either direction."""
        if not (name := frame.name).startswith("MISSION_"):
            return
        message, is_told = frame.message(), frame.component == FCU
        if getattr(message, "mission_type", MISSION) not in (MISSION, mavlink.MAV_MISSION_TYPE_ALL):
            return
        if not is_told and name in ("MISSION_COUNT", "MISSION_CLEAR_ALL"):
            self._count, self._coming = getattr(message, "count", 0), {}
        elif not is_told and name in ("MISSION_ITEM", "MISSION_ITEM_INT") and message.current < 2:
            self._coming[message.seq] = read_item(message)
        elif is_told and name == "MISSION_ACK" and message.type == mavlink.MAV_MISSION_ACCEPTED:
            if self._count is not None and self._coming.keys() >= set(range(self._count)):
                self._items = [self._coming[number] for number in range(self._count)]
                self._count = None
                self._look_ahead()
        elif is_told and name == "MISSION_CURRENT":
            before, self._progress = self._progress, (message.seq, message.mission_state)
            if self._progress != before:
                self._look_ahead()

    def _look_ahead(self) -> None:
        (current, state), first = self._progress, 0 if self._is_px4 else 1
        self.ends_on_the_ground = state not in _AT_A_STANDSTILL and ends_on_the_ground(
            self._items, max(current, first), self._is_px4
        )
