"""The lists that the FCU holds, and how far its mission has come."""

from collections import Counter
from collections.abc import Callable, Iterator

from hil.config.scenario.plan import WAYPOINT, PlanItem
from hil.fcu.mission_items import FENCE, MISSION, RALLY, as_flown, ends_on_the_ground
from hil.mavlink.frames import mavlink

_HOME = PlanItem(WAYPOINT, mavlink.MAV_FRAME_GLOBAL, (0, 0, 0, 0), 0, 0, 0)
_UNKNOWN_TOTAL = 0xFFFF


class Mission:
    """Items have the numbers of the wire. ArduPilot keeps 0 for home, and never flies it."""

    def __init__(self, is_px4: bool) -> None:
        self._is_px4, self.first = is_px4, 0 if is_px4 else 1
        self.lists = {MISSION: [_HOME] * self.first, FENCE: [], RALLY: []}
        self.current = 0
        self.reached: int | None = None
        """The newest item to be reached, until that has been told."""
        self.is_complete = self.is_paused = self.may_pause = False
        self.on_change: Callable[[int], None] = lambda _: None
        """It is given the MAV_MISSION_TYPE of what the program has changed."""
        self._jumps = Counter[int]()
        self._lands: tuple[int, bool] | None = None

    @property
    def items(self) -> list[PlanItem]:
        return self.lists[MISSION]

    @property
    def is_empty(self) -> bool:
        return len(self.items) <= self.first

    @property
    def ends_on_the_ground(self) -> bool:
        if self._lands is None or self._lands[0] != self.current:
            number = max(self.current, self.first)
            self._lands = self.current, ends_on_the_ground(self.items, number, self._is_px4)
        return self._lands[1] and not (self.is_paused or self.is_complete)

    def store(self, kind: int, items: list[PlanItem], current: int | None = None) -> None:
        """Unless it is told otherwise, a new mission goes on at the old one's number."""
        if self._is_px4 and items == self.lists[kind]:
            return
        self.lists[kind] = items
        if kind == MISSION:
            if current is not None and self._is_px4:
                self.current = current
            elif self.current >= len(items):
                self.current = max(len(items) - 1, 0) if self._is_px4 else 0
            self._jumps.clear()
            self._lands, self.is_complete = None, self.is_complete and not self._is_px4
        self.on_change(kind)

    def go_to(self, number: int) -> None:
        self.current, self.is_complete = max(number, self.first), False
        self.on_change(MISSION)

    def rewind(self) -> None:
        self.current, self.is_complete = 0, False
        self._jumps.clear()

    def advance(self, by: int = 1) -> None:
        """To the next item that is no jump. At the end, `current` stays on the last."""
        number = max(self.current, self.first) + by
        following = next(as_flown(self.items, number, self._jumps), None)
        self.is_complete = following is None
        self.current = self.current if following is None else following

    def ahead(self, by: int = 1) -> Iterator[PlanItem]:
        numbers = as_flown(self.items, max(self.current, self.first) + by, self._jumps.copy())
        return (self.items[number] for number in numbers)

    def progress(self, is_in_its_mode: bool) -> tuple[int, int, int, int]:
        """The fields of MISSION_CURRENT."""
        if self._is_px4:
            return self.current, len(self.items) or _UNKNOWN_TOTAL, 0, 0
        state = "PAUSED" if self.is_paused else "ACTIVE"
        if self.is_empty or self.is_complete:
            state = "NO_MISSION" if self.is_empty else "COMPLETE"
        elif not is_in_its_mode:
            state = "NOT_STARTED"
        total = max(len(self.items) - 1, 0)
        return self.current, total, getattr(mavlink, f"MISSION_STATE_{state}"), is_in_its_mode
